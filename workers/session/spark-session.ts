import { KindlingError } from "../../shared/errors.ts";
import { didYouMean } from "../../shared/suggest.ts";
import { VERSION } from "../../shared/version.ts";
import { TRAVEL } from "../engine/closures/portable.ts";
import type { Driver } from "../engine/driver/driver.ts";
import { callOf, check } from "../rdd/common/arguments.ts";
import { RDD } from "../rdd/rdd.ts";
import { Catalog } from "../sql/api/catalog.ts";
import { DataFrame } from "../sql/api/data-frame.ts";
import { withEngine } from "../sql/api/engine.ts";
import { assertDefined, nodeOfValue } from "../sql/api/operands.ts";
import { DataFrameReader } from "../sql/api/reader.ts";
import { type GivenSchema, importSchema } from "../sql/api/schemas.ts";
import { UdfRegistration } from "../sql/api/user-functions.ts";
import type { Format } from "../sql/connector/format.ts";
import { registerFormat } from "../sql/connector/registry.ts";
import { rddHandle } from "../sql/session/external-tables.ts";
import { SessionState } from "../sql/session/state.ts";
import { callNode } from "../sql/syntax/nodes.ts";
import { DataStreamReader } from "../streaming/structured/api/reader.ts";
import { StreamingQueryManager } from "../streaming/structured/queries/manager.ts";
import "../sql/tasks.ts";
import "../linalg/matrices.ts";
import "../linalg/vectors.ts";
import { filesOfRun } from "../engine/run-files.ts";
import { onlyOnDriver, SparkContext } from "../rdd/spark-context.ts";

/** The job spec's `conf`, and what the program or SQL's SET has changed. */
export interface RuntimeConfig {
  /** Returns a setting as text. Without `fallback`, a setting that is not set is an error. */
  get(key: string): string;
  get<T>(key: string, fallback: T): string | T;
  /**
   * Changes a setting. It refuses one that Kindling cannot follow, or that is fixed once the app runs. See
   * docs/settings.md.
   */
  set(key: string, value: string | number | boolean): void;
  unset(key: string): void;
}

function configOf(state: SessionState): RuntimeConfig {
  const get = (key: string, ...fallback: unknown[]): unknown => {
    const value = fallback.length > 0 ? state.confValues.get(key) : state.confValue(key);
    if (value !== undefined || fallback.length > 0) return value ?? fallback[0];
    throw new KindlingError(
      "SQL_CONF_NOT_FOUND",
      `The setting "${key}" is not set.${didYouMean(key, state.confValues.keys())}`,
    );
  };
  const changes: Omit<RuntimeConfig, "get"> = {
    set: (key, value) => state.setConf(key, String(value)),
    unset: (key) => state.unsetConf(key),
  };
  return { get, ...changes, [TRAVEL]: () => onlyOnDriver("the session's settings") } as RuntimeConfig;
}

/**
 * The first argument of a program's function.
 *
 * @example
 * export default async (spark: SparkSession) => (await spark.sql("SELECT count(*) AS n FROM orders")).collect();
 */
export class SparkSession {
  readonly sparkContext: SparkContext;
  readonly conf: RuntimeConfig;
  readonly catalog: Catalog;
  readonly udf: UdfRegistration;
  /** Kindling's version, not Spark's. */
  readonly version: string = VERSION;
  readonly #state: SessionState;

  /** @internal */
  constructor(driver: Driver) {
    this.sparkContext = new SparkContext(driver);
    this.#state = new SessionState(this.sparkContext);

    this.conf = configOf(this.#state);
    this.catalog = new Catalog(this.#state);
    this.udf = new UdfRegistration(this.#state);
  }

  get read(): DataFrameReader {
    return new DataFrameReader((relation) => new DataFrame(this.#state, this.#state.bound(relation))).format(
      this.#state.defaultFormat,
    );
  }

  get readStream(): DataStreamReader {
    return new DataStreamReader((relation) => new DataFrame(this.#state, relation)).format(this.#state.defaultFormat);
  }

  /** The session's streaming queries. */
  get streams(): StreamingQueryManager {
    return StreamingQueryManager.of(this.#state);
  }

  /**
   * Runs a command, or checks a query without running it. `args` has the values of the `:name` or `?` parameters.
   *
   * @example
   * await spark.sql("SELECT * FROM people WHERE age > :least", { least: 17 });
   */
  sql(sqlQuery: string, args?: Readonly<Record<string, unknown>> | readonly unknown[]): Promise<DataFrame> {
    return withEngine(this.#state, "sql", async ({ runText }, execution) => {
      check(execution.call, typeof sqlQuery === "string", "a statement as a string", sqlQuery);
      assertDefined(
        "sql",
        Object.values(args ?? {}).filter((arg) => arg !== undefined),
      );
      const relation = await runText(sqlQuery, args, execution);
      await execution.analyze(relation);
      return new DataFrame(this.#state, relation);
    });
  }

  table(tableName: string): DataFrame {
    return this.read.table(tableName);
  }

  /**
   * Makes one column, `id`, from `start` up to but not including `end`. A single argument is the end, and the start is
   * 0.
   */
  range(
    start: number | bigint,
    end?: number | bigint,
    step: number | bigint = 1,
    numPartitions?: number,
  ): DataFrame<{ id: number }> {
    const bounds = [
      ...(end === undefined ? [0, start] : [start, end]),
      step,
      ...(numPartitions === undefined ? [] : [numPartitions]),
    ];
    check(
      callOf("range"),
      bounds.every((bound) => typeof bound === "bigint" || Number.isSafeInteger(bound)),
      "whole numbers",
      bounds,
    );
    return new DataFrame(this.#state, { kind: "tableFunction", call: callNode("range", ...bounds.map(nodeOfValue)) });
  }

  /**
   * A DataFrame of objects, of arrays or of single values. `schema` is the columns as SQL or as fields, or only their names. Types
   * that it does not give are taken from the data: for an RDD, from its first 100 elements.
   *
   * @example
   * spark.createDataFrame([{ name: "Ann", age: 31 }]);
   * spark.createDataFrame([["Ann", 31]], "name string, age int");
   */
  createDataFrame(data: Iterable<unknown> | RDD<unknown>, schema?: GivenSchema | readonly string[]): DataFrame {
    check(
      callOf("createDataFrame"),
      data instanceof RDD || (typeof data === "object" && Symbol.iterator in Object(data)),
      "an array or an RDD",
      data,
    );
    const isNames = Array.isArray(schema) && schema.every((name) => typeof name === "string");
    return new DataFrame(this.#state, {
      kind: "objects",
      schema: isNames || schema === undefined ? schema : importSchema(callOf("createDataFrame"), schema as GivenSchema),
      source: data instanceof RDD ? { rdd: rddHandle(() => data.lineage.plan()) } : { rows: [...data] },
    });
  }

  /** @internal */
  async [Symbol.for("kindling.sql")](script?: string): Promise<unknown> {
    const { runScript, serveSession } = await import("../sql/sql-app.ts");
    return script === undefined ? serveSession(this.#state) : runScript(script, this.#state);
  }

  /** @internal Adds a format from outside the package, as the test of the connector interface does. */
  registerFormat(format: Format): void {
    registerFormat(format.name, async () => ({ default: format }));
  }

  /**
   * Does nothing, and exists for programs written for Spark. An app ends, and releases everything, when its function
   * returns.
   */
  stop(): void {}

  /** @internal */
  [TRAVEL](): never {
    return onlyOnDriver("the SparkSession");
  }
}

let active: SparkSession | undefined;

/** @internal */
export function createSession(driver: Driver): SparkSession {
  active = new SparkSession(driver);
  return active;
}

/** @internal Returns the driver's only session, and fails anywhere but on the driver. */
export function activeSession(): SparkSession {
  if (active) return active;
  throw new KindlingError(
    "CONTEXT_ONLY_VALID_ON_DRIVER",
    "This can be done only on the driver, inside the program's function.",
  );
}

/**
 * The files given with `--files` or in the spec's `files`.
 *
 * @example
 * lines.mapPartitions((lines) => withStopWords(readFileSync(SparkFiles.get("stop-words.txt"), "utf8"), lines));
 */
export const SparkFiles = {
  /** The file's path on the machine where this runs, in the driver and in tasks alike. */
  get(name: string): string {
    const path = filesOfRun().get(name);
    if (path !== undefined) return path;
    throw new KindlingError(
      "PATH_NOT_FOUND",
      `No file "${name}" came with the app.${didYouMean(name, filesOfRun().keys()) || " Give it with --files."}`,
    );
  },
};

/** One statement or action on the driver: from a tree to a plan, and from a plan to a job. */

import { LIMITS } from "../../shared/limits.ts";
import type { Producer } from "../engine/driver/producer.ts";
import type { Call } from "../rdd/arguments.ts";
import { take } from "../rdd/plans/actions.ts";
import {
  type Dataset,
  type PartitionConsumer,
  type PlanningContext,
  transformPartitions,
} from "../rdd/plans/dataset.ts";
import { type Source, sourceOf, type World } from "./analyzer/analysis.ts";
import { analyze } from "./analyzer/analyze.ts";
import type { Closed } from "./analyzer/closing.ts";
import { StoredCatalog } from "./catalog/catalog.ts";
import { type StoredTable, schemaOfTable, type TableRecord } from "./catalog/records.ts";
import { settingsOf } from "./conf.ts";
import type { Target } from "./duckdb/run-statement.ts";
import { WHOLE } from "./duckdb/spread.ts";
import { fail } from "./errors.ts";
import type { UserFunction } from "./functions/user-function.ts";
import { Builder } from "./optimizer/builder.ts";
import { withExactDecoding } from "./optimizer/exact-decoding.ts";
import { optimize } from "./optimizer/optimize.ts";
import { estimateOf } from "./plans/estimates.ts";
import { valueOfConstant } from "./plans/evaluate.ts";
import { isConstant } from "./plans/expr.ts";
import { outputOf, type Plan, schemaOf } from "./plans/plan.ts";
import { isUnbounded } from "./plans/traits.ts";
import type { Settings } from "./settings.ts";
import { datasetSource } from "./sources/dataset.ts";
import { openSource } from "./sources/open.ts";
import { Cache } from "./stages/cache.ts";
import { describeStages } from "./stages/describe.ts";
import type { Fragment } from "./stages/fragment.ts";
import { Planner } from "./stages/planner.ts";
import { Stages } from "./stages/stages.ts";
import type { Stored } from "./stages/stored.ts";
import type { SessionState } from "./state.ts";
import type { Read, Relation, Script, TypeSpec } from "./syntax/ast.ts";
import { columnsOf } from "./syntax/parser.ts";
import { converting, scripting } from "./tasks.ts";
import { recordOf, STRING, type StructType, structOf, withoutLengths } from "./types/data-type.ts";
import { inferSchema, rowImporter } from "./types/rows.ts";
import type { Values } from "./types/value.ts";

const LINES = recordOf({ value: STRING });
const ROWS_SAMPLED = 100;
/** A guess, for an RDD. */
const ROWS_PER_PARTITION = 100_000;

export class Execution implements World {
  readonly state: SessionState;
  readonly planning: PlanningContext;
  /** What the status calls its queries. */
  readonly description: string;
  readonly settings: Settings;
  readonly builder: Builder;
  readonly catalog: StoredCatalog;
  readonly userFunctions: ReadonlyMap<string, UserFunction>;
  readonly recursionLimit: number;
  readonly pivotLimit: number;
  readonly #folds: boolean;

  constructor(state: SessionState, call: Call, description = `${call.name} at ${call.site}`, builder?: Builder) {
    const { conf } = state;
    this.state = state;
    this.planning = { driver: state.driver, call };
    this.description = description;
    this.settings = builder?.settings ?? settingsOf(conf);
    this.builder = builder ?? new Builder(this.settings);
    this.catalog = new StoredCatalog(state);
    this.userFunctions = state.functions;
    this.recursionLimit = conf.count("spark.sql.cteRecursionLevelLimit") ?? 100;
    this.pivotLimit = conf.count("spark.sql.pivotMaxValues") ?? LIMITS.pivotValues;
    this.#folds = !conf.text("spark.sql.optimizer.excludedRules")?.includes("ConstantFolding");
  }

  async analyze(query: Relation): Promise<Closed> {
    const { plan, output } = await analyze(query, {
      world: this,
      settings: this.settings,
      database: this.state.database,
      views: this.state.views,
    });
    return { plan: withExactDecoding(plan), output };
  }

  /** Runs the stages before the last. */
  datasetOf(plan: Plan): Promise<Dataset<Values>> {
    return this.#query(new Stages(this, "run"), async (stages) => stages.datasetOf(await this.#cut(plan, stages)));
  }

  /** Returns each task's result. */
  write<R>(plan: Plan, target: Target): Promise<R[]> {
    return this.#staged("run", async (stages) => stages.write<R>(await this.#cut(plan, stages), target));
  }

  /** Runs the stages before the last, and gives that one as a cache whose tasks write into a scratch folder. */
  producerOf(plan: Plan, targetOf: (folder: string) => Target): Promise<Producer> {
    return this.#query(new Stages(this, "run"), async (stages) =>
      stages.producerOf(await this.#cut(plan, stages), targetOf),
    );
  }

  explain(plan: Plan, runs: boolean): Promise<string> {
    return this.#staged(runs ? "run" : "estimate", async (stages) => {
      await stages.measure(await new Planner(stages).cut(this.optimized(plan), true));
      return describeStages(stages.records);
    });
  }

  /** A query of constants, or of rows that the driver has, needs no task. */
  async collect(plan: Plan): Promise<readonly Values[]> {
    const optimized = this.optimized(plan);
    if (this.#folds && optimized.kind === "project" && optimized.input.kind === "rows") {
      const { rows, output } = optimized.input;
      const cells = optimized.columns.map(({ expr }) => ({
        expr,
        place: output.findIndex(({ id }) => expr.kind === "column" && id === expr.id),
      }));
      if (cells.every(({ expr, place }) => place >= 0 || isConstant(expr))) {
        return rows.map((row) =>
          cells.map(({ expr, place }) => (place >= 0 ? (row[place] ?? null) : valueOfConstant(expr, this.settings))),
        );
      }
    }
    return this.#staged("run", async (stages) => stages.collect(await new Planner(stages).cut(optimized, true)));
  }

  /** Each task of the last stage passes its rows to the sink, which is made for so many tasks. Results are in order. */
  drain<R>(plan: Plan, sinkFor: (tasks: number) => PartitionConsumer<Values, R>): Promise<R[]> {
    return this.#staged("run", async (stages) => {
      const fragment = await new Planner(stages).cut(this.optimized(plan), true);
      return stages.drain(fragment, sinkFor(fragment.size));
    });
  }

  converted<T>(dataset: Dataset, way: Parameters<typeof converting>[0], schema: StructType = LINES): Dataset<T> {
    return transformPartitions([dataset], converting(way, schema, this.settings)) as Dataset<T>;
  }

  findTable(database: string, name: string): Promise<TableRecord | undefined> {
    return this.catalog.findTable(database, name);
  }

  openSource(read: Read): Promise<Source> {
    return openSource(read, this);
  }

  async openExternal({ open }: Extract<Relation, { kind: "external" }>): Promise<Source> {
    return open(this);
  }

  openTable(table: StoredTable): Promise<Source> {
    const { format, options, partitionedBy = [] } = table;
    const paths = format === "jdbc" ? [] : [this.catalog.folderOf(table)];
    const schema = withoutLengths(schemaOfTable(table));
    return openSource({ kind: "read", format, options, paths, schema, partitionedBy }, this);
  }

  async openObjects({ source, schema: given }: Extract<Relation, { kind: "objects" }>): Promise<Source> {
    const dataset = typeof source === "function" ? await source() : undefined;
    const sample = async (): Promise<readonly unknown[]> =>
      dataset ? take(this.planning, dataset, ROWS_SAMPLED) : (source as readonly unknown[]);
    const names = Array.isArray(given) ? (given as readonly string[]) : undefined;
    const read = given === undefined || names ? inferSchema(await sample()) : columnsOf(given as TypeSpec);
    if (names && names.length !== read.fields.length)
      fail("AXIS_LENGTH_MISMATCH", `There are ${names.length} names for ${read.fields.length} columns.`);
    const schema = structOf(read.fields.map(({ name, type }, place) => ({ name: names?.[place] ?? name, type })));
    const way = given === undefined || names ? "fromSampledObjects" : "fromObjects";
    if (dataset)
      return sourceOf(
        schema,
        datasetSource("RDD", ROWS_PER_PARTITION * dataset.size, () => this.converted(dataset, way, read)),
      );
    const rows = (source as readonly unknown[]).map(rowImporter(read, this.settings));
    return { schema, plan: (output) => ({ kind: "rows", output, rows }) };
  }

  pipe(lines: Plan, { command }: Script): Source {
    const script = scripting({ ...this.planning.call, name: "TRANSFORM" }, command, [...this.state.addedFiles]);
    const printed = async (): Promise<Dataset<Values>> =>
      this.converted(
        transformPartitions([this.converted(await this.datasetOf(lines), "toLines")], script),
        "fromLines",
      );
    return sourceOf(LINES, datasetSource(`script ${command}`, estimateOf(lines).rows, printed));
  }

  isCached(key: Relation | string): boolean {
    return this.state.caches.has(key);
  }

  cached(key: Relation | string, plan: Plan): Source {
    if (isUnbounded(plan)) fail("UNSUPPORTED_STREAMING_OPERATION", "A stream cannot be cached.");
    const fill = (): Promise<Stored> =>
      this.#query(new Stages(this, "run"), async (stages) =>
        stages.prepare(await this.#cut(plan, stages), WHOLE, undefined, true),
      );
    if (this.state.caches.get(key)?.isStale) this.state.emptyCaches([key]);
    const cache = this.state.caches.get(key) ?? new Cache(this.optimized(plan), fill);
    this.state.caches.set(key, cache);
    return sourceOf(schemaOf(outputOf(plan)), cache);
  }

  optimized(plan: Plan): Plan {
    return optimize(plan, this.builder, this.#folds);
  }

  #cut(plan: Plan, stages: Stages): Promise<Fragment> {
    return new Planner(stages).cut(this.optimized(plan), false);
  }

  /** For a query whose stages nothing reads after it. */
  #staged<R>(mode: Stages["mode"], work: (stages: Stages) => Promise<R>): Promise<R> {
    const stages = new Stages(this, mode);
    return this.#query(stages, work).finally(() => stages.close());
  }

  async #query<R>(stages: Stages, work: (stages: Stages) => Promise<R>): Promise<R> {
    try {
      const value = await work(stages);
      stages.end(undefined);
      return value;
    } catch (error) {
      stages.end([error]);
      throw error;
    }
  }
}

/** One statement or action on the driver: from a tree to a plan, and from a plan to a job. */
import { ignoring } from "../../shared/errors.ts";
import type { Entry } from "../../shared/storage/storage.ts";
import { findFiles } from "../engine/files/find-files.ts";
import type { Call } from "../rdd/arguments.ts";
import { textLines } from "../rdd/files/text-files.ts";
import { collect, take } from "../rdd/plans/actions.ts";
import { cacheOf } from "../rdd/plans/cache.ts";
import { type Dataset, type Planning, perPartition } from "../rdd/plans/dataset.ts";
import { coalesced, united } from "../rdd/plans/reshape.ts";
import { fromArray } from "../rdd/plans/sources.ts";
import type { Source, World } from "./analyzer/analysis.ts";
import { analyze } from "./analyzer/analyze.ts";
import type { Closed } from "./analyzer/closing.ts";
import { StoredCatalog } from "./catalog/catalog.ts";
import { schemaOfTable, type TableRecord } from "./catalog/records.ts";
import { settingsOf } from "./conf.ts";
import { emitPlan } from "./duckdb/emit-plan.ts";
import type { ParquetTarget } from "./duckdb/run-statement.ts";
import { fail, unsupported } from "./errors.ts";
import type { UserFunction } from "./functions/user-function.ts";
import { optimize } from "./optimizer/optimize.ts";
import { valueOfConstant } from "./plans/evaluate.ts";
import { type Column, isConstant } from "./plans/expr.ts";
import { outputOf, type Plan } from "./plans/plan.ts";
import type { Settings } from "./settings.ts";
import type { SessionState } from "./state.ts";
import type { Files, Relation, Script, TypeSpec } from "./syntax/ast.ts";
import { typeOf } from "./syntax/parser.ts";
import { converting, querying, scripting } from "./tasks.ts";
import { recordOf, STRING, type StructType, structOf, withoutLengths } from "./types/data-type.ts";
import { inferSchema, rowImporter } from "./types/rows.ts";
import type { Values } from "./types/value.ts";

const LINES = recordOf({ value: STRING });
const ROWS_SAMPLED = 100;

export const schemaOf = (output: readonly Column[]): StructType =>
  structOf(output.map(({ text, type }) => ({ name: text, type })));

function columnsOf(spec: TypeSpec): StructType {
  const type = typeOf(spec);
  return type.kind === "struct" ? type : recordOf({ value: type });
}

const inOne = <T>(dataset: Dataset<T>): Dataset<T> => coalesced(united([dataset, fromArray<T>([], 1)]), 1);
const sourceOf = (label: string, schema: StructType, dataset: Dataset): Source => ({
  schema,
  plan: (output) => ({ kind: "dataset", label, output, dataset: dataset as Dataset<Values> }),
});

export class Execution implements World {
  readonly state: SessionState;
  readonly planning: Planning;
  readonly settings: Settings;
  readonly catalog: StoredCatalog;
  readonly userFunctions: ReadonlyMap<string, UserFunction>;
  readonly recursionLimit: number;
  readonly #folds: boolean;

  constructor(state: SessionState, call: Call) {
    const { conf } = state;
    this.state = state;
    this.planning = { driver: state.driver, call };
    this.settings = settingsOf(conf);
    this.catalog = new StoredCatalog(state);
    this.userFunctions = state.functions;
    this.recursionLimit = conf.count("spark.sql.cteRecursionLevelLimit") ?? 100;
    this.#folds = !conf.text("spark.sql.optimizer.excludedRules")?.includes("ConstantFolding");
  }

  analyze(query: Relation): Promise<Closed> {
    return analyze(query, {
      world: this,
      settings: this.settings,
      database: this.state.database,
      views: this.state.views,
    });
  }

  optimized(plan: Plan): Plan {
    return optimize(plan, this.settings, this.#folds);
  }

  /** One task, whose rows are the plan's or, with `target`, the bytes of a Parquet file. */
  datasetOf<T = Values>(optimized: Plan, target?: ParquetTarget): Dataset<T> {
    const [statement, inputs] = emitPlan(optimized, this.settings);
    return perPartition([...inputs.map(inOne), fromArray([], 1)], querying(statement, target)) as Dataset<T>;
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
    return collect(this.planning, this.datasetOf(optimized));
  }

  converted<T>(dataset: Dataset, way: Parameters<typeof converting>[0], schema: StructType = LINES): Dataset<T> {
    return perPartition([dataset], converting(way, schema, this.settings)) as Dataset<T>;
  }

  findTable(database: string, name: string): Promise<TableRecord | undefined> {
    return this.catalog.findTable(database, name);
  }

  async openFiles({ format, paths, schema }: Files): Promise<Source> {
    if (format !== "parquet") unsupported(`reading files of the format "${format}"`);
    const files = await Promise.all(paths.map((path) => findFiles(path, (part) => this.state.driver.locate(part))));
    return this.#parquet(files.flat(), schema === undefined ? undefined : columnsOf(schema), paths.join(", "));
  }

  async openTable(table: TableRecord): Promise<Source> {
    const folder = this.catalog.folderOf(table);
    const files = (await findFiles(folder, String).catch(ignoring("PATH_NOT_FOUND"))) ?? [];
    if (table.kind === "table" && table.format === "parquet")
      return this.#parquet(files, withoutLengths(schemaOfTable(table)) as StructType, folder);
    return sourceOf("text", LINES, this.converted(textLines(files, 1, {}), "fromLines"));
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
    // Each partition is computed by a task of its own, and the query's one task reads what they have kept.
    if (dataset)
      return sourceOf("RDD", schema, cacheOf(this.planning, this.converted(dataset, "fromObjects", read)).dataset);
    const rows = (source as readonly unknown[]).map(rowImporter(read, this.settings));
    return { schema, plan: (output) => ({ kind: "rows", output, rows }) };
  }

  pipe(lines: Plan, { command }: Script): Source {
    const input = this.converted(this.datasetOf(this.optimized(lines)), "toLines");
    const printed = perPartition(
      [input],
      scripting({ ...this.planning.call, name: "TRANSFORM" }, command, [...this.state.addedFiles]),
    );
    return sourceOf(`script ${command}`, LINES, this.converted(printed, "fromLines"));
  }

  isCached(key: Relation | string): boolean {
    return this.state.caches.has(key);
  }

  cached(key: Relation | string, plan: Plan): Source {
    const cache = this.state.caches.get(key) ?? cacheOf(this.planning, this.datasetOf(this.optimized(plan)));
    this.state.caches.set(key, cache);
    return sourceOf("cache", schemaOf(outputOf(plan)), cache.dataset);
  }

  async #parquet(files: readonly Entry[], schema: StructType | undefined, place: string): Promise<Source> {
    return (await import("./sources/parquet.ts")).parquetSource(files, schema, place);
  }
}

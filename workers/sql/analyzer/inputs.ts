/**
 * Loads all that a query reads before any name in it is resolved. The tables load at the same time, and the resolution
 * itself is synchronous and runs once.
 */

import { mapLimited } from "../../../shared/async.ts";
import { isStorable, qualify } from "../catalog/names.ts";
import type { StoredTable, TableRecord } from "../catalog/records.ts";
import { attempt } from "../common/errors.ts";
import { findFormat } from "../connector/registry.ts";
import type { Table } from "../connector/table.ts";
import type { Pivot, Read, Relation, TemporaryView } from "../syntax/ast.ts";
import { parseSqlQuery } from "../syntax/parser.ts";
import type { Values } from "../types/value.ts";
import type { AnalyzerContext, TableSource } from "./context.ts";
import type { Visit } from "./input-walk.ts";
import { InputWalk } from "./input-walk.ts";

const CONCURRENT_LOADS = 16;

const NO_VIEWS: ReadonlyMap<string, TemporaryView> = new Map();

type Load = () => Promise<Visit[] | undefined>;

/** Two reads with the same arguments are one table, so that both see the same files. */
const keyOf = (source: TableSource): unknown =>
  source.kind === "read" && !source.isStreaming ? `read ${JSON.stringify({ ...source, at: undefined })}` : source;

/** Returns the read that a name such as parquet.`/data/orders` stands for when the catalog has no such table. */
const readOfPath = ([format = "", path = ""]: readonly string[]): Read => ({
  kind: "read",
  format,
  paths: [path],
});

/**
 * Holds the outcome of each load. An error is kept until the analyzer needs that table, so errors come in the query's
 * order.
 */
export class QueryInputs {
  /** The DataFrames that the query takes a column from, as in `df.col("id")`. */
  readonly frames = new Set<Relation>();
  /** Each word that may name a column or a function in the query, in lower case. */
  readonly words = new Set<string>();
  readonly #context: AnalyzerContext;
  readonly #loading = new Map<unknown, Promise<unknown>>();
  readonly #outcomes = new Map<unknown, PromiseSettledResult<unknown>>();
  readonly #parsedViews = new Map<TableRecord, Relation | undefined>();

  constructor(context: AnalyzerContext) {
    this.#context = context;
  }

  record(database: string, name: string): TableRecord | undefined {
    return this.#get(`record ${database}.${name}`);
  }

  storedTable({ database, name }: StoredTable): Table {
    return this.#get(`table ${database}.${name}`);
  }

  table(source: TableSource): Table {
    return this.#get(keyOf(source));
  }

  /**
   * Returns the table for a name such as parquet.`path`. The result is `undefined` if the first part is not a file
   * format and the second is not a path.
   */
  tableAtPath(name: readonly string[]): Table | undefined {
    return this.#get(`path ${JSON.stringify(name)}`);
  }

  pivotValues(pivot: Pivot): readonly Values[] {
    return this.#get(pivot);
  }

  /** Loads every table that the query reads. `findValues` runs the query for a pivot that lists no values. */
  async load(query: Relation, findValues: (pivot: Pivot) => Promise<readonly Values[]>): Promise<void> {
    const { database, views, settings } = this.#context;
    const walk = new InputWalk(settings);
    // Each round loads what the last one has found. Only a stored view leads to another round.
    for (let visits: Visit[] = [[query, { database, views, ctes: new Set() }]]; visits.length > 0; ) {
      const { sources, names } = walk.find(visits);
      const loads = [
        ...sources.map(
          (source): Load =>
            () =>
              this.#open(source).then(() => undefined),
        ),
        ...names.map(
          ([name, current]): Load =>
            () =>
              this.#loadNamed(name, current),
        ),
      ];
      visits = (await mapLimited(loads, CONCURRENT_LOADS, (load) => load())).flatMap((found) => found ?? []);
    }
    for (const frame of walk.frames) this.frames.add(frame);
    for (const word of walk.words) this.words.add(word);
    for (const pivot of walk.pivots) await this.#once(pivot, () => findValues(pivot));
  }

  #open(source: TableSource): Promise<Table | undefined> {
    return this.#once(keyOf(source), () => this.#context.tables.open(source));
  }

  async #loadNamed(parts: readonly string[], currentDatabase: string): Promise<Visit[] | undefined> {
    const { tables } = this.#context;
    const [database, name] = attempt(() => qualify(parts, currentDatabase)) ?? [];
    if (database === undefined || name === undefined) return undefined;
    const record = await this.#once(`record ${database}.${name}`, () => tables.findTable(database, name));
    if (record?.kind === "view")
      return [[this.#parsedView(record), { database: record.queryDatabase, views: NO_VIEWS, ctes: new Set() }]];
    if (record) await this.#once(`table ${database}.${name}`, () => tables.openStored(record));
    else if (parts.length === 2) await this.#once(`path ${JSON.stringify(parts)}`, () => this.#openPath(parts));
    return undefined;
  }

  async #openPath(parts: readonly string[]): Promise<Table | undefined> {
    const read = readOfPath(parts);
    const isPath = !isStorable(parts[1] ?? "") || (await findFormat(read.format))?.catalog?.hasFiles;
    return isPath ? this.#context.tables.open(read) : undefined;
  }

  /** Parses a stored view only once. The walk visits each tree once, so it ends even for a view that uses itself. */
  #parsedView(view: TableRecord & { readonly kind: "view" }): Relation | undefined {
    if (!this.#parsedViews.has(view))
      this.#parsedViews.set(
        view,
        attempt(() => parseSqlQuery(view.query)),
      );
    return this.#parsedViews.get(view);
  }

  /**
   * Runs `load` once for each key, and records its outcome. It never rejects, and gives `undefined` if the load has
   * failed.
   */
  #once<T>(key: unknown, load: () => Promise<T>): Promise<T | undefined> {
    const settle = async (): Promise<T | undefined> => {
      const [outcome] = await Promise.allSettled([load()]);
      this.#outcomes.set(key, outcome);
      return outcome.status === "fulfilled" ? outcome.value : undefined;
    };
    if (!this.#loading.has(key)) this.#loading.set(key, settle());
    return this.#loading.get(key) as Promise<T | undefined>;
  }

  #get<T>(key: unknown): T {
    const outcome = this.#outcomes.get(key);
    if (!outcome) throw new Error(`The analyzer needs an input that was not loaded: ${String(key)}`);
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value as T;
  }
}

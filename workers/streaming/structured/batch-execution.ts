import { collectReads, type InputRead } from "../../engine/driver/action.ts";
import type { TableLoader } from "../../sql/analyzer/context.ts";
import { QueryExecution } from "../../sql/execution/query-execution.ts";
import { PlanBuilder } from "../../sql/optimizer/builder.ts";

/** A batch's plan may be nested in a query of the program's, whose own new columns count down from 0. */
const BELOW_ID = -1e9;

/** Remembers the static tables that a query has opened, so that no batch lists and infers them again. */
export class StaticInputs {
  readonly #opened = new Map<unknown, Promise<unknown>>();
  readonly #reads = new Set<InputRead>();

  get isEmpty(): boolean {
    return this.#opened.size === 0;
  }

  /** Tells whether a batch that has read one of the tables has also written to it. */
  get areWrittenTo(): boolean {
    return this.#reads.values().some(({ input }) => input.isWrittenTo);
  }

  once<T>(key: unknown, open: () => Promise<T>): Promise<T> {
    if (!this.#opened.has(key)) this.#opened.set(key, collectReads(this.#reads, open));
    return this.#opened.get(key) as Promise<T>;
  }

  clear(): void {
    this.#opened.clear();
    this.#reads.clear();
  }
}

/** A query is analyzed anew for each batch, with the settings that it started with and the batch's time as now. */
export function batchExecution(
  first: QueryExecution,
  staticInputs: StaticInputs,
  description: string | undefined,
  time: number,
): QueryExecution {
  const wrapTables = (tables: TableLoader): TableLoader => ({
    findTable: (database, name) =>
      staticInputs.once(`table ${database}.${name}`, () => tables.findTable(database, name)),
    openStored: (table) => staticInputs.once(table, () => tables.openStored(table)),
    open(source) {
      const changes = source.kind === "external" || (source.kind === "read" && source.isStreaming);
      return changes
        ? tables.open(source)
        : staticInputs.once(source.kind === "read" ? JSON.stringify(source) : source, () => tables.open(source));
    },
  });
  const builder = new PlanBuilder({ ...first.settings, now: 1000n * BigInt(time) }, BELOW_ID);
  return new QueryExecution(first.state, { call: first.call, description, builder, wrapTables });
}

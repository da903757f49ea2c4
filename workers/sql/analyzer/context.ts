import type { StoredTable, TableRecord } from "../catalog/records.ts";
import type { Settings } from "../common/settings.ts";
import type { Table, TableProvider } from "../connector/table.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import type { UserFunction } from "../plans/user-function.ts";
import type { External, Objects, Read, Relation, TemporaryView } from "../syntax/ast.ts";
import type { Values } from "../types/value.ts";

/** All that the analyzer needs from outside itself. */
export interface AnalyzerContext {
  readonly settings: Settings;
  /** The current database, and the session's temporary views and functions. */
  readonly database: string;
  readonly views: ReadonlyMap<string, TemporaryView>;
  readonly userFunctions: ReadonlyMap<string, UserFunction>;
  /** The maximum number of iterations of a recursive query. */
  readonly recursionLimit: number;
  /** The maximum number of distinct values of a pivot that lists none. */
  readonly pivotLimit: number;
  readonly tables: TableLoader;
  /** If this is undefined, the analyzer ignores what is cached. */
  readonly caches: Caches | undefined;
  /**
   * Runs the command of a TRANSFORM. `lines` has one column of input lines, and the result has the lines that it
   * prints.
   */
  pipe(lines: LogicalPlan, command: string): Table;
  /** Runs the query that finds a pivot's values. */
  collect(plan: LogicalPlan): Promise<readonly Values[]>;
}

/** A leaf of a query whose columns are known only once something has been fetched or run. */
export type TableSource = Read | Objects | External;

export interface TableLoader {
  findTable(database: string, name: string): Promise<TableRecord | undefined>;
  openStored(table: StoredTable): Promise<Table>;
  open(source: TableSource): Promise<Table>;
}

/** A DataFrame, a view's query, or a table's full name. */
export type CacheKey = Relation | string;

export interface Caches {
  has(key: CacheKey): boolean;
  /** Returns the table of cached rows. `plan` computes them when they are first read. */
  open(key: CacheKey, plan: LogicalPlan): TableProvider;
}

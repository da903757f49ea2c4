import { hash } from "node:crypto";
import type { Settings } from "../common/settings.ts";
import type { ScanPartitions } from "../connector/table.ts";
import { duckType } from "../dialect/sql-types.ts";
import type { UserCodeById } from "../functions/evaluate.ts";
import type { Expr } from "../plans/expr.ts";
import type { DataType } from "../types/data-type.ts";

/** An expression that DuckDB has JavaScript compute. In it, column `n` is the call's argument `n`. */
export interface Callback {
  readonly expr: Expr;
  readonly inputs: readonly DataType[];
  readonly isVolatile: boolean;
  readonly userCode: UserCodeById;
}

export const callbackName = (type: DataType, isVolatile: boolean): string =>
  `js_${hash("sha1", duckType(type)).slice(0, 16)}${isVolatile ? "_volatile" : ""}`;

/**
 * Marks where a task puts the SELECT of its pieces. The mark is safe because no literal holds a NUL. A name from a WITH
 * clause would not do: in a correlated subquery DuckDB crosses each such name with the outer rows.
 */
export const inputMark = (index: number): string => `\0${index}\0`;
export const withInputSelects = (sql: string, selects: readonly string[]): string =>
  sql
    .split("\0")
    .map((part, position) => (position % 2 === 1 ? selects[Number(part)] : part))
    .join("");

/** All that a task needs in order to run a query, besides its pieces. */
export interface DuckStatement {
  /** The SQL has an `inputMark` for each scan. */
  readonly sql: string;
  /** A faster form of `sql`, which gives the same rows unless it fails. See narrow-decimals.ts. */
  readonly narrowSql: string | undefined;
  /** The statement only filters and projects one scan, so running it twice is cheap and safe. */
  readonly isPipeline: boolean;
  readonly types: readonly DataType[];
  /** The estimated bytes in memory of one row. */
  readonly rowBytes: number;
  readonly callbacks: readonly Callback[];
  readonly readers: readonly Pick<ScanPartitions, "reader" | "canOverlap">[];

  readonly settings: Settings;
}

/** A partition's number, and its pieces of each scan. */
export type StatementSplit = readonly [partition: number, pieces: readonly (readonly unknown[])[]];

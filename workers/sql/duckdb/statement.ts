import { hash } from "node:crypto";
import type { Entry } from "../../../shared/storage/storage.ts";
import type { Expr } from "../plans/expr.ts";
import type { Settings } from "../settings.ts";
import type { DataType } from "../types/data-type.ts";
import { duckType } from "./sql-types.ts";

/** An expression that DuckDB has JavaScript compute. In it, column `n` is the call's argument `n`. */
export interface Callback {
  readonly expr: Expr;
  readonly inputs: readonly DataType[];
  readonly isVolatile: boolean;
}

/** A function of DuckDB's has one result type, so there is one for each type in use. */
export const callbackName = ({ expr, isVolatile }: Callback): string =>
  `js_${hash("sha1", duckType(expr.type)).slice(0, 16)}${isVolatile ? "_volatile" : ""}`;

/** All that a task needs in order to run a query. */
export interface DuckStatement {
  /** It calls callback `n` with `n` as the first argument, and names input `n` as `input_n` and the files of scan `n` as `$files_n`. */
  readonly sql: string;
  readonly types: readonly DataType[];
  readonly callbacks: readonly Callback[];
  readonly inputs: readonly (readonly DataType[])[];
  readonly scans: readonly (readonly Entry[])[];
  readonly settings: Settings;
}

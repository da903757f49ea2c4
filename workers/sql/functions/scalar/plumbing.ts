/** Functions that only the analyzer and the optimizer call, for plans that would otherwise be too large. */

import type { Expr } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import type { Value, Values } from "../../types/value.ts";
import type { FunctionTable } from "../core/definition.ts";
import { ANY, ARRAY, elementOf, firstType, fn } from "../core/definition.ts";

/** The type of the value in each entry of an array of pairs. */
const valueTypeOf = (args: readonly Expr[]): T.DataType => T.partsOf(elementOf(args))[1] as T.DataType;

function scatter(entries: readonly (readonly [number, Value])[] | null, length: number): Values {
  const slots = new Array<Value>(length).fill(null);
  for (const [slot, value] of entries ?? []) slots[slot] = value;
  return slots;
}

/** Each entry becomes a run of NULLs for the empty slots before it, and then its value. */
const SCATTER_SQL = `list_transform([list_sort($0)], lambda sorted:
  flatten(list_transform(list_zip(sorted, list_prepend(NULL, sorted), true), lambda z:
    list_append(list_resize([]::$T, z[1].f0 - coalesce(z[2].f0, -1) - 1), z[1].f1))))[1]`;

export const PLUMBING: FunctionTable = {
  /** Returns the element at an index that counts from 0, or NULL past the array's end. */
  $element: fn([ARRAY, T.INT], elementOf, (array: Values, index: number) => array[index] ?? null, {
    sql: "($0)[$1 + 1]",
    nullable: true,
  }),

  /**
   * Builds an array of the given length from pairs of an index and a value. DuckDB leaves out the empty slots at the
   * array's end.
   */
  $scatter: fn([ARRAY, T.INT], (args) => T.arrayOf(valueTypeOf(args)), scatter, {
    nulls: "passed",
    sql: SCATTER_SQL,
    isCostly: true,
  }),

  /** DuckDB takes the result as volatile, and so does not copy the argument into the filters above it. */
  $barrier: fn([ANY], firstType, (value: Value) => value, { sql: "CASE WHEN random() < 2 THEN $0 END" }),
};

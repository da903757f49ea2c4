/** What machine learning does to vectors inside a query. Programs reach these through `kindling/ml`. */
import { fail } from "../../errors.ts";
import * as T from "../../types/data-type.ts";
import type { Values } from "../../types/value.ts";
import { vectorOfValue } from "../../types/vectors.ts";
import { fn, type Table, type TypeClass } from "../definition.ts";

export const VECTOR_PARAM: TypeClass = { name: "a vector", has: T.isVector, standIn: T.VECTOR };
const DOUBLES = T.arrayOf(T.DOUBLE);

/** The SQL of a dense vector with these values. */
export const denseSql = (values: string): string =>
  `struct_pack(f0 := 1::TINYINT, f1 := NULL::INTEGER, f2 := NULL::INTEGER[], f3 := ${values})`;

export const VECTORS: Table = {
  $array_to_vector: fn(
    [DOUBLES],
    T.VECTOR,
    (values: Values) =>
      values.includes(null)
        ? fail("INVALID_VECTOR", "An array with a NULL in it cannot become a vector.")
        : [1, null, null, values],
    { sql: `CASE WHEN list_count($0) = len($0) THEN ${denseSql("$0")} WHEN $0 IS NOT NULL THEN $js END` },
  ),
  $vector_to_array: fn([VECTOR_PARAM], DOUBLES, (vector: Values) => vectorOfValue(vector).toArray(), {
    sql: "CASE WHEN ($0).f0 = 0 THEN $js ELSE ($0).f3 END",
  }),
};

/** The functions that convert between arrays and vectors inside a query. Programs reach them through `kindling/ml`. */
import { isVector, VECTOR } from "../../linalg/data-types.ts";
import { vectorOfValue } from "../../linalg/vectors.ts";
import { fail } from "../../sql/common/errors.ts";
import { type FunctionTable, fn, type TypeClass } from "../../sql/functions/core/definition.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Values } from "../../sql/types/value.ts";

export const VECTOR_PARAM: TypeClass = { name: "a vector", has: isVector, standIn: VECTOR };
const DOUBLES = T.arrayOf(T.DOUBLE);

/** The SQL of a dense vector with these values. */
export const denseSql = (values: string): string =>
  `struct_pack(f0 := 1::TINYINT, f1 := NULL::INTEGER, f2 := NULL::INTEGER[], f3 := ${values})`;

export const VECTORS: FunctionTable = {
  $array_to_vector: fn(
    [DOUBLES],
    VECTOR,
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

/** The functions that a recommender calls inside a query. Programs reach them through `kindling/ml`. */
import { fail, quoted } from "../../sql/common/errors.ts";
import { type FunctionTable, fn } from "../../sql/functions/core/definition.ts";
import * as T from "../../sql/types/data-type.ts";

const FLOATS = T.arrayOf(T.FLOAT);

function checkedId(id: number | null, column: string): number {
  if (id === null) fail("NULL_IN_ML_INPUT", `The column ${quoted(column)} has a NULL. Drop such rows with na.drop.`);
  return id === (id | 0)
    ? id | 0
    : fail(
        "INVALID_ID",
        `Each id in ${quoted(column)} must be a whole number within an INT, but one is ${id}. Number them with StringIndexer.`,
      );
}

export const FACTORS: FunctionTable = {
  $checked_id: fn([T.DOUBLE, T.STRING], T.INT, checkedId, {
    sql: "CASE WHEN TRY_CAST($0 AS INTEGER) = $0 THEN TRY_CAST($0 AS INTEGER) ELSE $js END",
    nulls: "passed",
  }),
  $factor_product: fn(
    [FLOATS, FLOATS],
    T.FLOAT,
    (a: readonly number[], b: readonly number[]) =>
      Math.fround(a.reduce((sum, x, at) => sum + x * (b[at] as number), 0)),
    { sql: "list_inner_product($0::DOUBLE[], $1::DOUBLE[])::FLOAT" },
  ),
};

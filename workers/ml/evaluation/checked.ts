/** What evaluators read. Each value is tested inside the query, and only a bad one reaches JavaScript. */

import { portable } from "../../engine/closures/portable.ts";
import { notFinite, nullIn } from "../../linalg/input-errors.ts";
import type { Column } from "../../sql/api/column.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { DOUBLE } from "../../sql/types/data-type.ts";
import { builtIn, keeping, numberColumn, picked, scripted } from "../core/columns.ts";
import { double } from "../core/constants.ts";

const checking = portable("ml.checkingNumber", (column: string, isWeight: boolean) => (value: number | null) => {
  if (value === null) return nullIn(column);
  if (!Number.isFinite(value)) notFinite(column, value);
  if (isWeight && value < 0)
    fail("NEGATIVE_WEIGHT", `The column ${quoted(column)} has a weight below 0. Filter such rows out.`);
  return value;
});

/** `value` where `isFit`. Elsewhere it must be no finite number, and is refused as a value of `column`. */
export const refusedUnless = (isFit: Column, value: Column, column: string, isWeight = false): Column =>
  builtIn("when", isFit, value, scripted("check", checking(column, isWeight), DOUBLE)(value));

export function finite(column: string, isWeight = false): Column {
  const value = numberColumn(column);
  return refusedUnless(value.between(isWeight ? 0 : -Number.MAX_VALUE, Number.MAX_VALUE), value, column, isWeight);
}

/** These columns, by their keys, and `weight`. Rows that weigh nothing are left out. */
export function weighted(
  dataset: DataFrame,
  weightCol: string | undefined,
  columns: Readonly<Record<string, Column>>,
): DataFrame {
  // Not a filter on the checked weight: DuckDB would try that on a Parquet dictionary, with a NULL that no row has.
  const rows = keeping(dataset, weightCol ? [numberColumn(weightCol).eqNullSafe(0).not()] : []);
  return picked(rows, [weightCol ? finite(weightCol, true) : double(1), ...Object.values(columns)]).toDF(
    "weight",
    ...Object.keys(columns),
  );
}

export const nothingToScore = (): never =>
  fail("EMPTY_ML_INPUT", "There are no rows to evaluate, or none with a weight above 0.");

/** Aggregates, as SQL, of all the rows. The first must be NULL only if there are none. */
export async function totals(rows: DataFrame, ...aggregates: readonly string[]): Promise<number[]> {
  const [row = {}] = await rows.selectExpr(aggregates.map((sql, place) => `${sql} AS t${place}`)).collect();
  return row.t0 === null ? nothingToScore() : (Object.values(row) as number[]);
}

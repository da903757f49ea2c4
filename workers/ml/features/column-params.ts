/** The parameters by which feature transformers name their columns. */
import { callOf, misuse } from "../../rdd/common/arguments.ts";
import type { Column } from "../../sql/api/column.ts";
import { listOf, oneOf, type ParamSpec, type Specs, text, where } from "../core/param.ts";
import type { Params } from "../core/params.ts";
import { kindOf } from "../core/registry.ts";
import { INPUT_COL, OUTPUT_COL } from "../core/shared-params.ts";

export interface OneColumn {
  inputCol?: string | undefined;
  outputCol: string;
}

export interface ManyColumns extends OneColumn {
  inputCols?: readonly string[] | undefined;
  outputCols?: readonly string[] | undefined;
}

export type HandleInvalid = "error" | "skip" | "keep";

const names = (doc: string): ParamSpec<readonly string[]> =>
  where(listOf(text(doc)), "an array of one or more names", ({ length }) => length > 0);

export const ONE_COLUMN: Specs<OneColumn> = { inputCol: INPUT_COL, outputCol: OUTPUT_COL };
export const MANY_COLUMNS: Specs<ManyColumns> = {
  ...ONE_COLUMN,
  inputCols: names("The columns to read"),
  outputCols: names("The columns to add, one for each of inputCols"),
};

export const handleInvalid = (rows: string): ParamSpec<HandleInvalid> =>
  oneOf(`What to do with ${rows}`, ["error", "skip", "keep"], "error");

/** For a stage whose parameters do not go together. `what` completes "StringIndexer at job.ts:7 ...". */
export function misused(stage: Params, what: string): never {
  throw misuse(callOf(kindOf(stage.constructor)?.name ?? stage.uid), what);
}

/** Of a stage that takes one column or several. */
export function columnPairs(stage: Params<ManyColumns>): (readonly [input: string, output: string])[] {
  const { inputCol, outputCol, inputCols, outputCols } = stage.values;
  if (inputCol !== undefined && !inputCols && !outputCols) return [[inputCol, outputCol]];
  if (inputCol !== undefined || stage.isSet("outputCol") || !inputCols || inputCols.length !== outputCols?.length)
    return misused(stage, "needs either inputCol and outputCol, or inputCols and as many outputCols.");
  return inputCols.map((input, place) => [input, outputCols[place] as string]);
}

/** Each pair of columns, with what the stage has for it. `what` names those. */
export function pairedWith<T>(
  stage: Params<ManyColumns>,
  items: readonly T[],
  what: string,
): (readonly [input: string, output: string, item: T])[] {
  const pairs = columnPairs(stage);
  if (pairs.length !== items.length) misused(stage, `has ${what} for ${items.length} columns, not ${pairs.length}.`);
  return pairs.map((pair, place) => [...pair, items[place] as T]);
}

export const isPresent = (number: Column): Column => number.isNotNull().and(number.isNaN().not());

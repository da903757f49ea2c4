/** Rows to train on and rows to validate with. Each row's fold is computed once and cached, so the two never overlap. */

import { nullIn } from "../../linalg/input-errors.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { inputColumn, withOutputs } from "../core/columns.ts";

export interface Splits {
  readonly pairs: readonly { readonly training: DataFrame; readonly validation: DataFrame }[];
  readonly release: () => void;
}

const [DRAW, FOLD] = ["__tuning_draw", "__tuning_fold"];

/**
 * With a fold for each row. `foldOf` gets the SQL of the row's draw, from 0 up to 1. The rows are sorted by it, so neither
 * the folds nor the order within them, which a forest draws by, depend on how the rows were laid out.
 */
export const drawn = (dataset: DataFrame, seed: number, foldOf: (draw: string) => string): DataFrame =>
  dataset
    .over({ kind: "randomDraws", input: dataset.relation, seed, name: DRAW })
    .orderBy(DRAW)
    .selectExpr("*", `int(${foldOf(DRAW)}) AS ${FOLD}`)
    .drop(DRAW);

export const assigned = (dataset: DataFrame, foldCol: string): DataFrame =>
  withOutputs(dataset, [[FOLD, inputColumn(foldCol, "integer").cast("double")]]);

/** Each of the first `held` folds is held out in turn. `foldCol` is where the folds came from, if they were given. */
export async function splitsOf(rows: DataFrame, folds: number, held: number, foldCol = ""): Promise<Splits> {
  const release = (): void => void rows.unpersist();
  try {
    const found = (
      await rows
        .cache()
        .select(FOLD)
        .distinct()
        .take(folds + 1)
    ).map((row) => row[FOLD] as number | null);
    const stray = found.find((fold) => (fold ?? nullIn(foldCol)) < 0 || (fold as number) >= folds);
    if (stray !== undefined)
      fail(
        "INVALID_ARGUMENT",
        `The column ${quoted(foldCol)} has the fold ${stray}, but with numFolds ${folds} each must be from 0 to ${folds - 1}.`,
      );
    if (found.length < folds)
      fail(
        "EMPTY_ML_INPUT",
        `Only ${found.length} of the ${folds} parts have any rows. Use more rows, or fewer or more even parts.`,
      );
  } catch (error) {
    release();
    throw error;
  }
  const pairs = Array.from({ length: held }, (_, fold) => ({
    training: rows.filter(`${FOLD} != ${fold}`).drop(FOLD),
    validation: rows.filter(`${FOLD} = ${fold}`).drop(FOLD),
  }));
  return { pairs, release };
}

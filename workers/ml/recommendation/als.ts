import type { Call } from "../../rdd/common/arguments.ts";
import { Column } from "../../sql/api/column.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { withEngine } from "../../sql/api/engine.ts";
import { nodeOfValue } from "../../sql/api/operands.ts";
import { numberColumn, picked } from "../core/columns.ts";
import { type Accessors, define } from "../core/define.ts";
import { flag, real, text, whole } from "../core/param.ts";
import { maxIter, regParam, SEED } from "../core/shared-params.ts";
import { Estimator } from "../core/stages.ts";
import { ALSModel, type ALSModelParams, idsIn, MODEL_SPECS } from "./als-model.ts";
import { Alternation } from "./alternation.ts";
import { dealing } from "./ratings.ts";

export interface ALSParams extends ALSModelParams {
  ratingCol: string;
  rank: number;
  maxIter: number;
  regParam: number;
  implicitPrefs: boolean;
  alpha: number;
  nonnegative: boolean;
  numUserBlocks: number;
  numItemBlocks: number;
  seed: number;
  checkpointInterval: number;
  intermediateStorageLevel: string;
  finalStorageLevel: string;
}

/**
 * Learns factors for users and items from their ratings, by alternating least squares.
 *
 * @example
 * const model = await new ALS({ rank: 20, userCol: "userId", itemCol: "movieId" }).fit(ratings);
 * await model.recommendForAllUsers(10).show();
 */
export class ALS extends Estimator<ALSParams, ALSModel> {
  /** Sets both `numUserBlocks` and `numItemBlocks`. */
  setNumBlocks(value: number): this {
    return this.setNumUserBlocks(value).setNumItemBlocks(value);
  }

  protected async train(dataset: DataFrame, call: Call): Promise<ALSModel> {
    const { userCol, itemCol, ratingCol, rank, numUserBlocks, numItemBlocks } = this.values;
    const { state, relation } = picked(dataset, [
      ...[userCol, itemCol].map((name) => idsIn(name).cast("double")),
      ratingCol ? numberColumn(ratingCol) : new Column(nodeOfValue(1)).cast("double"),
    ]);
    const ratings = await withEngine(state, call, async (_, execution) =>
      execution.producerOf(relation, (folder) =>
        dealing(folder, [userCol, itemCol, ratingCol], numUserBlocks, numItemBlocks),
      ),
    );
    return new ALSModel({ rank, ...(await new Alternation(state.driver, call, this.values).factorsOf(ratings)) });
  }
}
export interface ALS extends Accessors<ALSParams> {}

define(ALS, {
  name: "ALS",
  sparkPackage: "recommendation",
  specs: {
    ...MODEL_SPECS,
    ratingCol: text('The column of ratings. If it is "", each is 1', "rating"),
    rank: whole("How many factors each user and item has", "[1, 1024]", 10),
    maxIter: maxIter(10),
    regParam: regParam(0.1),
    implicitPrefs: flag("Whether a rating is confidence that the user likes the item, such as a count of views", false),
    alpha: real("How fast that confidence grows with the rating", "[0, inf)", 1),
    nonnegative: flag("Whether no factor may be below 0", false),
    numUserBlocks: whole("How many tasks share the users", "[1, 1000]", 10),
    numItemBlocks: whole("How many tasks share the items", "[1, 1000]", 10),
    seed: SEED,
    checkpointInterval: whole("Has no effect: its lineage does not grow", "[-1, inf)", 10),
    intermediateStorageLevel: text("Has no effect: ratings are kept in storage", "MEMORY_AND_DISK"),
    finalStorageLevel: text("Has no effect: factors are kept in storage", "MEMORY_AND_DISK"),
  },
});

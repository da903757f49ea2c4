import type { Vector } from "../../linalg/vectors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { type Accessors, define } from "../core/define.ts";
import { oneOf, real, type Specs, text, whole } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { FEATURES_COL, maxIter, PREDICTION_COL, SEED, tol, WEIGHT_COL } from "../core/shared-params.ts";
import { Estimator } from "../core/stages.ts";
import { Instances } from "../instances/instances.ts";
import {
  CENTRE_SCHEMA,
  type Centres,
  CentresModel,
  type CentresParams,
  checkSize,
  savedCentres,
} from "./centres-model.ts";
import { settle, type Tally, tallyOf } from "./lloyd.ts";
import { inSpace, type Points, type Space } from "./points.ts";
import { firstCentres } from "./seeding.ts";

export interface KMeansParams extends CentresParams {
  k: number;
  initMode: "k-means||" | "random";
  initSteps: number;
  tol: number;
  maxIter: number;
  seed: number;
  distanceMeasure: "euclidean" | "cosine";
  weightCol?: string | undefined;
  solver: "auto" | "row" | "block";
  maxBlockSizeInMB: number;
  intermediateStorageLevel: string;
}

const specs: Specs<KMeansParams> = {
  featuresCol: FEATURES_COL,
  predictionCol: PREDICTION_COL,
  k: whole("How many clusters to make. There are fewer if the data has fewer distinct rows", "[2, inf)", 2),
  initMode: oneOf("How the first centres are chosen", ["k-means||", "random"], "k-means||"),
  initSteps: whole("How many times k-means|| draws candidates", "[1, inf)", 2),
  tol: tol(1e-4),
  maxIter: maxIter(20),
  seed: SEED,
  distanceMeasure: oneOf("What near means", ["euclidean", "cosine"], "euclidean"),
  weightCol: WEIGHT_COL,
  solver: oneOf("Has no effect: rows are always in blocks", ["auto", "row", "block"], "auto"),
  maxBlockSizeInMB: real("Has no effect: a block is sized for the processor's cache", "[0, inf)", 0),
  intermediateStorageLevel: text("Has no effect: blocks are kept in storage", "MEMORY_AND_DISK"),
};

export interface KMeansSummary {
  readonly k: number;
  readonly numIter: number;
  /** The weighted sum of each row's squared distance, or cosine distance, from its centre. */
  readonly trainingCost: number;
  /** How many rows each cluster has. */
  readonly clusterSizes: readonly number[];
  readonly featuresCol: string;
  readonly predictionCol: string;
  /** The training data, transformed. */
  readonly predictions: DataFrame;
  /** Only its column of predictions. */
  readonly cluster: DataFrame;
}

/** Apart from the model's data, since a DataFrame neither travels nor is saved. */
const trainings = new WeakMap<
  Centres,
  { readonly dataset: DataFrame; readonly numIter: number; readonly tally: Tally }
>();

const spaceOf = (stage: KMeans | KMeansModel): Space => ({
  column: stage.getFeaturesCol(),
  isCosine: stage.getDistanceMeasure() === "cosine",
});

/**
 * Finds `k` centres such that each row is near one of them.
 *
 * @example
 * const model = await new KMeans({ k: 8 }).fit(readings);
 * await model.transform(readings).groupBy("prediction").count().show();
 */
export class KMeans extends Estimator<KMeansParams, KMeansModel> {
  protected train(dataset: DataFrame, call: Call): Promise<KMeansModel> {
    const { values } = this;
    const space = spaceOf(this);
    return Instances.use(dataset, values, call, async (instances) => {
      checkSize(Math.min(values.k, instances.count), instances.width);
      const count = (centres: readonly Vector[]): Promise<Tally> => tallyOf(instances, centres, space);
      const { centres, numIter, tally } = await settle(
        await firstCentres(instances, space, values),
        count,
        space,
        values,
      );
      const data = { centres: centres.map((centre) => centre.toDense()) };
      const last = tally ?? (await tallyOf(instances, centres, space, { hasSums: false }));
      trainings.set(data, { dataset, numIter, tally: { ...last, sums: new Float64Array() } });
      return new KMeansModel(data);
    });
  }
}
export interface KMeans extends Accessors<KMeansParams> {}

export class KMeansModel extends CentresModel<KMeansParams, Centres> {
  /** A model that was loaded has none. */
  get hasSummary(): boolean {
    return trainings.has(this.data);
  }

  get summary(): KMeansSummary {
    const { dataset, numIter, tally } =
      trainings.get(this.data) ??
      fail("NO_TRAINING_SUMMARY", "Only a model that this program has fitted has a summary.");
    const { k, featuresCol, predictionCol, distanceMeasure } = this.values;
    const predictions = this.transform(dataset);
    return {
      k,
      numIter,
      trainingCost: distanceMeasure === "cosine" ? tally.cost / 2 : tally.cost,
      clusterSizes: Array.from(tally.sizes),
      featuresCol,
      predictionCol,
      predictions,
      cluster: predictions.select(quoted(predictionCol)),
    };
  }

  /** @internal */
  protected override placed(points: Points): Points {
    const space = spaceOf(this);
    return space.isCosine ? inSpace({ ...points, values: points.values.slice() }, space) : points;
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", CENTRE_SCHEMA, [...this.data.centres.entries()]);
  }
}
export interface KMeansModel extends Accessors<KMeansParams> {}

define(KMeans, { name: "KMeans", sparkPackage: "clustering", specs });
define(KMeansModel, {
  name: "KMeansModel",
  sparkPackage: "clustering",
  specs,
  restore: async (loading) => ({
    centres: (await savedCentres(loading, CENTRE_SCHEMA)).map(({ clusterCenter }) => clusterCenter),
  }),
});

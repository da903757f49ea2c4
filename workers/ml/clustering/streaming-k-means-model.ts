import { portable } from "../../engine/closures/portable.ts";
import { checkFeatures } from "../../linalg/input-errors.ts";
import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import { type Call, callOf, check } from "../../rdd/common/arguments.ts";
import { type PartitionConsumer, runOnPartitions } from "../../rdd/plans/dataset.ts";
import { RDD } from "../../rdd/rdd.ts";
import { type Accessors, define } from "../core/define.ts";
import type { Saving } from "../core/saving.ts";
import { FEATURES_COL, PREDICTION_COL } from "../core/shared-params.ts";
import type { VectorLike } from "../linalg/vector-like.ts";
import { asVector } from "../linalg/vector-like.ts";
import {
  CENTRE_SCHEMA,
  type Centres,
  CentresModel,
  type CentresParams,
  type SavedCentre,
  savedCentres,
} from "./centres-model.ts";
import { addTo, emptyTally, merged, type Tally } from "./lloyd.ts";
import { Nearest } from "./nearest.ts";
import { pointsOf } from "./points.ts";

export type TimeUnit = "batches" | "points";

interface Weighted extends Centres {
  readonly weights: readonly number[];
}

const SCHEMA = `${CENTRE_SCHEMA}, clusterWeight double`;
/** Spark's figures: a cluster of less than this share of the heaviest is dying, and the halves of a split part by so much. */
const [DYING, PARTING] = [1e-8, 1e-14];

export const isWeight = (weight: number): boolean => Number.isFinite(weight) && weight >= 0;

export function checkDecay(call: Call, decayFactor: number, timeUnit: TimeUnit): void {
  check(call, isWeight(decayFactor) && decayFactor <= 1, "decayFactor to be a number in [0, 1]", decayFactor);
  check(call, timeUnit === "batches" || timeUnit === "points", 'timeUnit to be "batches" or "points"', timeUnit);
}

const tallying = portable(
  "ml.streamingKMeans.tallying",
  (centres: readonly Vector[], column: string, width: number): PartitionConsumer<VectorLike, Tally> =>
    async (input) => {
      const tally = emptyTally(centres.length, width);
      const nearest = new Nearest(centres);
      for await (const rows of input)
        if (rows.length > 0)
          addTo(tally, nearest, pointsOf(rows.map((row) => checkFeatures(asVector(row), column, width))));
      return tally;
    },
);

/** If a cluster is dying, the heaviest is split, and one half takes its place. */
function revived({ centres, weights }: Weighted): Weighted {
  const most = weights.reduce((a, b) => Math.max(a, b));
  const least = weights.reduce((a, b) => Math.min(a, b));
  if (!(least < DYING * most)) return { centres, weights };
  const heaviest = weights.indexOf(most);
  const lightest = weights.indexOf(least);
  const half = (most + least) / 2;
  const { values } = (centres[heaviest] as Vector).toDense();
  const parted = (sign: number): Vector =>
    new DenseVector(values.map((value) => value + sign * PARTING * Math.max(Math.abs(value), 1)));
  return {
    centres: centres.with(heaviest, parted(1)).with(lightest, parted(-1)),
    weights: weights.with(heaviest, half).with(lightest, half),
  };
}

/** The centres that a `StreamingKMeans` has come to. It also transforms DataFrames, and is saved as any model is. */
export class StreamingKMeansModel extends CentresModel<CentresParams, Weighted> {
  get centers(): Vector[] {
    return this.clusterCenters();
  }

  /** How many rows each centre stands for, less what has been forgotten. */
  get clusterWeights(): number[] {
    return [...this.data.weights];
  }

  get k(): number {
    return this.data.centres.length;
  }

  /** The model after one more batch. This one stays as it is. */
  update(data: RDD<VectorLike>, decayFactor: number, timeUnit: TimeUnit): Promise<StreamingKMeansModel> {
    const call = callOf("update");
    check(call, data instanceof RDD, "an RDD", data);
    checkDecay(call, decayFactor, timeUnit);
    return this.after(call, data, decayFactor, timeUnit);
  }

  /** @internal Without `batch`, one that is empty. */
  async after(
    call: Call,
    batch: RDD<VectorLike> | undefined,
    decayFactor: number,
    timeUnit: TimeUnit,
  ): Promise<StreamingKMeansModel> {
    const { centres, weights: before } = this.data;
    const width = this.numFeatures;
    const column = this.getFeaturesCol();
    const parts = await batch?.act(call, (planning, rows) =>
      runOnPartitions(planning, rows, tallying(centres, column, width)),
    );
    const { sizes, sums } = merged([emptyTally(this.k, width), ...(parts ?? [])], column);
    const kept = timeUnit === "points" ? decayFactor ** sizes.reduce((a, b) => a + b) : decayFactor;
    const weights = before.map((weight, cluster) => kept * weight + (sizes[cluster] as number));
    const moved = centres.map((centre, cluster) => {
      const size = sizes[cluster] as number;
      const weight = weights[cluster] as number;
      const next = (value: number, at: number): number =>
        (1 - size / weight) * value + (sums[cluster * width + at] as number) / weight;
      return size === 0 ? centre : new DenseVector(centre.toDense().values.map(next));
    });
    return new StreamingKMeansModel(revived({ centres: moved, weights })).adopt(this.uid, this.given);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    const { centres, weights } = this.data;
    return saving.rows(
      "data",
      SCHEMA,
      centres.map((centre, cluster) => [cluster, centre, weights[cluster]]),
    );
  }
}
export interface StreamingKMeansModel extends Accessors<CentresParams> {}

define(StreamingKMeansModel, {
  name: "StreamingKMeansModel",
  specs: { featuresCol: FEATURES_COL, predictionCol: PREDICTION_COL },
  async restore(loading) {
    const rows = await savedCentres<SavedCentre & { clusterWeight: number }>(loading, SCHEMA);
    const centres = rows.map((row) => row.clusterCenter);
    const weights = rows.map((row) => row.clusterWeight);
    return weights.every(isWeight) ? { centres, weights } : loading.damaged("A centre has no weight.");
  },
});

import { checkFeatures, notFiniteSquares } from "../../linalg/input-errors.ts";
import type { Vector } from "../../linalg/vectors.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail } from "../../sql/common/errors.ts";
import { INT } from "../../sql/types/data-type.ts";
import { calling, vectorColumn, withOutputs } from "../core/columns.ts";
import type { Loading } from "../core/loading.ts";
import { Model } from "../core/stages.ts";
import type { VectorLike } from "../linalg/vector-like.ts";
import { asVector } from "../linalg/vector-like.ts";
import { Nearest } from "./nearest.ts";
import { type Points, pointsOf } from "./points.ts";

export interface Centres {
  readonly centres: readonly Vector[];
}

export interface CentresParams {
  featuresCol: string;
  predictionCol: string;
}

/** Each task has all the centres, and returns as many sums. */
const MOST_VALUES = 2 ** 24;

export function checkSize(k: number, width: number): void {
  if (k * width > MOST_VALUES)
    fail(
      "MODEL_TOO_LARGE",
      `${k} centres of ${width} features are more than ${MOST_VALUES} values. Lower k, or use fewer features.`,
    );
}

/** A model that gives each row the number of its nearest centre. */
export abstract class CentresModel<Values extends CentresParams, Data extends Centres> extends Model<Values, Data> {
  readonly #nearest = new Nearest(this.data.centres);

  clusterCenters(): Vector[] {
    return [...this.data.centres];
  }

  get numFeatures(): number {
    return (this.data.centres[0] as Vector).size;
  }

  predict(value: VectorLike): number {
    const column = this.getOrDefault<string>("featuresCol");
    return this.clusterOf(checkFeatures(asVector(value), column, this.numFeatures));
  }

  /** @internal */
  clusterOf(features: Vector): number {
    const { clusters, distances } = this.#nearest.find(this.placed(pointsOf([features])));
    return distances[0] === Infinity ? notFiniteSquares(this.getOrDefault("featuresCol")) : (clusters[0] as number);
  }

  /** @internal */
  protected placed(points: Points): Points {
    return points;
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const { featuresCol, predictionCol } = this.values;
    const predict = calling(this as CentresModel<Values, Data>, "clusterOf", featuresCol, this.numFeatures, INT);
    return withOutputs(dataset, [[predictionCol, predict(vectorColumn(featuresCol))]]);
  }
}

export interface SavedCentre {
  readonly clusterIdx: number;
  readonly clusterCenter: Vector;
}

export const CENTRE_SCHEMA = "clusterIdx int, clusterCenter vector";

/** In the order of their numbers. */
export async function savedCentres<Row extends SavedCentre>(loading: Loading, schema: string): Promise<Row[]> {
  const rows = (await loading.rows<Row>("data", schema)).sort((a, b) => a.clusterIdx - b.clusterIdx);
  const size = rows[0]?.clusterCenter?.size;
  const isWhole = ({ clusterIdx, clusterCenter }: Row, place: number): boolean =>
    clusterIdx === place && clusterCenter.size === size && clusterCenter.values.every(Number.isFinite);
  return rows.length > 0 && rows.every(isWhole) ? rows : loading.damaged("Some centres are missing or are not finite.");
}

import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { type Accessors, define } from "../core/define.ts";
import { oneOf } from "../core/param.ts";
import { FEATURES_COL, PREDICTION_COL, WEIGHT_COL } from "../core/shared-params.ts";
import { Evaluator } from "../core/stages.ts";
import { Instances } from "../instances/instances.ts";
import { silhouette } from "./silhouette.ts";

export interface ClusteringEvaluatorParams {
  predictionCol: string;
  featuresCol: string;
  weightCol?: string | undefined;
  metricName: "silhouette";
  distanceMeasure: "squaredEuclidean" | "cosine";
}

/**
 * The silhouette: from -1 to 1, how much nearer rows are to their own cluster than to the next.
 *
 * @example
 * await new ClusteringEvaluator().evaluate(kmeans.transform(points));
 */
export class ClusteringEvaluator extends Evaluator<ClusteringEvaluatorParams> {
  isLargerBetter(): boolean {
    return true;
  }

  protected score(dataset: DataFrame, call: Call): Promise<number> {
    const { featuresCol, predictionCol: labelCol, weightCol, distanceMeasure } = this.values;
    return Instances.use(dataset, { featuresCol, labelCol, weightCol }, call, (instances) =>
      silhouette(instances, distanceMeasure === "cosine"),
    );
  }
}
export interface ClusteringEvaluator extends Accessors<ClusteringEvaluatorParams> {}

define(ClusteringEvaluator, {
  name: "ClusteringEvaluator",
  specs: {
    predictionCol: PREDICTION_COL,
    featuresCol: FEATURES_COL,
    weightCol: WEIGHT_COL,
    metricName: oneOf("The score", ["silhouette"], "silhouette"),
    distanceMeasure: oneOf("The distance between two rows", ["squaredEuclidean", "cosine"], "squaredEuclidean"),
  },
});

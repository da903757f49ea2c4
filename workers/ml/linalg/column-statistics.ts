import { portable } from "../../engine/closures/portable.ts";
import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import type { Instances, Kernel } from "../instances/instances.ts";
import { summarize } from "../instances/summary.ts";

/** But for `count`, each has a value for each column. */
export interface MultivariateStatisticalSummary {
  count(): number;
  mean(): Vector;
  /** Unbiased. */
  variance(): Vector;
  min(): Vector;
  max(): Vector;
  numNonzeros(): Vector;
  normL1(): Vector;
  normL2(): Vector;
}

const magnitudes = portable(
  "ml.magnitudes",
  (width: number): Kernel<Float64Array> =>
    (blocks) => {
      const sums = new Float64Array(width);
      for (const { values, sparse } of blocks())
        for (let at = 0; at < values.length; at++)
          (sums[sparse ? (sparse.indices[at] as number) : at % width] as number) += Math.abs(values[at] as number);
      return sums;
    },
);

export async function columnStatistics(instances: Instances): Promise<MultivariateStatisticalSummary> {
  const { count, width } = instances;
  const { mean, variance, min, max, numNonzeros } = await summarize(instances);
  const normL1 = await instances.sum("add magnitudes", magnitudes(width));
  const normL2 = mean.map((centre, at) => Math.sqrt((count - 1) * (variance[at] as number) + count * centre ** 2));
  const giving = (values: Float64Array) => (): Vector => new DenseVector(values);
  return {
    count: () => count,
    mean: giving(mean),
    variance: giving(variance),
    min: giving(min),
    max: giving(max),
    numNonzeros: giving(numNonzeros),
    normL1: giving(normL1),
    normL2: giving(normL2),
  };
}

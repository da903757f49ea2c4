/**
 * As in Spark, the optimizer works on features with a standard deviation of 1, and with an intercept a mean of 0. The
 * rows stay as they are: the driver scales the coefficients that it sends, and the gradient that it gets.
 */
import { fail, quoted } from "../../sql/common/errors.ts";
import type { Instances } from "../instances/instances.ts";
import type { Summary } from "../instances/summary.ts";
import { addTo, dot, times } from "../optimize/arrays.ts";
import type { Evaluated } from "../optimize/quasi-newton.ts";
import { BY_SCALE, LOSS, type Loss, type Margins, summingLosses } from "./losses.ts";

/** The optimizer keeps some thirty vectors of this length. */
const MOST_COEFFICIENTS = 2 ** 22;

export interface Form {
  readonly fitIntercept: boolean;
  readonly standardization: boolean;
  readonly regParam: number;
  readonly elasticNetParam?: number;
}

/** Finite values may still have squares that are not. */
export function assertModerate({ variance, label }: Summary, { columns }: Instances): void {
  const column = variance.every(Number.isFinite) ? columns.labelCol : columns.featuresCol;
  if (!variance.every(Number.isFinite) || !Number.isFinite(label.variance))
    fail("NON_FINITE_ML_INPUT", `The column ${quoted(column ?? "")} has values too large to square. Scale them down.`);
}

/** Its points are each margin's coefficients in turn, and then the intercepts. */
export class Standardized {
  /** The penalty on each coordinate's absolute value, if there is any. */
  readonly l1: Float64Array | undefined;
  /** How many coefficients there are. */
  readonly size: number;
  readonly #instances: Instances;
  readonly #sets: number;
  readonly #fitsIntercept: boolean;
  readonly #mean: Float64Array;
  /** For each coefficient. A feature that never varies has 0, so its coefficient is 0. */
  readonly #inverseStd: Float64Array;
  readonly #l2: Float64Array;

  constructor(instances: Instances, summary: Summary, form: Form, sets = 1) {
    const { width } = instances;
    const { regParam, elasticNetParam = 0, standardization, fitIntercept } = form;
    assertModerate(summary, instances);
    if (sets * width > MOST_COEFFICIENTS)
      fail(
        "MODEL_TOO_LARGE",
        `The model would have ${sets * width} coefficients, but ${MOST_COEFFICIENTS} is the most. Give ${quoted(instances.columns.featuresCol)} fewer features.`,
      );
    this.#instances = instances;
    this.#sets = sets;
    this.size = sets * width;
    this.#fitsIntercept = fitIntercept;
    this.#mean = fitIntercept ? summary.mean : new Float64Array(width);
    const inverse = summary.variance.map((variance) => variance && 1 / Math.sqrt(variance));
    this.#inverseStd = new Float64Array(this.size).map((_, at) => inverse[at % width] as number);
    const penalties = (strength: number, power: number): Float64Array =>
      this.origin().map((_, at) =>
        at < this.size ? strength * (standardization ? 1 : (this.#inverseStd[at] as number) ** power) : 0,
      );
    this.l1 = regParam * elasticNetParam > 0 ? penalties(regParam * elasticNetParam, 1) : undefined;
    this.#l2 = penalties(regParam * (1 - elasticNetParam), 2);
  }

  origin(intercepts: ArrayLike<number> = []): Float64Array {
    const x = new Float64Array(this.size + this.#sets);
    if (this.#fitsIntercept) x.set(intercepts, this.size);
    return x;
  }

  /** The model for the features as they are, where the optimizer's labels are in multiples of `unit`. */
  marginsOf(x: Float64Array, unit = 1): Margins {
    const mean = this.#mean;
    const { length: width } = this.#mean;
    const coefficients = times(this.#inverseStd, x).map((one) => one * unit || 0);
    const intercepts = x
      .slice(this.size, this.size + this.#sets)
      .map((one, set) => one * unit - dot(mean, coefficients.subarray(set * width)));
    return { coefficients, intercepts };
  }

  /** One job: the mean loss, in multiples of `lossUnit`, plus the L2 penalty. */
  async evaluate(loss: Loss, x: Float64Array, unit = 1, lossUnit = 1): Promise<Evaluated & { byScale: number }> {
    const { size } = this;
    const { weightSum, width } = this.#instances;
    const sums = await this.#instances.sum("gradient", summingLosses(loss, this.marginsOf(x, unit)));
    const share = 1 / weightSum / lossUnit;
    const pull = times(this.#l2, x);
    const gradient = pull.map((_, at) => {
      if (at >= size) return this.#fitsIntercept ? (sums[at] as number) : 0;
      const ofMean = (this.#mean[at % width] as number) * (sums[size + Math.floor(at / width)] as number);
      return ((sums[at] as number) - ofMean) * (this.#inverseStd[at] as number);
    });
    const value = share * (sums.at(LOSS) as number) + 0.5 * dot(pull, x);
    return { value, gradient: addTo(pull, share * unit, gradient), byScale: share * (sums.at(BY_SCALE) as number) };
  }
}

import { portable, type Recipe, TRAVEL } from "../../engine/closures/portable.ts";

/** @internal */
export interface Moments {
  readonly count: number;
  readonly mean: number;
  /** The sum of squared distances from the mean. */
  readonly spread: number;
  readonly min: number;
  readonly max: number;
}

/**
 * The count, mean, variance and range of some numbers, kept in a way that loses little to rounding.
 *
 * @example
 * const stats = await sc.parallelize([1, 2, 3]).stats();
 * stats.mean(); // 2
 */
export class StatCounter {
  #count = 0;
  #mean = 0;
  #spread = 0;
  #min = Infinity;
  #max = -Infinity;

  /** Adds one number. */
  merge(value: number): this {
    const distance = value - this.#mean;
    this.#mean += distance / ++this.#count;
    this.#spread += distance * (value - this.#mean);
    this.#min = Math.min(this.#min, value);
    this.#max = Math.max(this.#max, value);
    return this;
  }

  /** Adds all the numbers of another. */
  mergeStats(other: StatCounter): this {
    return this.mergeMoments(other.moments);
  }

  count(): number {
    return this.#count;
  }

  mean(): number {
    return this.#mean;
  }

  sum(): number {
    return this.#count * this.#mean;
  }

  min(): number {
    return this.#min;
  }

  max(): number {
    return this.#max;
  }

  /** Of the population. */
  variance(): number {
    return this.#spread / this.#count;
  }

  sampleVariance(): number {
    return this.#count > 1 ? this.#spread / (this.#count - 1) : Number.NaN;
  }

  stdev(): number {
    return Math.sqrt(this.variance());
  }

  sampleStdev(): number {
    return Math.sqrt(this.sampleVariance());
  }

  toJSON(): Record<"count" | "mean" | "sum" | "min" | "max" | "stdev" | "variance", number> {
    const { count, mean, min, max } = this.moments;
    return { count, mean, sum: this.sum(), min, max, stdev: this.stdev(), variance: this.variance() };
  }

  toString(): string {
    return `(count: ${this.#count}, mean: ${this.#mean}, stdev: ${this.stdev()}, max: ${this.#max}, min: ${this.#min})`;
  }

  /** @internal */
  get moments(): Moments {
    return { count: this.#count, mean: this.#mean, spread: this.#spread, min: this.#min, max: this.#max };
  }

  /** @internal */
  mergeMoments({ count, mean, spread, min, max }: Moments): this {
    if (count === 0) return this;
    const distance = mean - this.#mean;
    const share = count / (this.#count + count);
    this.#spread += spread + (this.#count === 0 ? 0 : distance * distance * this.#count * share);
    this.#mean += distance * share;
    this.#count += count;
    this.#min = Math.min(this.#min, min);
    this.#max = Math.max(this.#max, max);
    return this;
  }

  /** @internal */
  [TRAVEL](): Recipe {
    return statCounter.recipe(this.moments);
  }
}

const statCounter = portable("rdd.StatCounter", (moments: Moments) => new StatCounter().mergeMoments(moments));

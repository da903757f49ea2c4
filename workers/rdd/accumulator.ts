import { KindlingError } from "../../shared/errors.ts";
import { portable, type Recipe, TRAVEL } from "../engine/closures/portable.ts";
import type { Driver } from "../engine/driver/driver.ts";
import { currentTask } from "../engine/executor/task.ts";
import { Decimal } from "../engine/values/decimal.ts";
import { shown } from "./common/arguments.ts";
import { copierOf } from "./rows/copies.ts";

/** How an accumulator of your own adds, as in PySpark. `Term` is what `add` takes, if that is not a `T`. */
export interface AccumulatorParam<T, Term = T> {
  /** An empty value, shaped like the initial one. */
  zero(initial: T): T;
  /** Merges two values. It may change and return the first. */
  addInPlace(total: T, more: T): T;
  /** Adds one term. By default `addInPlace`. */
  addAccumulator?(total: T, term: Term): T;
}

/**
 * A value that tasks add to and the driver reads. Each partition of a stage counts once, however often it was tried,
 * and counts when its action succeeds.
 *
 * @example
 * const blanks = sc.accumulator(0);
 * await lines.foreach((line) => blanks.add(line === "" ? 1 : 0));
 * blanks.value;
 */
export class Accumulator<T, Term = T> {
  readonly #id: number;
  readonly #param: AccumulatorParam<T, Term>;
  readonly #zero: () => T;
  #total: T | undefined;

  private constructor(id: number, param: AccumulatorParam<T, Term>, zero: T) {
    this.#id = id;
    this.#param = param;
    this.#zero = copierOf(zero);
  }

  /** @internal */
  static onDriver<T, Term>(driver: Driver, initial: T, param: AccumulatorParam<T, Term>): Accumulator<T, Term> {
    const accumulator = new Accumulator(driver.accumulators.length, param, param.zero(copierOf(initial)()));
    accumulator.#total = initial;
    driver.accumulators.push((added) => {
      accumulator.#total = param.addInPlace(accumulator.#total as T, added as T);
    });
    return accumulator;
  }

  /** @internal */
  static readonly inTask = portable(
    "rdd.Accumulator",
    (id: number, param: AccumulatorParam<unknown, never>, zero: unknown) => new Accumulator(id, param, zero),
  );

  add(term: Term): void {
    const updates = currentTask()?.updates as Map<number, T> | undefined;
    const total = updates ? (updates.get(this.#id) ?? this.#zero()) : (this.#total as T);
    const sum = this.#param.addAccumulator
      ? this.#param.addAccumulator(total, term)
      : this.#param.addInPlace(total, term as unknown as T);
    if (updates) updates.set(this.#id, sum);
    else this.#total = sum;
  }

  get value(): T {
    assertOnDriver();
    return this.#total as T;
  }

  set value(total: T) {
    assertOnDriver();
    this.#total = total;
  }

  toJSON(): T {
    return this.value;
  }

  /** @internal */
  [TRAVEL](): Recipe {
    return Accumulator.inTask.recipe(this.#id, this.#param, this.#zero());
  }
}

function assertOnDriver(): void {
  if (currentTask())
    throw new KindlingError(
      "VALUE_NOT_ACCESSIBLE",
      "A task can only add to an accumulator. Its value is on the driver.",
    );
}

export const addingNumbers = portable(
  "rdd.addingNumbers",
  (): AccumulatorParam<number | bigint | Decimal> => ({
    zero: (initial) => (typeof initial === "bigint" ? 0n : 0),
    addInPlace(total, more) {
      if (more instanceof Decimal) return more.plus(total);
      if (total instanceof Decimal) return total.plus(more);
      if (typeof more === typeof total) return (total as number) + (more as number);
      throw new KindlingError("INVALID_ARGUMENT", `An accumulator of ${typeof total}s cannot add ${shown(more)}.`);
    },
  }),
);

export const listing = portable(
  "rdd.listing",
  (): AccumulatorParam<unknown[], unknown> => ({
    zero: () => [],
    addInPlace(total, more) {
      for (const term of more) total.push(term);
      return total;
    },
    addAccumulator(total, term) {
      total.push(term);
      return total;
    },
  }),
);

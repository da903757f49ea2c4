import { callOf, check } from "../../rdd/common/arguments.ts";
import { Param, type ParamMap } from "../core/param.ts";

/**
 * Every combination of some parameters' values.
 *
 * @example
 * const grid = new ParamGridBuilder().addGrid(forest.maxDepth, [4, 8]).addGrid(forest.numTrees, [20, 50]).build();
 */
export class ParamGridBuilder {
  readonly #grid = new Map<Param, readonly unknown[]>();

  addGrid<T>(param: Param<T>, values: readonly NoInfer<T>[]): this {
    const call = callOf("addGrid");
    check(call, param instanceof Param, "a parameter, such as lr.regParam", param);
    check(call, Array.isArray(values) && values.length > 0, "an array of at least one value", values);
    this.#grid.set(param, [...values]);
    return this;
  }

  /** Values that every combination has: a Map, or pairs of a parameter and its value. */
  baseOn(...args: readonly (ParamMap | readonly [Param, unknown])[]): this {
    for (const given of args) {
      check(callOf("baseOn"), given instanceof Map || Array.isArray(given), "a Map, or pairs", given);
      for (const [param, value] of given instanceof Map ? given : [given as [Param, unknown]])
        this.addGrid(param, [value]);
    }
    return this;
  }

  /** The parameter that was added last changes fastest. */
  build(): ParamMap[] {
    return [...this.#grid].reduce<ParamMap[]>(
      (maps, [param, values]) => maps.flatMap((map) => values.map((value) => new Map([...map, [param, value]]))),
      [new Map()],
    );
  }
}

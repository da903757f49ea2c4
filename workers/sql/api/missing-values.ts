import { Decimal } from "../../engine/values/decimal.ts";
import { type Call, callOf, check, optionsOf } from "../../rdd/common/arguments.ts";
import type { Relation } from "../syntax/ast.ts";
import type { DataFrame } from "./data-frame.ts";
import { assertDefined, nodeOfValue } from "./operands.ts";

type Plain = string | number | bigint | Decimal | boolean;
type Subset = string | readonly string[];

export interface DropOptions {
  /** Drop a row if "any" of its values is missing, or only if "all" are. */
  readonly how?: "any" | "all";
  /** Keep the rows with at least this many values that are not missing. It overrides `how`. */
  readonly thresh?: number;
  readonly subset?: Subset;
}

type Columns = Subset | Pick<DropOptions, "subset">;

function listOf(call: Call, given: Columns | undefined): string[] | undefined {
  const { subset } = optionsOf<Pick<DropOptions, "subset">>(call, { subset: given });
  return subset === undefined ? undefined : [subset].flat();
}

/**
 * `df.na`: what to do about NULL and NaN.
 *
 * @example
 * people.na.fill({ age: 0, city: "unknown" }).na.drop({ subset: ["name"] });
 */
export class DataFrameNaFunctions {
  readonly #input: Relation;
  readonly #wrap: (relation: Relation) => DataFrame;

  /** @internal */
  constructor(input: Relation, wrap: (relation: Relation) => DataFrame) {
    this.#input = input;
    this.#wrap = wrap;
  }

  drop(
    how?: DropOptions["how"] | DropOptions,
    thresh?: number | DropOptions,
    subset?: Subset | DropOptions,
  ): DataFrame {
    const call = callOf("drop");
    const options = optionsOf<DropOptions>(call, { how, thresh, subset });
    check(call, [undefined, "any", "all"].includes(options.how), 'how to be "any" or "all"', options.how);
    const least = options.thresh ?? (options.how === "all" ? 1 : "all");
    return this.#wrap({ kind: "dropMissing", input: this.#input, subset: listOf(call, options.subset), least });
  }

  /**
   * Fills missing values. A single value fills the columns of its own kind, and an object gives a value for each
   * column.
   */
  fill(value: Plain | Readonly<Record<string, Plain>>, subset?: Columns): DataFrame {
    assertDefined("fill", value);
    const input = this.#input;
    if (typeof value !== "object" || value === null || value instanceof Decimal)
      return this.#wrap({ kind: "fillMissing", input, subset: listOf(callOf("fill"), subset), value });
    const values = Object.entries(value).map(([name, one]) => [name, nodeOfValue(one)] as const);
    return this.#wrap({ kind: "fillColumns", input, values });
  }

  /** Replaces a value by another. Given two lists, it replaces each old value by the new one at the same index. */
  replace(
    toReplace: Plain | readonly Plain[],
    value: Plain | null | readonly (Plain | null)[],
    subset?: Columns,
  ): DataFrame {
    const call = callOf("replace");
    assertDefined("replace", [toReplace, value]);
    const olds = [toReplace].flat();
    check(call, !Array.isArray(value) || value.length === olds.length, "as many new values as old ones", value);
    const pairs = olds.map((old, index) => [old, nodeOfValue(Array.isArray(value) ? value[index] : value)] as const);
    return this.#wrap({ kind: "replaceValues", input: this.#input, subset: listOf(call, subset), pairs });
  }
}

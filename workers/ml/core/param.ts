/** One parameter of a stage, and the kinds of values that parameters take. */
import { portable, type Recipe, TRAVEL } from "../../engine/closures/portable.ts";
import { Vector } from "../../linalg/vectors.ts";

export interface ParamSpec<T = unknown> {
  readonly doc: string;
  /** Completes "... needs regParam to be". */
  readonly expected: string;
  /** The value as it is kept, or none if it is not valid. It also gets what `toJson` gave. */
  readonly parse: (given: unknown) => T | undefined;
  readonly default?: T | undefined;
  /** For a value that JSON does not hold as Spark does. */
  toJson?(value: T): unknown;
}

export type Specs<Values> = { readonly [Name in keyof Values]-?: ParamSpec<Exclude<Values[Name], undefined>> };

/** Names a parameter of one stage, for `ParamGridBuilder` and `fit`. Each is a property of its stage. */
export class Param<T = unknown> {
  /** The stage's `uid`. */
  readonly parent: string;
  readonly name: string;
  readonly doc: string;
  /** Only for the type. */
  declare readonly value?: T;

  /** @internal */
  constructor(parent: string, name: string, doc: string) {
    this.parent = parent;
    this.name = name;
    this.doc = doc;
  }

  toString(): string {
    return `${this.parent}__${this.name}`;
  }

  /** @internal A tuned model holds its grid. */
  [TRAVEL](): Recipe {
    return remade.recipe(this.parent, this.name, this.doc);
  }
}

const remade = portable("ml.param", (parent: string, name: string, doc: string): Param => new Param(parent, name, doc));

/** Values that take the place of some stages' own. */
export type ParamMap = ReadonlyMap<Param, unknown>;

/** A range of numbers in the usual notation, such as "[0, 1)" or "(0, inf)". */
function rangeOf(range: string): (value: number) => boolean {
  const [low = 0, high = 0] = range
    .slice(1, -1)
    .split(",")
    .map((bound) => Number(bound.replace("inf", "Infinity")));
  return (value) =>
    (range.startsWith("[") ? value >= low : value > low) && (range.endsWith("]") ? value <= high : value < high);
}

/** Spark writes the doubles that JSON lacks as these. */
const SPECIAL: ReadonlyMap<unknown, number> = new Map([
  ["Inf", Infinity],
  ["-Inf", -Infinity],
  ["NaN", Number.NaN],
]);
/** Spark refuses a whole number without its point. */
const doubleJson = (value: number): unknown =>
  SPECIAL.entries().find(([, one]) => Object.is(one, value))?.[0] ??
  (JSON as JSON & { rawJSON(text: string): unknown }).rawJSON(String(value).replace(/^-?\d+$/, "$&.0"));

export function real(doc: string, range = "(-inf, inf)", usual?: number): ParamSpec<number> {
  const isIn = rangeOf(range);
  const parse = (given: unknown): number | undefined => {
    const value = SPECIAL.get(given) ?? given;
    return typeof value === "number" && isIn(value) ? value : undefined;
  };
  return { doc, expected: `a number in ${range}`, parse, default: usual, toJson: doubleJson };
}

export function whole(doc: string, range = "(-inf, inf)", usual?: number): ParamSpec<number> {
  const isIn = rangeOf(range);
  const parse = (given: unknown): number | undefined =>
    Number.isInteger(given) && isIn(given as number) ? (given as number) : undefined;
  return { doc, expected: `a whole number in ${range}`, parse, default: usual };
}

export const flag = (doc: string, usual?: boolean): ParamSpec<boolean> => ({
  doc,
  expected: "true or false",
  default: usual,
  parse: (given) => (typeof given === "boolean" ? given : undefined),
});

export const text = (doc: string, usual?: string): ParamSpec<string> => ({
  doc,
  expected: "a string",
  default: usual,
  parse: (given) => (typeof given === "string" ? given : undefined),
});

/** Case is ignored. */
export const oneOf = <const T extends string>(
  doc: string,
  choices: readonly T[],
  usual?: NoInfer<T>,
): ParamSpec<T> => ({
  doc,
  expected: `one of ${choices.map((choice) => `"${choice}"`).join(", ")}`,
  default: usual,
  parse: (given) => choices.find((choice) => typeof given === "string" && choice.toLowerCase() === given.toLowerCase()),
});

export const listOf = <T>(item: ParamSpec<T>, usual?: readonly T[]): ParamSpec<readonly T[]> => ({
  doc: item.doc,
  expected: `an array, each item ${item.expected}`,
  default: usual,
  parse(given) {
    const items = given instanceof Vector ? given.toArray() : given;
    const parsed = Array.isArray(items) ? Array.from(items, item.parse) : [undefined];
    return parsed.includes(undefined) ? undefined : (parsed as T[]);
  },
  toJson: (items) => items.map((one) => item.toJson?.(one) ?? one),
});

/** With a further test. */
export const where = <T>(spec: ParamSpec<T>, expected: string, test: (value: T) => boolean): ParamSpec<T> => ({
  ...spec,
  expected,
  parse: (given) => ((value) => (value !== undefined && test(value) ? value : undefined))(spec.parse(given)),
});

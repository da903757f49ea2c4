/**
 * How the libraries' own functions and objects travel. They are not part of the program's bundle, so each is made by
 * a named factory that every process has, and travels as that name and the factory's arguments.
 */

export interface Recipe {
  readonly name: string;
  readonly args: readonly unknown[];
}

/** An object with this method travels as the recipe that it returns. It throws `CannotTravel` to stay. */
export const TRAVEL = Symbol("travel");

export interface Traveller {
  [TRAVEL](): Recipe;
}

export interface Portable<Args extends unknown[], Made> {
  (...args: Args): Made;
  recipe(...args: Args): Recipe;
}

/** Its message completes "it is ...". Whoever packs the value adds which variable holds it, and where. */
export class CannotTravel extends Error {
  readonly code: string;
  readonly remedy: string;
  /** The way from the variable to the value, such as `.pool[0]`. */
  path = "";

  constructor(what: string, remedy: string, code = "TASK_NOT_SERIALIZABLE") {
    super(what);
    this.remedy = remedy;
    this.code = code;
  }
}

const factories = new Map<string, (...args: unknown[]) => object>();
const recipes = new WeakMap<object, Recipe>();

/** The factory must return a new function or object, and use nothing but its arguments and its module. */
export function portable<Args extends unknown[], Made extends object>(
  name: string,
  factory: (...args: Args) => Made,
): Portable<Args, Made> {
  if (factories.has(name)) throw new Error(`Two portable factories are named "${name}"`);
  factories.set(name, factory as (...args: unknown[]) => Made);
  const make = (...args: Args): Made => {
    const made = factory(...args);
    recipes.set(made, { name, args });
    return made;
  };
  return Object.assign(make, { recipe: (...args: Args): Recipe => ({ name, args }) });
}

export function recipeOf(value: object): Recipe | undefined {
  return TRAVEL in value ? (value as Traveller)[TRAVEL]() : recipes.get(value);
}

export function makeFrom({ name, args }: Recipe): object {
  const factory = factories.get(name);
  if (!factory) throw new Error(`This worker has no "${name}": it runs another version of Kindling than the driver`);
  return factory(...args);
}

/** A packed value that is stored once and read once by each executor, however many tasks use it. */
export class Attachment {
  readonly location: string;

  constructor(location: string) {
    this.location = location;
  }
}

/**
 * A list of which each task needs only a few items. Each item travels in a parcel of its own, and a task unpacks it on
 * first use, so a task pays only for the items that it gets. Items are packed one after another and not inside each
 * other, so a graph whose nodes refer to each other by index needs no deep stack, however long its paths are.
 */
export class LazyList<T> {
  readonly length: number;
  readonly at: (index: number) => T;

  constructor(length: number, at: (index: number) => T) {
    this.length = length;
    this.at = at;
  }
}

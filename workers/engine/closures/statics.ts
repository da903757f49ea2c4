/**
 * Values that cannot be copied but need not be, because every process that loads the program has its own: `Math.abs`,
 * a library's function, a client made at the top level. Each is named by the way to it from a name in the script.
 */
import type { LoadedProgram } from "../program/load.ts";

export interface StaticPath {
  readonly root: "variable" | "outside" | "module";
  readonly name: string;
  /** Into a map or a set, a key is a place in its order. */
  readonly keys: readonly (string | number)[];
}

/** Deep enough for `library.default.Class.prototype.method`. */
const LIBRARY_DEPTH = 4;

const isReference = (value: unknown): value is object => Object(value) === value;
const isCollection = (value: unknown): value is Map<unknown, unknown> | Set<unknown> =>
  value instanceof Map || value instanceof Set;

function attempt(read: () => unknown): unknown {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function* partsOf(value: object, callGetters: boolean): Generator<[string | number, unknown]> {
  if (isCollection(value)) return yield* [...value.values()].entries();
  if (Array.isArray(value)) return yield* value.entries();
  if (ArrayBuffer.isView(value) || value === globalThis || value === process) return;
  for (const [key, { value: part, get, enumerable }] of Object.entries(Object.getOwnPropertyDescriptors(value))) {
    yield [key, get && enumerable && callGetters ? attempt(() => get.call(value)) : part];
  }
}

function survey(roots: Iterable<[unknown, StaticPath]>, depth: number, callGetters: boolean): Map<unknown, StaticPath> {
  const paths = new Map<unknown, StaticPath>();
  const isNew = (value: unknown): boolean => (isReference(value) || typeof value === "symbol") && !paths.has(value);
  for (const [value, path] of roots) if (isNew(value)) paths.set(value, path);
  for (const [value, path] of paths) {
    if (!isReference(value) || path.keys.length >= depth) continue;
    for (const [key, part] of partsOf(value, callGetters)) {
      if (isNew(part)) paths.set(part, { ...path, keys: [...path.keys, key] });
    }
  }
  return paths;
}

export class Statics {
  readonly #loaded: LoadedProgram;
  readonly #own: Map<unknown, StaticPath>;
  #outside = new Map<unknown, StaticPath>();

  /** Call before the program's function runs: what it puts into top-level objects, other processes lack. */
  constructor(loaded: LoadedProgram) {
    this.#loaded = loaded;
    const roots = loaded.initial
      .entries()
      .map(([name, value]): [unknown, StaticPath] => [value, { root: "variable", name, keys: [] }]);
    this.#own = survey(roots, LIBRARY_DEPTH, false);
  }

  /** The top-level variable that has held the value from the start. */
  variableOf(value: unknown): StaticPath | undefined {
    const path = this.#own.get(value);
    return path?.keys.length === 0 ? path : undefined;
  }

  pathOf(value: unknown): StaticPath | undefined {
    if (!this.#own.has(value) && !this.#outside.has(value)) {
      const { program, provided } = this.#loaded;
      const paths = [
        ...program.outsideNames.map((name): StaticPath => ({ root: "outside", name, keys: [] })),
        ...provided.keys().map((name): StaticPath => ({ root: "module", name, keys: [] })),
      ];
      const roots = paths.map((path): [unknown, StaticPath] => [attempt(() => follow(this.#loaded, path)), path]);
      this.#outside = survey(roots, LIBRARY_DEPTH, true);
    }
    return this.#own.get(value) ?? this.#outside.get(value);
  }
}

export function follow(loaded: LoadedProgram, { root, name, keys }: StaticPath): unknown {
  const start =
    root === "variable" ? loaded.initial.get(name) : root === "module" ? loaded.require(name) : loaded.evaluate(name);
  return partAt(start, keys);
}

export function partAt(start: unknown, keys: StaticPath["keys"]): unknown {
  return keys.reduce<unknown>(
    (value, key) => (isCollection(value) ? [...value.values()][Number(key)] : Reflect.get(Object(value), key)),
    start,
  );
}

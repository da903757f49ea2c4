/** HOCON's meaning: merging, substitutions and includes. */
import { dirname, resolve } from "node:path";
import { Bare, configError, type Place, type Tree } from "../../shared/config/tree.ts";
import { type Member, type Piece, parseHocon, type Value } from "./hocon-syntax.ts";
import { readText } from "./read-file.ts";

const DEEPEST_INCLUDE = 10;
const MOST_STEPS = 1_000_000;

interface Assignment {
  readonly path: readonly string[];
  readonly appends: boolean;
  /** An object's own assignment has none: its members follow. */
  readonly value: Value | undefined;
  readonly place: Place;
}

const startsWith = (path: readonly string[], prefix: readonly string[]): boolean =>
  prefix.every((key, depth) => key === path[depth]);

function flattened(members: readonly Member[], prefix: readonly string[] = [], includes = 0): Assignment[] {
  return members.flatMap((member): Assignment[] => {
    if (member.kind === "include") {
      if (includes >= DEEPEST_INCLUDE) throw configError(member, "Files include each other without end.");
      const file = resolve(dirname(member.file), member.name);
      return flattened(parseHocon(readText(file), file), prefix, includes + 1);
    }
    const { appends, value } = member;
    const path = [...prefix, ...member.path];
    const [only] = value.pieces;
    if (appends || value.pieces.length > 1 || only?.kind !== "object") return [{ path, appends, value, place: value }];
    return [{ path, appends, value: undefined, place: value }, ...flattened(only.members, path, includes)];
  });
}

/** HOCON lets a value silently replace an object and the reverse, which loses `a = 1` to a later `a.b = 2`. */
function merged(old: Tree | undefined, next: Tree, path: readonly string[], place: Place): Tree {
  if (old instanceof Map && next instanceof Map) {
    return new Map([
      ...old,
      ...next.entries().map(([key, value]) => [key, merged(old.get(key), value, [...path, key], place)] as const),
    ]);
  }
  const isNull = (tree: Tree | undefined): boolean =>
    tree === undefined || (tree instanceof Bare && tree.value === null);
  if (isNull(old) || isNull(next) || old instanceof Map === next instanceof Map) return next;
  throw configError(
    place,
    `"${path.join(".")}" is both a value and an object. If a dot belongs to a key, put the key in quotes.`,
  );
}

class Resolver {
  /** The top-level keys that substitutions refer to. */
  readonly referred = new Set<string>();
  readonly #all: readonly Assignment[];
  readonly #open = new Set<Assignment>();
  readonly #values = new Map<Assignment, Tree | undefined>();
  #steps = 0;

  constructor(all: readonly Assignment[]) {
    this.#all = all;
  }

  /** What the assignments make of a path. One that refers to its own path sees only those before it. */
  at(path: readonly string[], assignments: readonly Assignment[] = this.#all): Tree | undefined {
    let found: Tree | undefined;
    for (const assignment of assignments) {
      const isAbove = startsWith(path, assignment.path);
      if (!isAbove && !startsWith(assignment.path, path)) continue;
      if (this.#open.has(assignment)) break;
      let next = this.#valueOf(assignment, assignments);
      for (const key of path.slice(assignment.path.length)) next = next instanceof Map ? next.get(key) : undefined;
      for (const key of assignment.path.slice(path.length).reverse())
        next = next === undefined ? next : new Map([[key, next]]);
      if (next !== undefined) found = merged(found, next, path, assignment.place);
    }
    return found;
  }

  #valueOf(assignment: Assignment, siblings: readonly Assignment[]): Tree | undefined {
    const { value, appends, path, place } = assignment;
    if (!value) return new Map();
    if (this.#values.has(assignment)) return this.#values.get(assignment);
    this.#open.add(assignment);
    let tree = this.#join(value);
    if (appends && tree !== undefined) {
      const before = this.at(path, siblings) ?? [];
      if (!Array.isArray(before)) throw configError(place, `"+=" needs "${path.join(".")}" to be an array.`);
      tree = [...before, tree];
    }
    this.#open.delete(assignment);
    this.#values.set(assignment, tree);
    return tree;
  }

  #piece(piece: Piece, place: Place): Tree | undefined {
    switch (piece.kind) {
      case "array":
        return piece.items.map((item) => this.#join(item)).filter((item) => item !== undefined);
      case "object":
        return this.at([], flattened(piece.members)) ?? new Map();
      case "substitution": {
        const name = piece.path.join(".");
        this.referred.add(piece.path[0] ?? "");
        const found =
          this.at(piece.path) ?? (Object.hasOwn(process.env, name) ? Bare.of(process.env[name] ?? "") : undefined);
        if (found !== undefined || piece.isOptional) return found;
        throw configError(
          place,
          `Nothing sets \${${name}}, in this file or in the environment, or it is defined in terms of itself.`,
        );
      }
      default:
        return piece.kind === "unquoted" ? Bare.of(piece.text) : piece.text;
    }
  }

  #join(value: Value): Tree | undefined {
    const parts = value.pieces.map((piece) => ({ isSpace: piece.kind === "space", tree: this.#piece(piece, value) }));
    const trees = parts.flatMap(({ isSpace, tree }) => (isSpace || tree === undefined ? [] : [tree]));
    // Substitutions can double a value at each line.
    this.#steps += trees.reduce(
      (sum, tree) => sum + (typeof tree === "string" || Array.isArray(tree) ? tree.length / 16 : 0) + 1,
      0,
    );
    if (this.#steps > MOST_STEPS) throw configError(value, "Substitutions make this file too large.");
    if (trees.length === 0 || parts.length === 1) return trees[0];
    if (trees.every((tree) => Array.isArray(tree))) return trees.flat();
    if (trees.every((tree) => tree instanceof Map))
      return trees.reduce((a: Tree, b) => merged(a, b, [], value), new Map());
    if (trees.some((tree) => Array.isArray(tree) || tree instanceof Map))
      throw configError(value, "Text cannot be joined with an array or an object.");
    return parts.map(({ tree = "" }) => (tree instanceof Bare ? tree.text : tree)).join("");
  }
}

/** Top-level keys that `isKnown` does not know are dropped if they serve substitutions. */
export function readHocon(text: string, file: string, isKnown: (key: string) => boolean): Tree {
  const resolver = new Resolver(flattened(parseHocon(text, file)));
  const root = (resolver.at([]) ?? new Map()) as Map<string, Tree>;
  return new Map(root.entries().filter(([key]) => isKnown(key) || !resolver.referred.has(key)));
}

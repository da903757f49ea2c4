/** Tells the writes of a stream's batch apart, so that a batch that runs again repeats none that has committed. */
import { hash } from "node:crypto";
import { BatchScope } from "../../engine/files/batch-scope.ts";
import { complete, descendEach, type Recursion } from "../common/graphs.ts";

type Fields = Readonly<Record<string, unknown>>;

/** These fields hold positions in the text, or refer to what lies outside the query. */
const IGNORED = new Set(["at", "views", "of", "user"]);

/** For each operation, the field that only computes column values, and does not affect which rows are written. */
const COLUMN_VALUES: Readonly<Record<string, string>> = {
  withColumns: "columns",
  fillMissing: "value",
  fillColumns: "values",
  replaceValues: "pairs",
};

/**
 * Whether a field of a node affects which rows a write takes. A program may put the clock or a random id into a column,
 * and the write is still the same one. When in doubt the field counts, since a repeated write is better than a lost
 * one.
 */
function affectsRows(node: Fields, key: string): boolean {
  if (typeof node.kind !== "string") return true;
  if (node.kind === "select" && key === "items") return (node.input as Fields).kind === "oneRow";
  return !IGNORED.has(key) && COLUMN_VALUES[node.kind] !== key;
}

/** A tree may share its parts, so each is digested once. */
function* digestOf(part: unknown, known: Map<object, string>): Recursion<string> {
  if (part instanceof Date) return String(part.getTime());
  if (typeof part !== "object" || part === null) return JSON.stringify(String(part));
  if (!known.has(part)) {
    known.set(part, "");
    const node = (part instanceof Map || part instanceof Set ? [...part] : part) as Fields;
    const digests: string[] = [];
    for (const [key, value] of Object.entries(node).filter(([key]) => affectsRows(node, key))) {
      // The program's own rows may come from a query that gives them in another order each time.
      const isRows = node.kind === undefined && key === "rows" && Array.isArray(value);
      const ofValues = yield* descendEach(isRows ? value : [value], (item) => digestOf(item, known));
      digests.push(`${key}:${ofValues.sort()}`);
    }
    known.set(part, hash("sha1", String(digests)));
  }
  return known.get(part) as string;
}

/** Names the current action by its target and its query, if it runs within a batch. */
export function identifyWrite(...parts: readonly unknown[]): void {
  BatchScope.current?.identify(complete(digestOf(parts, new Map())).slice(0, 16));
}

import { hash } from "node:crypto";
import type { Recursion } from "../common/graphs.ts";
import { complete, descend } from "../common/graphs.ts";
import { typeName } from "../types/data-type.ts";
import { identityOf, type Value } from "../types/value.ts";
import { isVolatile } from "./expr-traits.ts";
import { exprsOf, type LogicalPlan } from "./plan.ts";
import { isOrdered, nodesOf } from "./traits.ts";

/**
 * These fields say how a query was written, described or opened. They do not affect its rows, so its identity ignores
 * them.
 */
const IGNORED_FIELDS = new Set(["text", "at", "charLength", "nullable", "metadata", "opened", "all", "source"]);
const MAX_ROWS_COMPARED = 1000;

function isRepeatable(node: LogicalPlan): boolean {
  if (node.kind === "scan") return node.table.identity !== undefined;
  if (node.kind === "rows") return node.rows.length <= MAX_ROWS_COMPARED;
  return (node.kind !== "limit" || isOrdered(node.input)) && !exprsOf(node).some(isVolatile);
}

/**
 * Returns a digest that is the same for two plans that give the same rows, whatever their columns' ids. It returns
 * `undefined` for a plan that may give other rows each time, and for one with a UDF, whose captured values can change.
 */
export function identityOfPlan(plan: LogicalPlan): string | undefined {
  if (!nodesOf(plan).every(isRepeatable)) return undefined;
  // Ids are numbered in the order in which they appear, so that two analyses of one query agree.
  const numbers = new Map<unknown, number>();
  const numberOf = (key: unknown): number => numbers.get(key) ?? (numbers.set(key, numbers.size).get(key) as number);
  const digests = new Map<object, string>();
  let hasUserCode = false;

  function* digestOf(node: unknown): Recursion<unknown> {
    if (typeof node !== "object" || node === null) return node;
    if (digests.has(node)) return digests.get(node);
    const { kind, all } = node as { readonly kind?: string; readonly all?: readonly { readonly id: number }[] };
    const fields: unknown[] = [all?.map(({ id }) => numberOf(id))];
    for (const [key, value] of Object.entries(node).sort(([a], [b]) => (a < b ? -1 : 1))) {
      if (value === undefined || IGNORED_FIELDS.has(key)) continue;
      fields.push(key);
      if (key === "user") hasUserCode = true;
      else if (key === "id" && kind !== "variable") fields.push(numberOf(value));
      else if (key === "table") fields.push(value.identity);
      else if (key === "type" && typeof value === "object") fields.push(typeName(value));
      else if (key === "value" || key === "rows") fields.push(exactText(value));
      else fields.push(typeof value === "object" ? yield* descend(digestOf(value)) : value);
    }
    const digest = hash("sha1", JSON.stringify(fields));
    digests.set(node, digest);
    return digest;
  }
  const identity = complete(digestOf(plan)) as string;
  return hasUserCode ? undefined : identity;
}

function exactText(value: Value): unknown {
  if (Array.isArray(value)) return value.map(exactText);
  if (value === null) return null;
  return Object.is(value, -0) ? "-0" : String(identityOf(value));
}

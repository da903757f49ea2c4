import { hash } from "node:crypto";
import { typeName } from "../types/data-type.ts";
import { identityOf, type Value } from "../types/value.ts";
import { isVolatile } from "./expr.ts";
import { exprsOf, type LogicalPlan } from "./plan.ts";
import { isOrdered, nodesOf } from "./traits.ts";

/** They say how a query was written or opened, not what it gives. */
const UNMEANT = new Set(["text", "at", "charLength", "opened", "all", "source"]);
const MOST_ROWS_COMPARED = 1000;

function isRepeatable(node: LogicalPlan): boolean {
  if (node.kind === "scan") return node.table.identity !== undefined;
  if (node.kind === "rows") return node.rows.length <= MOST_ROWS_COMPARED;
  return (node.kind !== "limit" || isOrdered(node.input)) && !exprsOf(node).some(isVolatile);
}

/**
 * The same for two plans that give the same rows, whatever their columns' ids. A plan that may give other rows
 * each time has none, nor has one with a user's function, whose captured values can change.
 */
export function identityOfPlan(plan: LogicalPlan): string | undefined {
  if (!nodesOf(plan).every(isRepeatable)) return undefined;
  const numbers = new Map<unknown, number>();
  const parts: unknown[] = [];
  const entered = new Set<unknown>();
  const numberOf = (id: unknown): unknown => numbers.get(id) ?? numbers.set(id, numbers.size).get(id);
  let hasUserCode = false;
  const visit = (node: unknown): unknown => {
    if (typeof node !== "object" || node === null) return parts.push(node);
    const { kind, all } = node as { readonly kind?: string; readonly all?: readonly { readonly id: number }[] };
    parts.push(
      "(",
      all?.map(({ id }) => numberOf(id)),
    );
    for (const [key, value] of Object.entries(node).sort(([a], [b]) => (a < b ? -1 : 1))) {
      if (value === undefined || UNMEANT.has(key)) continue;
      parts.push(key);
      if (key === "user") hasUserCode = true;
      else if (key === "id" && kind !== "variable") parts.push(numberOf(value));
      else if (key === "table") parts.push(value.identity);
      else if (key === "type" && typeof value === "object") parts.push(typeName(value));
      else if (key === "value" || key === "rows") parts.push(exactText(value));
      else if (key !== "shared" || (!entered.has(value.id) && entered.add(value.id))) visit(value);
    }
    return parts.push(")");
  };
  visit(plan);
  return hasUserCode ? undefined : hash("sha1", JSON.stringify(parts));
}

const exactText = (value: Value): unknown =>
  Array.isArray(value)
    ? value.map(exactText)
    : value === null
      ? null
      : Object.is(value, -0)
        ? "-0"
        : String(identityOf(value));

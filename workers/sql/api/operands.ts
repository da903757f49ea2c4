/** Converts the arguments that programs pass into syntax trees. */

import { Overloading } from "../../engine/program/overloading.ts";
import type { Decimal } from "../../engine/values/decimal.ts";
import { callOf, check, misuse } from "../../rdd/common/arguments.ts";
import type { Node, Order, Relation } from "../syntax/ast.ts";

/** The base class of `Column`. This module uses it because it cannot import `Column` without a cycle. */
export abstract class Operand extends Overloading {
  /** @internal */
  abstract readonly node: Node;
}

/** A column, or the name of one: `"a"`, `"t.a.field"`, ``"`a.b`"``, `"*"`. */
export type ColumnOrName = Operand | string;

export type Constant =
  | null
  | boolean
  | number
  | bigint
  | Decimal
  | string
  | Date
  | Uint8Array
  | readonly unknown[]
  | ReadonlyMap<unknown, unknown>;

/** A column, or a constant. A string is a constant here. */
export type ColumnOrValue = Operand | Constant;

export function namedNode(name: string, of?: Relation): Node {
  if (typeof name !== "string") check(callOf("A DataFrame"), false, "a column or a column's name", name);
  const parts = (name.match(/`(?:[^`]|``)*`|[^.]+/g) ?? [""]).map((part) =>
    /^`.*`$/s.test(part) ? part.slice(1, -1).replaceAll("``", "`") : part,
  );
  return name === "*" || name.endsWith(".*")
    ? { kind: "star", qualifier: parts.slice(0, -1), of }
    : { kind: "name", parts, of };
}

export function nodeOfName(col: ColumnOrName): Node {
  return col instanceof Operand ? col.node : namedNode(col);
}

export function nodeOfSql(text: string): Node {
  if (typeof text !== "string") check(callOf("An expression"), false, "SQL as a string", text);
  return { kind: "sql", text };
}

function holdsUndefined(value: unknown): boolean {
  if (Array.isArray(value) || value instanceof Map || value instanceof Set) return [...value].some(holdsUndefined);
  const isPlain = typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
  return value === undefined || (isPlain && Object.values(value).some(holdsUndefined));
}

/**
 * Refuses `undefined`, which is nearly always a misspelt property or a missing argument. As NULL it would match no row.
 */
export function assertDefined(name: string, value: unknown): void {
  if (holdsUndefined(value))
    throw misuse(callOf(name), "needs a column or a value, but got undefined. For NULL, write null.");
}

export function nodeOfValue(value: unknown): Node {
  if (value instanceof Operand) return value.node;
  assertDefined("An expression", value);
  return { kind: "javaScript", value };
}

export function orderOf(col: ColumnOrName, isAscending = true): Order {
  const by = nodeOfName(col);
  return by.kind === "order" ? by.order : { by, isDescending: !isAscending, nullsFirst: isAscending };
}

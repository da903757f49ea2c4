/** From what programs pass to syntax trees. */
import { callOf, check } from "../../rdd/arguments.ts";
import type { Node, Order, Relation } from "../syntax/ast.ts";

/** What a `Column` is to the code here, which cannot import that class. */
export abstract class Operand {
  /** @internal */
  abstract readonly node: Node;
}

/** A column, or the name of one: `"a"`, `"t.a.field"`, ``"`a.b`"``, `"*"`. */
export type ColumnOrName = Operand | string;

export type Constant =
  null | boolean | number | bigint | string | Date | Uint8Array | readonly unknown[] | ReadonlyMap<unknown, unknown>;

/** A column, or a constant. A string is a constant here. */
export type ColumnOrValue = Operand | Constant;

export function namedNode(name: string, of?: Relation): Node {
  const parts = (name.match(/`(?:[^`]|``)*`|[^.]+/g) ?? [""]).map((part) =>
    /^`.*`$/s.test(part) ? part.slice(1, -1).replaceAll("``", "`") : part,
  );
  return name === "*" || name.endsWith(".*")
    ? { kind: "star", qualifier: parts.slice(0, -1), of }
    : { kind: "name", parts, of };
}

export function nodeOfName(col: ColumnOrName): Node {
  if (col instanceof Operand) return col.node;
  if (typeof col !== "string") check(callOf("A DataFrame"), false, "a column or a column's name", col);
  return namedNode(col);
}

export const nodeOfValue = (value: unknown): Node =>
  value instanceof Operand ? value.node : { kind: "javaScript", value };

export function orderOf(col: ColumnOrName, isAscending = true): Order {
  const by = nodeOfName(col);
  return by.kind === "order" ? by.order : { by, isDescending: !isAscending, nullsFirst: isAscending };
}

/** Shorthands for building syntax trees. */
import type { Expr } from "../plans/expr.ts";
import { BOOLEAN, DOUBLE, INT, type Metadata, STRING, VOID } from "../types/data-type.ts";
import type { CallNode, Node, Order, Relation, Select, StarNode } from "./ast.ts";

export const NULL_NODE: Node = { kind: "literal", type: VOID, value: null };
export const STAR: StarNode = { kind: "star", qualifier: [] };
export const ONE_ROW: Relation = { kind: "oneRow" };

export const callNode = (name: string, ...args: readonly Node[]): CallNode => ({ kind: "call", name, args });
export const nameNode = (...parts: readonly string[]): Node => ({ kind: "name", parts });
export const stringNode = (value: string): Node => ({ kind: "literal", type: STRING, value });
export const intNode = (value: number): Node => ({ kind: "literal", type: INT, value });
/** Builds the count of a LIMIT or an OFFSET. They take an INT, so a larger count is clamped. */
export const rowCountNode = (rows: number): Node => intNode(Math.min(rows, 2 ** 31 - 1));
export const doubleNode = (value: number): Node => ({ kind: "literal", type: DOUBLE, value });
export const booleanNode = (value: boolean): Node => ({ kind: "literal", type: BOOLEAN, value });
export const resolvedNode = (expr: Expr): Node => ({ kind: "resolved", expr });
export const aliasNode = (operand: Node, ...names: readonly string[]): Node => ({ kind: "alias", operand, names });
/** Builds an alias that sets the column's metadata. If `metadata` is undefined, the column keeps the operand's. */
export const describedAliasNode = (operand: Node, name: string, metadata: Metadata | undefined): Node => ({
  kind: "alias",
  operand,
  names: [name],
  ...(metadata && { metadata }),
});
export const ascending = (by: Node): Order => ({ by, isDescending: false, nullsFirst: true });
export const selectFrom = (input: Relation, items: readonly Node[]): Select => ({ kind: "select", input, items });
export const withoutAlias = (node: Node): Node => (node.kind === "alias" ? withoutAlias(node.operand) : node);

/** Lists the grouping sets of a ROLLUP over these groups of keys. */
export const rollupSets = (groups: readonly (readonly number[])[]): number[][] =>
  Array.from({ length: groups.length + 1 }, (_, dropped) => groups.slice(0, groups.length - dropped).flat());

export const cubeSets = (groups: readonly (readonly number[])[]): number[][] =>
  Array.from({ length: 2 ** groups.length }, (_, dropped) =>
    groups.filter((_group, index) => !(dropped & (1 << index))).flat(),
  );

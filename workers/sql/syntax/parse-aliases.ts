/** No keyword is reserved, so a word is taken for an alias unless it begins a clause that may come next. */
import type { Node } from "./ast.ts";
import { type Cursor, wordSet } from "./cursor.ts";

const CLAUSES =
  "FROM WHERE GROUP HAVING WINDOW ORDER SORT CLUSTER DISTRIBUTE LIMIT OFFSET LATERAL UNION EXCEPT MINUS INTERSECT";
const AFTER_ITEM = wordSet(`${CLAUSES} FOR USING SELECT`);
const AFTER_TABLE = wordSet(
  `${CLAUSES} JOIN INNER CROSS LEFT RIGHT FULL SEMI ANTI NATURAL ON USING PIVOT UNPIVOT TABLESAMPLE SELECT MAP REDUCE INSERT`,
);

export function parseItem(c: Cursor): Node {
  const { at } = c;
  const operand = c.expression();
  const isLast = c.peek(1).kind === "end" || [",", ")", "FROM"].includes(c.peek(1).key);
  const isBare = c.seesName() && (!AFTER_ITEM.has(c.peek().key) || isLast);
  if (!c.accept("AS") && !isBare && !(c.sees("(") && c.seesName(1) && c.peek(2).key === ",")) return operand;
  return { kind: "alias", operand, names: c.sees("(") ? c.names() : [c.name()], at };
}

export const seesTableAlias = (c: Cursor): boolean => c.seesName() && !AFTER_TABLE.has(c.peek().key);

export function parseTableAlias(
  c: Cursor,
): { readonly name: string; readonly columns: string[] | undefined } | undefined {
  if (!c.accept("AS") && !seesTableAlias(c)) return undefined;
  return { name: c.name(), columns: c.sees("(") && !c.seesQuery(1) ? c.names() : undefined };
}

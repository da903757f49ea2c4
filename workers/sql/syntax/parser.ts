/** From text to trees. Each function reads the whole text. */
import { attempt, placed } from "../errors.ts";
import { type DataType, structOf, withoutLengths } from "../types/data-type.ts";
import type { Node, Relation, TypeSpec } from "./ast.ts";
import { Cursor } from "./cursor.ts";
import { parseItem } from "./parse-aliases.ts";
import { parseExpression } from "./parse-expressions.ts";
import { parseQuery } from "./parse-queries.ts";
import { parseStatement } from "./parse-statements.ts";
import { parseColumn, parseType } from "./parse-types.ts";
import type { Statement } from "./statement.ts";

function whole<T>(text: string, read: (cursor: Cursor) => T): T {
  const c = new Cursor(text, { expression: parseExpression, query: parseQuery });
  try {
    const tree = read(c);
    while (c.accept(";"));
    return c.peek().kind === "end" ? tree : c.unexpected();
  } catch (error) {
    throw placed(error, c.at);
  }
}

export const statementOf = (text: string): Statement => whole(text, parseStatement);
export const queryOf = (text: string): Relation => whole(text, (c) => c.query());
export const itemOf = (text: string): Node => whole(text, parseItem);
export const dottedNameOf = (text: string): string[] => whole(text, (c) => c.dottedName());
export const columnTypeOf = (text: string): DataType => whole(text, parseType);

/** A type, or a list of columns, which gives a struct. */
export function typeOf(spec: TypeSpec): DataType {
  if (typeof spec !== "string") return withoutLengths(spec);
  const isOneWord = /^\s*\w+\s*([(<].*)?$/s.test(spec);
  const type = isOneWord ? columnTypeOf(spec) : attempt(() => columnTypeOf(spec));
  return withoutLengths(type ?? whole(spec, (c) => structOf(c.list(() => parseColumn(c)))));
}

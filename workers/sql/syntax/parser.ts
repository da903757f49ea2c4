/** The parser's entry points. Each turns a whole text into a tree, and fails if any text is left over. */
import { attempt, withPosition } from "../common/errors.ts";
import { type DataType, type Field, recordOf, type StructType, structOf, withoutLengths } from "../types/data-type.ts";
import type { Node, Relation, SchemaSpec, TypeSpec } from "./ast.ts";
import { Cursor } from "./cursor.ts";
import { parseItem } from "./parse-aliases.ts";
import { parseExpression } from "./parse-expressions.ts";
import { parseQuery } from "./parse-queries.ts";
import { parseStatement } from "./parse-statements.ts";
import { parseColumn, parseType } from "./parse-types.ts";
import type { Statement } from "./statement.ts";

function parseWhole<T>(text: string, read: (cursor: Cursor) => T): T {
  const c = new Cursor(text, { expression: parseExpression, query: parseQuery });
  try {
    const tree = read(c);
    while (c.accept(";"));
    return c.peek().kind === "end" ? tree : c.unexpected();
  } catch (error) {
    throw withPosition(error, c.at);
  }
}

export const parseSqlStatement = (text: string): Statement => parseWhole(text, parseStatement);
export const parseSqlQuery = (text: string): Relation => parseWhole(text, (c) => c.query());
export const parseSelectItem = (text: string): Node => parseWhole(text, parseItem);
export const parseDottedName = (text: string): string[] => parseWhole(text, (c) => c.dottedName());
/** Parses a list of columns, and keeps the lengths of CHAR and VARCHAR. */
export const columnsAsGiven = (text: string): Field[] => parseWhole(text, (c) => c.list(() => parseColumn(c)));
export const columnTypeOf = (text: string): DataType => parseWhole(text, parseType);

/** Parses a type, or a list of columns, which gives a struct. The lengths of CHAR and VARCHAR are dropped. */
export function typeOf(spec: TypeSpec): DataType {
  if (typeof spec !== "string") return withoutLengths(spec);
  const isOneWord = /^\s*\w+\s*([(<].*)?$/s.test(spec);
  const type = isOneWord ? columnTypeOf(spec) : attempt(() => columnTypeOf(spec));
  return withoutLengths(type ?? structOf(columnsAsGiven(spec)));
}

/** Parses a schema. A type that is not a struct gives one column named `value`. */
export function columnsOf(spec: SchemaSpec): StructType {
  if (typeof spec !== "string" && !("kind" in spec))
    return structOf(spec.fields.map((field) => ({ ...field, type: withoutLengths(columnTypeOf(field.type)) })));
  const type = typeOf(spec);
  return type.kind === "struct" ? type : recordOf({ value: type });
}

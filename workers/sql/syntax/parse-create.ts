import { type Field, structOf } from "../types/data-type.ts";
import type { Cursor } from "./cursor.ts";
import { parseColumn, parseComment } from "./parse-types.ts";
import type { CreateTable, CreateView, IfExists, Statement } from "./statement.ts";

export function parseProperties(c: Cursor): Record<string, string> {
  const property = (): [string, string] => {
    const key = c.peek().kind === "string" ? c.next().text : c.dottedName().join(".");
    c.accept("=");
    return [key, c.peek().kind === "string" ? c.string() : (c.accept("-") ? "-" : "") + c.next().text];
  };
  return Object.fromEntries(c.inParentheses(() => c.list(property)));
}

function parseTable(c: Cursor, ifExists: IfExists): CreateTable {
  const name = c.dottedName();
  const columns = c.sees("(") && !c.seesQuery(1) ? c.inParentheses(() => c.list(() => parseColumn(c))) : undefined;
  for (let table: CreateTable = { kind: "createTable", name, ifExists, columns }; ; ) {
    if (c.accept("USING") || c.accept("STORED", "AS"))
      table = { ...table, format: c.dottedName().join(".").toLowerCase() };
    else if (c.accept("LOCATION")) table = { ...table, location: c.string() };
    else if (c.accept("COMMENT")) table = { ...table, comment: c.string() };
    else if (c.accept("TBLPROPERTIES")) table = { ...table, properties: parseProperties(c) };
    else if (c.accept("OPTIONS")) table = { ...table, options: parseProperties(c) };
    else if (c.accept("PARTITIONED", "BY")) table = parsePartitioning(c, table);
    else if (["CLUSTERED", "CLUSTER", "ROW", "LIKE"].includes(c.peek().key))
      c.refuse(`CREATE TABLE with ${c.peek().key}`);
    else return c.accept("AS") || !c.isAtEnd ? { ...table, query: c.query() } : table;
  }
}

/** Parses PARTITIONED BY. Each item names a column, or defines one with its type, as in Hive. */
function parsePartitioning(c: Cursor, table: CreateTable): CreateTable {
  const item = (): string | Field => {
    if (c.peek(1).key === "(") c.refuse("partitions by a function of a column");
    return c.seesName(1) ? parseColumn(c) : c.name();
  };
  const items = c.inParentheses(() => c.list(item));
  const defined = items.filter((one) => typeof one !== "string");
  const columns = defined.length > 0 ? [...(table.columns ?? []), ...defined] : table.columns;
  return { ...table, columns, partitionedBy: items.map((one) => (typeof one === "string" ? one : one.name)) };
}

function parseView(c: Cursor, ifExists: IfExists, scope: CreateView["scope"]): CreateView {
  const head = { kind: "createView", name: c.dottedName(), ifExists, scope } as const;
  if (scope !== "stored" && c.peek(c.sees("(") ? c.afterParentheses() : 0).key === "USING") {
    const schema = c.sees("(") ? structOf(c.inParentheses(() => c.list(() => parseColumn(c)))) : undefined;
    c.expect("USING");
    const format = c.dottedName().join(".");
    c.expect("OPTIONS");
    return { ...head, query: { kind: "read", format, paths: [], options: parseProperties(c), schema }, text: "" };
  }
  const column = (): Pick<Field, "name" | "metadata"> => ({ name: c.name(), metadata: parseComment(c) });
  const columns = c.sees("(") ? c.inParentheses(() => c.list(column)) : undefined;
  const comment = c.accept("COMMENT") ? c.string() : undefined;
  c.expect("AS");
  const start = c.position;
  return { ...head, columns, comment, query: c.query(), text: c.textSince(start) };
}

/** Parses what follows CREATE. */
export function parseCreate(c: Cursor): Statement {
  const replaces = c.accept("OR", "REPLACE");
  const isGlobal = c.accept("GLOBAL");
  const isTemporary = c.acceptOne("TEMPORARY", "TEMP") !== undefined;
  c.accept("EXTERNAL");
  const what =
    c.acceptOne("TABLE", "VIEW", "DATABASE", "SCHEMA", "NAMESPACE", "FUNCTION") ??
    c.unexpected("TABLE, VIEW, DATABASE or FUNCTION");
  const ignores = c.accept("IF", "NOT", "EXISTS");
  if (replaces && ignores) c.fail("INVALID_SQL_SYNTAX", "OR REPLACE and IF NOT EXISTS exclude each other.");
  const unlessReplaced = ignores ? "ignore" : "fail";
  const ifExists = replaces ? "replace" : unlessReplaced;
  const unlessGlobal = isTemporary ? "temporary" : "stored";
  if (what === "VIEW") return parseView(c, ifExists, isGlobal ? "global" : unlessGlobal);
  if (what === "TABLE")
    return isTemporary ? c.refuse("temporary tables. Use a temporary view") : parseTable(c, ifExists);
  if (what !== "FUNCTION")
    return {
      kind: "createDatabase",
      name: c.dottedName(),
      ifExists,
      comment: c.accept("COMMENT") ? c.string() : undefined,
    };
  const name = c.name();
  if (!isTemporary || !c.accept("AS")) c.refuse("any CREATE FUNCTION but CREATE TEMPORARY FUNCTION name AS 'export'");
  return { kind: "createFunction", name, ifExists, source: c.string() };
}

import type { Cursor } from "./cursor.ts";
import { parseColumn } from "./parse-types.ts";
import type { CreateTable, CreateView, IfExists, Statement } from "./statement.ts";

export const refuse = (c: Cursor, what: string): never =>
  c.fail("UNSUPPORTED_FEATURE", `Kindling does not support ${what}.`);

function parseProperties(c: Cursor): Record<string, string> {
  const property = (): [string, string] => {
    const key = c.peek().kind === "string" ? c.next().text : c.dottedName().join(".");
    c.accept("=");
    return [key, c.next().text];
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
    else if (c.accept("OPTIONS")) table = { ...table, location: parsePathOption(c) };
    else if (["PARTITIONED", "CLUSTERED", "CLUSTER", "ROW", "LIKE"].includes(c.peek().key))
      refuse(c, `CREATE TABLE with ${c.peek().key}`);
    else return c.accept("AS") || !c.isAtEnd ? { ...table, query: c.query() } : table;
  }
}

function parsePathOption(c: Cursor): string | undefined {
  const options = Object.entries(parseProperties(c));
  const other = options.find(([key]) => key.toLowerCase() !== "path");
  return other ? refuse(c, `the option "${other[0]}"`) : options[0]?.[1];
}

function parseView(c: Cursor, ifExists: IfExists, scope: CreateView["scope"]): CreateView {
  const head = { kind: "createView", name: c.dottedName(), ifExists, scope } as const;
  if (scope !== "stored" && c.accept("USING")) {
    const format = c.name().toLowerCase();
    const path = c.accept("OPTIONS") ? parsePathOption(c) : c.unexpected("OPTIONS");
    return { ...head, query: { kind: "files", format, paths: [path ?? ""] }, text: "" };
  }
  const column = (): string => [c.name(), c.accept("COMMENT") && c.string()][0] as string;
  const columns = c.sees("(") ? c.inParentheses(() => c.list(column)) : undefined;
  const comment = c.accept("COMMENT") ? c.string() : undefined;
  c.expect("AS");
  const start = c.position;
  return { ...head, columns, comment, query: c.query(), text: c.textSince(start) };
}

/** What follows CREATE. */
export function parseCreate(c: Cursor): Statement {
  const replaces = c.accept("OR", "REPLACE");
  const [isGlobal, isTemporary] = [c.accept("GLOBAL"), c.acceptOne("TEMPORARY", "TEMP") !== undefined];
  c.accept("EXTERNAL");
  const what =
    c.acceptOne("TABLE", "VIEW", "DATABASE", "SCHEMA", "NAMESPACE", "FUNCTION") ??
    c.unexpected("TABLE, VIEW, DATABASE or FUNCTION");
  const ignores = c.accept("IF", "NOT", "EXISTS");
  if (replaces && ignores) c.fail("INVALID_SQL_SYNTAX", "OR REPLACE and IF NOT EXISTS exclude each other.");
  const ifExists = replaces ? "replace" : ignores ? "ignore" : "fail";
  if (what === "VIEW") return parseView(c, ifExists, isGlobal ? "global" : isTemporary ? "temporary" : "stored");
  if (what === "TABLE")
    return isTemporary ? refuse(c, "temporary tables. Use a temporary view") : parseTable(c, ifExists);
  if (what !== "FUNCTION")
    return {
      kind: "createDatabase",
      name: c.dottedName(),
      ifExists,
      comment: c.accept("COMMENT") ? c.string() : undefined,
    };
  const name = c.name();
  if (!isTemporary || !c.accept("AS")) refuse(c, "any CREATE FUNCTION but CREATE TEMPORARY FUNCTION name AS 'export'");
  return { kind: "createFunction", name, ifExists, source: c.string() };
}

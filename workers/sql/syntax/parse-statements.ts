import { type Cursor, wordSet } from "./cursor.ts";
import { parseCreate } from "./parse-create.ts";
import { parseCtes } from "./parse-queries.ts";
import { parseAlter, parseInsert, parsePartition } from "./parse-writes.ts";
import type { ExplainMode, Show, Statement } from "./statement.ts";

const UNSUPPORTED_STATEMENTS = wordSet(
  "ANALYZE BEGIN CALL COMMENT DECLARE DELETE EXECUTE LIST LOAD MERGE REPLACE UPDATE",
);
const EXPLAIN_MODES: Readonly<Record<string, ExplainMode>> = { EXTENDED: "extended", ANALYZE: "analyze" };
const DATABASE_WORDS = ["DATABASE", "SCHEMA", "NAMESPACE"];

/** Consumes the rest of the statement, and returns its text as it was written. */
function readRest(c: Cursor): string {
  const start = c.position;
  while (c.peek().kind !== "end" && !(c.sees(";") && c.peek(1).kind === "end")) c.next();
  return start === c.position ? "" : c.textSince(start);
}

function parseSet(c: Cursor): Statement {
  if (c.accept("TIME", "ZONE"))
    return { kind: "set", key: "spark.sql.session.timeZone", value: c.accept("LOCAL") ? "UTC" : c.string() };
  if (/^VAR(IABLE)?$/.test(c.peek().key) && c.seesName(1)) c.refuse("session variables");
  const [, key, value] = /^(?:-v|([^=]+?)\s*(?:=\s*(.*))?)?$/s.exec(readRest(c)) ?? c.unexpected("key=value");
  const bare = (text: string | undefined): string | undefined => text?.replace(/^`(.*)`$/s, "$1");
  return { kind: "set", key: bare(key), value: bare(value) };
}

function parseDrop(c: Cursor): Statement {
  const isTemporary = c.acceptOne("TEMPORARY", "TEMP") !== undefined;
  const word =
    c.acceptOne(...(isTemporary ? [] : ["TABLE", "VIEW", ...DATABASE_WORDS]), "FUNCTION") ??
    c.unexpected("TABLE, VIEW, DATABASE or FUNCTION");
  const what = (DATABASE_WORDS.includes(word) ? "database" : word.toLowerCase()) as "table";
  return {
    kind: "drop",
    what,
    mayBeMissing: c.accept("IF", "EXISTS"),
    name: c.dottedName(),
    cascades: c.acceptOne("CASCADE", "RESTRICT", "PURGE") === "CASCADE",
  };
}

function parseShow(c: Cursor): Show {
  if (c.accept("CREATE", "TABLE")) return { kind: "show", what: "create table", of: c.dottedName() };
  if (c.accept("TBLPROPERTIES")) return { kind: "show", what: "tblproperties", of: c.dottedName() };
  if (c.accept("PARTITIONS"))
    return { kind: "show", what: "partitions", of: c.dottedName(), partition: parsePartition(c) };
  const origin = c.acceptOne("USER", "SYSTEM", "ALL");
  const word =
    c.acceptOne("DATABASES", "SCHEMAS", "NAMESPACES", "TABLES", "VIEWS", "FUNCTIONS", "COLUMNS") ??
    c.refuse(`SHOW ${c.peek().key}`);
  const prefix = origin && origin !== "ALL" ? `${origin} ` : "";
  const what = /^(SCH|NAM)/.test(word) ? "databases" : `${prefix}${word}`.toLowerCase();
  const within = (): string[] | undefined => (c.acceptOne("FROM", "IN") ? c.dottedName() : undefined);
  const [inner, outer = []] = [within(), within()];
  c.accept("LIKE");
  return {
    kind: "show",
    what: what as Show["what"],
    of: inner && [...outer, ...inner],
    pattern: c.isAtEnd ? undefined : c.next().text,
  };
}

function parseDescribe(c: Cursor): Statement {
  const isLast = c.peek(1).kind === "end";
  if (!isLast && (c.accept("QUERY") || (c.seesQuery() && !c.sees("TABLE"))))
    return { kind: "describeQuery", query: c.query() };
  const word = isLast ? undefined : c.acceptOne("TABLE", "FUNCTION", ...DATABASE_WORDS);
  const unlessFunction = DATABASE_WORDS.includes(word ?? "") ? "database" : "table";
  const what = word === "FUNCTION" ? "function" : unlessFunction;
  const isExtended = c.peek(1).kind !== "end" && c.acceptOne("EXTENDED", "FORMATTED") !== undefined;
  return { kind: "describe", what, isExtended, name: what === "function" ? [c.next().text] : c.dottedName() };
}

function parseAddFiles(c: Cursor): Statement {
  if (!c.acceptOne("FILE", "FILES")) c.refuse(`ADD ${c.peek().key}`);
  const paths = readRest(c).match(/'[^']*'|"[^"]*"|\S+/g) ?? c.unexpected("a path");
  return { kind: "addFiles", paths: paths.map((path) => path.replace(/^(['"])(.*)\1$/s, "$2")) };
}

export function parseStatement(c: Cursor): Statement {
  if (c.accept("CREATE")) return parseCreate(c);
  if (c.accept("DROP")) return parseDrop(c);
  if (c.accept("SHOW")) return parseShow(c);
  if (c.accept("SET")) return parseSet(c);
  if (c.accept("ADD")) return parseAddFiles(c);
  if (c.accept("RESET")) return { kind: "reset", key: readRest(c) || undefined };
  if (c.acceptOne("DESCRIBE", "DESC")) return parseDescribe(c);
  if (c.accept("TRUNCATE", "TABLE")) return { kind: "truncate", name: c.dottedName() };
  if (c.accept("ALTER")) return parseAlter(c);
  // Partitions are found in the table's folder by every query, so there is nothing to repair.
  if (c.accept("REFRESH", "TABLE") || c.accept("MSCK", "REPAIR", "TABLE") || c.accept("REPAIR", "TABLE"))
    return { kind: "refresh", name: c.dottedName() };
  if (c.accept("CLEAR", "CACHE")) return { kind: "clearCache" };
  if (c.accept("UNCACHE", "TABLE"))
    return { kind: "uncache", mayBeMissing: c.accept("IF", "EXISTS"), name: c.dottedName() };
  if (c.accept("USE")) {
    if (c.seesName(1)) c.acceptOne(...DATABASE_WORDS);
    return { kind: "use", name: c.dottedName() };
  }
  if (c.accept("CACHE")) {
    const isLazy = c.accept("LAZY");
    const name = c.accept("TABLE") ? c.dottedName() : c.unexpected("TABLE");
    return { kind: "cache", name, isLazy, query: c.accept("AS") || !c.isAtEnd ? c.query() : undefined };
  }
  if (c.accept("EXPLAIN")) {
    const word = c.acceptOne("EXTENDED", "ANALYZE", "FORMATTED", "COST", "CODEGEN");
    const mode = EXPLAIN_MODES[word ?? ""] ?? "simple";
    const inner = c.nested(() => parseStatement(c));
    return "query" in inner && inner.query
      ? { kind: "explain", query: inner.query, mode }
      : c.refuse("EXPLAIN of a statement without a query");
  }
  if (UNSUPPORTED_STATEMENTS.has(c.peek().key)) c.refuse(`the statement ${c.peek().key}`);
  const withCtes = parseCtes(c);
  return c.accept("INSERT") ? parseInsert(c, withCtes) : { kind: "query", query: withCtes(c.query()) };
}

/** Parses INSERT, the PARTITION clause, and the forms of ALTER TABLE that concern partitions. */
import type { Relation } from "./ast.ts";
import type { Cursor } from "./cursor.ts";
import { parseProperties } from "./parse-create.ts";
import type { PartitionSpec, Statement } from "./statement.ts";

export function parsePartition(c: Cursor): PartitionSpec | undefined {
  const item = (): PartitionSpec[number] => [c.name(), c.accept("=") ? c.expression() : undefined];
  return c.accept("PARTITION") ? c.inParentheses(() => c.list(item)) : undefined;
}

function parseFolder(c: Cursor, withCtes: (query: Relation) => Relation): Statement {
  const path = c.peek().kind === "string" ? c.string() : undefined;
  if (!c.accept("USING")) c.refuse("INSERT OVERWRITE DIRECTORY without USING and a format");
  const format = c.dottedName().join(".");
  const options = c.accept("OPTIONS") ? parseProperties(c) : {};
  return { kind: "insertFolder", path, format, options, query: withCtes(c.query()) };
}

export function parseInsert(c: Cursor, withCtes: (query: Relation) => Relation): Statement {
  const overwrites = (c.acceptOne("INTO", "OVERWRITE") ?? c.unexpected("INTO or OVERWRITE")) === "OVERWRITE";
  if (overwrites && (c.accept("DIRECTORY") || c.accept("LOCAL", "DIRECTORY"))) return parseFolder(c, withCtes);
  if (c.seesName(1) && !c.seesQuery(1)) c.accept("TABLE");
  const name = c.dottedName();
  const partition = parsePartition(c);
  const keepsPartition = overwrites && partition !== undefined && c.accept("IF", "NOT", "EXISTS");
  const parseColumnList = (): string[] | undefined => (c.sees("(") && !c.seesQuery(1) ? c.names() : undefined);
  const columns = c.accept("BY", "NAME") ? "byName" : parseColumnList();
  return { kind: "insert", name, overwrites, partition, keepsPartition, columns, query: withCtes(c.query()) };
}

export function parseAlter(c: Cursor): Statement {
  const name = c.accept("TABLE") ? c.dottedName() : c.refuse(`ALTER ${c.peek().key}`);
  if (c.accept("RECOVER", "PARTITIONS")) return { kind: "refresh", name };
  const drops = c.accept("DROP");
  const mayBeMissing = c.accept("IF", "EXISTS");
  if (!drops || !c.sees("PARTITION")) c.refuse("any ALTER TABLE but DROP PARTITION and RECOVER PARTITIONS");
  return {
    kind: "dropPartitions",
    name,
    mayBeMissing,
    partitions: c.list(() => parsePartition(c) ?? c.unexpected("PARTITION")),
  };
}

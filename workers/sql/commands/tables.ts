import { storage } from "../../../shared/storage/any-storage.ts";
import { listVisible } from "../../engine/files/listing.ts";
import { qualify, viewKey } from "../catalog/names.ts";
import { schemaOfTable, type TableRecord } from "../catalog/records.ts";
import { fail, quoted, unsupported } from "../errors.ts";
import { type Execution, schemaOf } from "../execution.ts";
import { checkStorable, writeQuery } from "../sources/write.ts";
import type { Finder, Found, Node, Relation } from "../syntax/ast.ts";
import { aliasNode, booleanNode, callNode, intNode, NULL_NODE, selectFrom, stringNode } from "../syntax/nodes.ts";
import type { ColumnDefinition, CreateTable, Insert } from "../syntax/statement.ts";
import { canAssign } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";

export async function storedTable(parts: readonly string[], { catalog, state }: Execution): Promise<TableRecord> {
  return (
    (await catalog.findTable(...qualify(parts, state.database))) ??
    fail("TABLE_OR_VIEW_NOT_FOUND", `There is no table or view ${quoted(...parts)}.`)
  );
}

export const nameTaken = (parts: readonly string[]): never =>
  fail("TABLE_OR_VIEW_ALREADY_EXISTS", `There is already a table or view ${quoted(...parts)}.`);

export const columnRecords = (columns: readonly ColumnDefinition[]): TableRecord["columns"] =>
  columns.map((column) => ({ ...column, type: T.typeSql(column.type) }));

export async function createTable(statement: CreateTable, execution: Execution): Promise<void> {
  const { ifExists, query, comment, properties, format = "parquet" } = statement;
  const { catalog, state } = execution;
  const [database, name] = qualify(statement.name, state.database);
  const location = statement.location && state.driver.locate(statement.location);
  if (format !== "parquet" && (location || (format !== "json" && format !== "csv")))
    unsupported(`${location ? "external " : ""}tables of the format "${format}"`);
  if (query && statement.columns)
    fail("INVALID_SQL_SYNTAX", "A table that is made from a query takes its columns from the query.");
  const [old] = await Promise.all([catalog.findTable(database, name), catalog.database(database)]);
  if (old && (ifExists !== "replace" || old.kind === "view"))
    return ifExists === "ignore" ? undefined : nameTaken(statement.name);

  const analysed = query && (await execution.analyze(query));
  const inferred = async (): Promise<T.StructType> =>
    location ? (await execution.openFiles({ kind: "files", format, paths: [location] })).schema : T.structOf([]);
  const columns = statement.columns ?? (analysed ? schemaOf(analysed.output) : await inferred()).fields;
  checkStorable(T.structOf(columns), format);
  const table: TableRecord = {
    kind: "table",
    database,
    name,
    format,
    location,
    comment,
    properties,
    columns: columnRecords(columns),
  };
  const folder = catalog.folderOf(table);
  if (!old && !location && (await listVisible(folder)).length > 0)
    fail(
      "LOCATION_ALREADY_EXISTS",
      `The table's folder ${folder} holds files already. Remove them, or give it as LOCATION.`,
    );
  const written = analysed
    ? await writeQuery(analysed, { folder, format, mode: old ? "overwrite" : "error" }, execution)
    : [];
  if (old && !analysed && !location) await storage.removeFolder(folder);
  state.emptyCaches();
  if (await catalog.putTable(table, old !== undefined)) return;
  await storage.remove(written);
  if (ifExists === "fail") nameTaken(statement.name);
}

const failing = (code: string, message: string): Node => callNode("$fail", stringNode(code), stringNode(message));

/** The value as the column stores it. Whatever the ANSI setting, one that does not fit is an error. */
function stored(given: Found | undefined, { name, type }: T.Field, isNotNull: boolean): Node {
  const plain = T.withoutLengths(type);
  if (given && !canAssign(given.type, plain)) {
    fail(
      "INCOMPATIBLE_DATA_FOR_TABLE.CANNOT_SAFELY_CAST",
      `The column ${quoted(name)} is ${T.typeSql(type)}, and cannot take ${T.typeSql(given.type)} without a CAST.`,
    );
  }
  const operand = given?.node ?? NULL_NODE;
  let value: Node = { kind: "cast", operand, type: plain };
  if (given && T.isNumeric(plain) && !T.sameType(given.type, plain)) {
    const overflow = callNode(
      "when",
      callNode("isnotnull", operand),
      failing(
        "CAST_OVERFLOW_IN_TABLE_INSERT",
        `A value overflows the column ${quoted(name)}, which is ${T.typeSql(type)}.`,
      ),
    );
    value = callNode("coalesce", { ...value, isTry: true }, overflow);
  }
  if (type.kind === "string" && type.length !== undefined)
    value = callNode("$fitted", value, intNode(type.length), booleanNode(type.isPadded === true));
  return aliasNode(
    isNotNull
      ? callNode("coalesce", value, failing("NOT_NULL_ASSERT_VIOLATION", `The column ${quoted(name)} cannot be NULL.`))
      : value,
    name,
  );
}

function matched(table: TableRecord, names: Insert["columns"], { columns }: Finder): (Found | undefined)[] {
  const own = table.columns.map(({ name }) => name.toLowerCase());
  const given =
    (names === "byName" ? columns.map(({ name }) => name) : names)?.map((name) => name.toLowerCase()) ?? own;
  if (given.length !== columns.length)
    fail(
      "INSERT_COLUMN_ARITY_MISMATCH",
      `${given.length} columns of ${quoted(table.name)} are to be written, and the data has ${columns.length}.`,
    );
  for (const [place, name] of given.entries()) {
    if (!own.includes(name))
      fail(
        "UNRESOLVED_COLUMN.WITH_SUGGESTION",
        `The table has no column ${quoted(name)}. It has ${own.map((one) => quoted(one)).join(", ")}.`,
      );
    if (given.indexOf(name) < place) fail("COLUMN_ALREADY_EXISTS", `The column ${quoted(name)} is given twice.`);
  }
  return own.map((name) => columns[given.indexOf(name)]);
}

async function writable(parts: readonly string[], execution: Execution): Promise<TableRecord & { kind: "table" }> {
  const table = execution.state.views.has(viewKey(parts)) ? undefined : await storedTable(parts, execution);
  return table?.kind === "table"
    ? table
    : fail("EXPECT_TABLE_NOT_VIEW", `${quoted(...parts)} is a view, so it cannot be written.`);
}

export async function insert({ name, overwrites, columns, query }: Insert, execution: Execution): Promise<string[]> {
  const table = await writable(name, execution);
  const build = (input: Relation, finder: Finder): Relation => {
    const sources = matched(table, columns, finder);
    return selectFrom(
      input,
      schemaOfTable(table).fields.map((field, place) =>
        stored(sources[place], field, table.columns[place]?.isNotNull === true),
      ),
    );
  };
  const destination = {
    folder: execution.catalog.folderOf(table),
    format: table.format,
    mode: overwrites ? "overwrite" : "append",
  } as const;
  return writeQuery(await execution.analyze({ kind: "derived", input: query, build }), destination, execution);
}

export async function truncate(parts: readonly string[], execution: Execution): Promise<void> {
  const table = await writable(parts, execution);
  if (table.location)
    fail("UNSUPPORTED_FEATURE.TABLE_OPERATION", `${quoted(...parts)} is an external table, so it cannot be truncated.`);
  await insert(
    {
      kind: "insert",
      name: parts,
      overwrites: true,
      query: { kind: "rows", schema: T.withoutLengths(schemaOfTable(table)) as T.StructType, rows: [] },
    },
    execution,
  );
}

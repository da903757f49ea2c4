import { storage } from "../../../shared/storage/any-storage.ts";
import { skipIfAlreadyCommitted } from "../../engine/files/commit.ts";
import { qualify } from "../catalog/names.ts";
import { isManaged, type StoredTable, type TableRecord } from "../catalog/records.ts";
import { fail, quoted } from "../errors.ts";
import type { Execution } from "../execution.ts";
import { schemaOf } from "../plans/plan.ts";
import { storedOptions } from "../sources/jdbc/stored-options.ts";
import { checkedOptions, formatNamed } from "../sources/options.ts";
import { checkStorable } from "../sources/storable.ts";
import { partitionFields, writeQuery } from "../sources/write.ts";
import type { ColumnDefinition, CreateTable } from "../syntax/statement.ts";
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

type Shape = Pick<StoredTable, "format" | "location" | "options">;

function shapeOf(statement: CreateTable, { state }: Execution): Shape {
  const format = formatNamed(statement.format ?? state.defaultFormat);
  const path = format === "jdbc" ? undefined : checkedOptions(statement.options).get("path");
  if (path !== undefined && statement.location !== undefined)
    fail("INVALID_SQL_SYNTAX", "LOCATION and the option path say the same. Give only one.");
  const location = statement.location ?? path;
  const options = Object.entries(statement.options ?? {}).filter(([key]) => key.toLowerCase() !== "path");
  return {
    format,
    location: location && state.driver.locate(location),
    options: options.length > 0 ? Object.fromEntries(format === "jdbc" ? storedOptions(options) : options) : undefined,
  };
}

/** The columns, those of partitions last. What the statement leaves open is found in data that is there already. */
async function columnsFor(
  statement: CreateTable,
  made: T.StructType | undefined,
  { format, location, options }: Shape,
  execution: Execution,
): Promise<readonly [ColumnDefinition[], string[]]> {
  const given = statement.columns ?? made?.fields;
  const isThere =
    !made && (format === "jdbc" || (location !== undefined && (!given || (await storage.isFolder(location)))));
  const read = {
    kind: "read",
    format,
    options,
    paths: location ? [location] : [],
    schema: given && T.structOf(given),
  } as const;
  const found = isThere ? await execution.openSource(read) : undefined;
  const all = [
    ...(given ?? []),
    ...(found?.schema.fields ?? []).filter(({ name }) => !given?.some((own) => own.name === name)),
  ];
  const keys = partitionFields(all, statement.partitionedBy ?? found?.partitionedBy ?? [], execution);
  const data = all.filter((column) => !keys.includes(column));
  if (format !== "jdbc") checkStorable(T.structOf(data), format);
  return [[...data, ...keys], keys.map(({ name }) => name)];
}

export async function createTable(statement: CreateTable, execution: Execution): Promise<void> {
  const { ifExists, query, comment, properties } = statement;
  const { catalog, state } = execution;
  const [database, name] = qualify(statement.name, state.database);
  const shape = shapeOf(statement, execution);
  if (query && statement.columns)
    fail("INVALID_SQL_SYNTAX", "A table that is made from a query takes its columns from the query.");
  const [old] = await Promise.all([catalog.findTable(database, name), catalog.database(database)]);
  if (old && (ifExists !== "replace" || old.kind === "view"))
    return ifExists === "ignore" || (await skipIfAlreadyCommitted(catalog.logOf(old)))
      ? undefined
      : nameTaken(statement.name);

  const analysed = query && (await execution.analyze(query));
  const [columns, partitionedBy] = await columnsFor(statement, analysed && schemaOf(analysed.output), shape, execution);
  const table: TableRecord = {
    kind: "table",
    database,
    name,
    ...shape,
    partitionedBy,
    comment,
    properties,
    columns: columnRecords(columns),
  };
  const isIdempotent = ifExists === "ignore";
  if (!analysed) {
    await catalog.define(old, table, isIdempotent);
    return state.emptyCaches();
  }
  const options = { ...shape.options, partitionOverwriteMode: "static" };
  const destination = { ...shape, options, path: catalog.folderOf(table), partitionBy: partitionedBy };
  if (isManaged(table)) {
    const write = catalog.redefinition(old, table, isIdempotent);
    await writeQuery(analysed, { ...destination, mode: catalog.modeFor(old, table), table: write }, execution);
  } else {
    // The rows lie elsewhere, so they commit first and the name after them.
    const mode = old || (ifExists === "replace" && shape.location) ? "overwrite" : "error";
    await writeQuery(analysed, { ...destination, mode }, execution);
    await catalog.define(old, table, isIdempotent);
  }
}

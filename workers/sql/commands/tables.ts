import { storage } from "../../../shared/storage/any-storage.ts";
import { skipIfAlreadyCommitted } from "../../engine/files/commit.ts";
import { isManaged, loadTableFormat } from "../catalog/formats.ts";
import { qualify } from "../catalog/names.ts";
import type { StoredTable, TableRecord } from "../catalog/records.ts";
import { recordOfField } from "../catalog/records.ts";
import { fail, quoted } from "../common/errors.ts";
import { findOption } from "../common/options.ts";
import type { QueryExecution } from "../execution/query-execution.ts";
import { partitionFields } from "../partition-folders/writes.ts";
import { schemaOf } from "../plans/plan.ts";
import type { CreateTable } from "../syntax/statement.ts";
import * as T from "../types/data-type.ts";
import { asNullable } from "../types/nullability.ts";
import { writeQuery } from "./write.ts";

export async function requireTable(parts: readonly string[], { catalog, state }: QueryExecution): Promise<TableRecord> {
  return (
    (await catalog.findTable(...qualify(parts, state.database))) ??
    fail("TABLE_OR_VIEW_NOT_FOUND", `There is no table or view ${quoted(...parts)}.`)
  );
}

export const failNameTaken = (parts: readonly string[]): never =>
  fail("TABLE_OR_VIEW_ALREADY_EXISTS", `There is already a table or view ${quoted(...parts)}.`);

type TableStorage = Pick<StoredTable, "format" | "location" | "options">;

async function storageOf(statement: CreateTable, { state }: QueryExecution): Promise<TableStorage> {
  const { name: format, catalog } = await loadTableFormat(statement.format ?? state.defaultFormat);
  const path = catalog.hasFiles ? findOption(statement.options, "path") : undefined;
  if (path !== undefined && statement.location !== undefined)
    fail("INVALID_SQL_SYNTAX", "LOCATION and the option path say the same. Give only one.");
  const location = statement.location ?? path;
  const given = Object.entries(statement.options ?? {}).filter(([key]) => key.toLowerCase() !== "path");
  return {
    format,
    location: location && state.driver.locate(location),
    options: given.length > 0 ? await catalog.storeOptions(Object.fromEntries(given)) : undefined,
  };
}

/**
 * Returns a new table's columns, with the partition columns last, and the partition columns' names. Whatever the
 * statement leaves open is inferred from the data that is already there.
 */
async function columnsFor(
  statement: CreateTable,
  querySchema: T.StructType | undefined,
  { format, location, options }: TableStorage,
  execution: QueryExecution,
): Promise<readonly [T.Field[], string[]]> {
  // Writes enforce a NOT NULL that a column declares. As in Spark, a NOT NULL in a nested type or from a query is
  // dropped.
  const declared = statement.columns?.map((column) => ({ ...column, type: asNullable(column.type) }));
  const given = declared ?? (querySchema && asNullable(querySchema).fields);
  const { catalog } = await loadTableFormat(format);
  const hasExistingData =
    !querySchema && (!catalog.hasFiles || (location !== undefined && (!given || (await storage.isFolder(location)))));
  const read = {
    kind: "read",
    format,
    options,
    paths: location ? [location] : [],
    schema: given && T.structOf(given),
  } as const;
  const found = hasExistingData ? await execution.tables.open(read) : undefined;
  const all = [
    ...(given ?? []),
    ...(found?.schema.fields ?? []).filter(({ name }) => !given?.some((own) => own.name === name)),
  ];
  const keys = partitionFields(all, statement.partitionedBy ?? found?.partitionedBy ?? [], execution.settings);
  const data = all.filter((column) => !keys.includes(column));
  catalog.checkSchema?.(T.structOf(data));
  return [[...data, ...keys], keys.map(({ name }) => name)];
}

export async function createTable(statement: CreateTable, execution: QueryExecution): Promise<void> {
  const { ifExists, query, comment, properties } = statement;
  const { catalog, state } = execution;
  const [database, name] = qualify(statement.name, state.database);
  const tableStorage = await storageOf(statement, execution);
  if (query && statement.columns)
    fail("INVALID_SQL_SYNTAX", "A table that is made from a query takes its columns from the query.");
  const [old] = await Promise.all([catalog.findTable(database, name), catalog.database(database)]);
  if (old && (ifExists !== "replace" || old.kind === "view"))
    return ifExists === "ignore" || (await skipIfAlreadyCommitted(catalog.logOf(old)))
      ? undefined
      : failNameTaken(statement.name);

  const analyzed = query && (await execution.analyze(query));
  const [columns, partitionedBy] = await columnsFor(
    statement,
    analyzed && schemaOf(analyzed.output),
    tableStorage,
    execution,
  );
  const table: TableRecord = {
    kind: "table",
    database,
    name,
    ...tableStorage,
    partitionedBy,
    comment,
    properties,
    columns: columns.map(recordOfField),
  };
  const isIdempotent = ifExists === "ignore";
  if (!analyzed) {
    await catalog.define(old, table, { isIdempotent });
    return state.emptyCaches();
  }
  const options = { ...tableStorage.options, partitionOverwriteMode: "static" };
  const destination = { options, path: catalog.folderOf(table), partitionBy: partitionedBy };
  if (await isManaged(table)) {
    const write = await catalog.redefinition(old, table, { isIdempotent });
    await writeQuery(
      analyzed,
      tableStorage.format,
      { ...destination, mode: await catalog.modeFor(old, table), table: write },
      execution,
    );
  } else {
    // An external table's rows are outside the name's log, so the rows commit first and the definition afterwards.
    const mode = old || (ifExists === "replace" && tableStorage.location) ? "overwrite" : "error";
    await writeQuery(analyzed, tableStorage.format, { ...destination, mode }, execution);
    await catalog.define(old, table, { isIdempotent });
  }
}

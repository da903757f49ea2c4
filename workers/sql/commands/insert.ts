import { isManaged } from "../catalog/formats.ts";
import { viewKey } from "../catalog/names.ts";
import { recordOfField, type StoredTable, schemaOfTable } from "../catalog/records.ts";
import { fail, quoted } from "../common/errors.ts";
import type { QueryExecution } from "../execution/query-execution.ts";
import { isOverwriteDynamic } from "../partition-folders/writes.ts";
import type { TargetColumn } from "../syntax/ast.ts";
import type { Insert } from "../syntax/statement.ts";
import * as T from "../types/data-type.ts";
import { evaluatePartitionSpec, folderOfValues, partitionsOf } from "./partitions.ts";
import { requireTable } from "./tables.ts";
import { writeQuery } from "./write.ts";

/** Finds the target of a write, which is a table or a temporary view that was made with USING. */
async function findWritableTable(parts: readonly string[], execution: QueryExecution): Promise<StoredTable> {
  const view = execution.state.views.get(viewKey(parts))?.query;
  if (view?.kind === "alias" && view.input.kind === "read") {
    const { format, options = {} } = view.input;
    const { schema, partitionedBy } = await execution.tables.open(view.input);
    const location = Object.entries(options).find(([key]) => key.toLowerCase() === "path")?.[1];
    const columns = schema.fields.map(recordOfField);
    return {
      kind: "table",
      database: "default",
      name: location ? parts.join(".") : "view",
      format,
      options,
      location,
      columns,
      partitionedBy,
    };
  }
  const table = view ? undefined : await requireTable(parts, execution);
  return table?.kind === "table"
    ? table
    : fail("EXPECT_TABLE_NOT_VIEW", `${quoted(...parts)} is a view, so it cannot be written.`);
}

export async function insert(statement: Insert, execution: QueryExecution): Promise<string[]> {
  const { name, overwrites, columns, query } = statement;
  const table = await findWritableTable(statement.name, execution);
  const keys = table.partitionedBy ?? [];
  const options = { ...table.options, ...statement.options };
  const fixed = await evaluatePartitionSpec(table, statement.partition ?? [], execution);
  // The leading partition columns that have a value name a subfolder, and the write goes to that subfolder.
  const depth = [...keys, ""].findIndex((key) => !fixed.has(key));
  if (overwrites && depth < fixed.size && !isOverwriteDynamic(options, execution.conf)) {
    fail(
      "INVALID_PARTITION_OPERATION",
      `To overwrite by a later partition column, give ${quoted(keys[depth] ?? "")} a value too, or set spark.sql.sources.partitionOverwriteMode to dynamic.`,
    );
  }
  const subfolder = folderOfValues(keys.slice(0, depth), fixed, execution);
  if (statement.keepsPartition && (await partitionsOf(table, statement.partition, execution)).size > 0) return [];
  const inFolder = keys.slice(0, depth);
  const targets = schemaOfTable(table).fields.map(
    (field): TargetColumn => ({ ...field, value: fixed.get(field.name) }),
  );
  const rows = await execution.analyze({
    kind: "storeAssignment",
    input: query,
    table: name.join("."),
    targets: targets.filter((target) => !inFolder.includes(target.name)),
    names: columns,
  });
  return writeQuery(
    rows,
    table.format,
    {
      path: execution.catalog.folderOf(table),
      mode: overwrites ? "overwrite" : "append",
      subfolder,
      table: await execution.catalog.writeTo(table),
      partitionBy: keys.slice(depth),
      options,
      keepsDefinition: true,
    },
    execution,
  );
}

export async function truncate(name: readonly string[], execution: QueryExecution): Promise<void> {
  const table = await findWritableTable(name, execution);
  if (!(await isManaged(table)))
    fail("UNSUPPORTED_FEATURE.TABLE_OPERATION", `${quoted(...name)} is an external table, so it cannot be truncated.`);
  const query = { kind: "rows", schema: T.withoutLengths(schemaOfTable(table)) as T.StructType, rows: [] } as const;
  await insert(
    { kind: "insert", name, overwrites: true, query, options: { partitionOverwriteMode: "static" } },
    execution,
  );
}

/** The partitions of a table. The catalog keeps no list of them: they are the folders that hold files. */

import { posix } from "node:path";
import { below } from "../../../shared/storage/location.ts";
import type { FoundFile } from "../../engine/files/find-files.ts";
import { listInput, recordScan } from "../../engine/files/inputs.ts";
import { writeFolder } from "../../engine/files/write-folder.ts";
import { isManaged } from "../catalog/formats.ts";
import { schemaOfTable, type TableRecord } from "../catalog/records.ts";
import { attempt, fail, quoted } from "../common/errors.ts";
import type { QueryExecution } from "../execution/query-execution.ts";
import type { DataFile } from "../partition-folders/discovery.ts";
import { discoverPartitions, fileAt, partitionFolder } from "../partition-folders/discovery.ts";
import type { Node } from "../syntax/ast.ts";
import { ONE_ROW, selectFrom } from "../syntax/nodes.ts";
import type { PartitionSpec, Statement } from "../syntax/statement.ts";
import { type DataType, type StructType, withoutLengths } from "../types/data-type.ts";
import { compare } from "../types/value.ts";
import { textOf } from "../values/value-text.ts";
import { requireTable } from "./tables.ts";

/** The constant values of a PARTITION clause, keyed by the column names as the table spells them. */
export type StaticPartitionValues = ReadonlyMap<string, Node & { readonly kind: "literal" }>;

const keysOf = (table: TableRecord): readonly string[] => (table.kind === "table" && table.partitionedBy) || [];

export async function evaluatePartitionSpec(
  table: TableRecord,
  spec: PartitionSpec,
  execution: QueryExecution,
): Promise<StaticPartitionValues> {
  const values = new Map<string, Node & { readonly kind: "literal" }>();
  for (const [given, operand] of spec) {
    const name =
      keysOf(table).find((key) => key.toLowerCase() === given.toLowerCase()) ??
      fail("NON_PARTITION_COLUMN", `${quoted(given)} is not a partition column of ${quoted(table.name)}.`);
    if (values.has(name)) fail("DUPLICATE_KEY", `The partition column ${quoted(name)} is given twice.`);
    if (!operand) continue;
    const type = withoutLengths(schemaOfTable(table).fields.find((field) => field.name === name)?.type as DataType);
    const [[value = null] = []] = await execution.collect(
      (await execution.analyze(selectFrom(ONE_ROW, [{ kind: "cast", operand, type }]))).plan,
    );
    values.set(name, { kind: "literal", type, value });
  }
  return values;
}

export function folderOfValues(
  names: readonly string[],
  values: StaticPartitionValues,
  { settings }: QueryExecution,
): string {
  const textIn = ({ value, type }: Node & { kind: "literal" }): string | null =>
    value === null ? null : textOf(value, type, settings.timeZone);
  return partitionFolder(
    names,
    names.map((name) => textIn(values.get(name) as Node & { kind: "literal" })),
  );
}

/** Lists the partition folders whose values match `spec`, relative to the table's folder. */
export async function partitionsOf(
  table: TableRecord,
  spec: PartitionSpec | undefined,
  execution: QueryExecution,
): Promise<Set<string>> {
  if (keysOf(table).length === 0)
    fail(
      "INVALID_PARTITION_OPERATION.PARTITION_SCHEMA_IS_EMPTY",
      `The table ${quoted(table.name)} is not partitioned.`,
    );
  const folder = execution.catalog.folderOf(table);
  const wanted = await evaluatePartitionSpec(table, spec ?? [], execution);
  const input = await listInput(folder, String, { recursive: true, mayBeMissing: true });
  const given = withoutLengths(schemaOfTable(table)) as StructType;
  const matchingIn = (found: readonly FoundFile[]): DataFile[] => {
    const { settings } = execution;
    const { fields, files } = discoverPartitions(found, { base: undefined, given, infersTypes: true, settings });
    return files.filter(({ values }) =>
      fields.every(
        ({ name }, index) => !wanted.has(name) || compare(wanted.get(name)?.value ?? null, values[index] ?? null) === 0,
      ),
    );
  };
  // A statement that depends on these partitions must run again if another write changes them before it commits.
  recordScan(input, (location) => attempt(() => matchingIn([fileAt(location, folder)]).length > 0) ?? true);
  return new Set(matchingIn(input.files).map(({ location }) => posix.dirname(below(folder, location))));
}

export async function dropPartitions(
  { name, partitions, mayBeMissing }: Extract<Statement, { kind: "dropPartitions" }>,
  execution: QueryExecution,
): Promise<void> {
  const table = await requireTable(name, execution);
  if (!(await isManaged(table)))
    fail(
      "UNSUPPORTED_FEATURE.TABLE_OPERATION",
      `${quoted(...name)} is not a managed table, so its files are not removed.`,
    );
  if (partitions.flat().some(([, value]) => !value))
    fail("INVALID_SQL_SYNTAX", "Each column of a partition to drop needs a value.");
  const found = await Promise.all(partitions.map((spec) => partitionsOf(table, spec, execution)));
  if (!mayBeMissing && found.some(({ size }) => size === 0))
    fail("PARTITIONS_NOT_FOUND", `The table ${quoted(...name)} has no such partition.`);
  const dropped = new Set(found.flatMap((folders) => [...folders]));
  const folder = execution.catalog.folderOf(table);
  const write = await execution.catalog.writeTo(table);
  if (dropped.size > 0) {
    await writeFolder(execution.state.driver, {
      folder,
      mode: "overwrite",
      only: (location) => dropped.has(posix.dirname(below(folder, location))),
      table: { ...write, description: `the drop of partitions of ${write.target}` },
    });
  }
  execution.state.emptyCaches();
}

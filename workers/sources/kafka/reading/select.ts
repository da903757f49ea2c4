/** A task's side of a scan of Kafka. The records pass through a file, so a backlog may be larger than memory. */

import { MIB } from "../../../../shared/units.ts";
import type { KernelSession } from "../../../sql/connector/kernel.ts";
import { emptySql, listSql, stringSql } from "../../../sql/dialect/sql-types.ts";
import type { Range } from "../client/partitions.ts";
import type { Header, Records } from "../client/record-batch.ts";
import { COLUMNS, type ColumnName } from "./columns.ts";
import { Column, ParquetFile } from "./parquet-file.ts";
import { type KafkaReadSpec, readRanges } from "./range-reader.ts";

const ROW_GROUP_BYTES = 4 * MIB;

/**
 * The columns that the file can have. `range` is the index of a record's range, which tells its topic and partition.
 */
const FILE_COLUMNS = {
  key: "bytes",
  value: "bytes",
  headers: "bytes",
  range: "int",
  offset: "long",
  timestamp: "long",
  timestampType: "int",
} as const;
type FileColumn = keyof typeof FILE_COLUMNS;

const fileColumnFor = (name: ColumnName): FileColumn => (name === "topic" || name === "partition" ? "range" : name);
const viewOf = ({ buffer, byteOffset, length }: Buffer): DataView => new DataView(buffer, byteOffset, length);

function sqlOf(name: ColumnName, columnSql: string, ranges: readonly Range[]): string {
  if (name === "topic") return `[${ranges.map(({ topic }) => stringSql(topic))}][${columnSql} + 1]`;
  if (name === "partition") return `[${ranges.map(({ partition }) => partition)}][${columnSql} + 1]`;
  if (name === "timestamp") return `make_timestamp(1000 * ${columnSql})`;
  if (name !== "headers") return columnSql;
  const pairs = `from_json(decode(${columnSql}), '[["VARCHAR"]]')`;
  return `list_transform(${pairs}, lambda h: struct_pack(f0 := h[1], f1 := from_base64(h[2])))`;
}

/** As in Spark, a record without headers has null. */
function putHeaders(column: Column, headers: readonly Header[]): void {
  const json = Buffer.from(JSON.stringify(headers.map(([key, value]) => [key, value?.toString("base64")])));
  column.putBytes(viewOf(json), 0, headers.length > 0 ? json.length : -1);
}

/** Puts a batch's records into the columns, and returns how many there were. */
function putAll(records: Records, rangeIndex: number, columns: Partial<Record<FileColumn, Column>>): number {
  const { key, value, headers, range, offset, timestamp, timestampType } = columns;
  const view = viewOf(records.bytes);
  let count = 0;
  for (; records.next(); count++) {
    key?.putBytes(view, records.keyAt, records.keyLength);
    value?.putBytes(view, records.valueAt, records.valueLength);
    range?.putInt(rangeIndex);
    offset?.putLong(records.offset);
    timestamp?.putLong(records.timestamp);
    timestampType?.putInt(records.timestampType);
    if (headers) putHeaders(headers, records.headers());
  }
  return count;
}

/** Fetches the ranges into a file, and returns a SELECT of it. Fetching may stop once there are `limit` rows. */
export async function kafkaSelect(
  reading: KafkaReadSpec,
  names: readonly ColumnName[],
  limit: number,
  ranges: readonly Range[],
  kernel: KernelSession,
): Promise<string> {
  const fileColumns: FileColumn[] = names.length > 0 ? [...new Set(names.map(fileColumnFor))] : ["range"];
  const columns = fileColumns.map((name) => new Column(FILE_COLUMNS[name]));
  const byName = Object.fromEntries(fileColumns.map((name, index) => [name, columns[index]]));
  const path = await kernel.newPath();
  const file = new ParquetFile(path, columns);
  try {
    let rows = 0;
    for await (const batches of readRanges(reading, ranges, kernel.task)) {
      for (const [records, rangeIndex] of batches) {
        rows += putAll(records, rangeIndex, byName);
        if (columns.reduce((sum, { size }) => sum + size, rows) < ROW_GROUP_BYTES) continue;
        file.writeGroup(rows);
        rows = 0;
      }
      if (file.rows + rows >= limit) break;
    }
    if (rows > 0) file.writeGroup(rows);
    file.finish();
  } finally {
    file.close();
  }
  kernel.task.metrics.inputRecords += file.rows;
  if (file.rows === 0) return emptySql(names.map((name) => COLUMNS[name]));
  const items = names.map((name) => sqlOf(name, `c${fileColumns.indexOf(fileColumnFor(name))}`, ranges));
  return `SELECT ${listSql(items)} FROM read_parquet(${stringSql(path)}, hive_partitioning = false)`;
}

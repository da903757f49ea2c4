import type { KernelSession } from "../connector/kernel.ts";
import { stringSql } from "../dialect/sql-types.ts";
import { BIGINT, STRING } from "../types/data-type.ts";

export interface Written {
  readonly path: string;
  readonly rows: number;
  readonly bytes: number;
}

export interface Parts {
  /** The column that holds each row's part, from 0 up to `count`. Without it, all rows go to one file. */
  readonly name: string | undefined;
  readonly count: number;
}

/** DuckDB holds a whole row group in memory while it fills, and a few copies of it while it is encoded. */
const GROUPS_PER_MEMORY = 16;
const [MIN_GROUP_ROWS, MAX_GROUP_ROWS] = [2048, 122_880];

export const rowsPerGroup = (rowBytes: number, memoryBytes: number): number =>
  Math.max(MIN_GROUP_ROWS, Math.min(MAX_GROUP_ROWS, Math.floor(memoryBytes / GROUPS_PER_MEMORY / (rowBytes || 1))));

/** Writes a Parquet file on the worker's disk for each part that has rows. */
export async function writeParquetParts(
  select: string,
  { name, count }: Parts,
  settings: string,
  kernel: KernelSession,
): Promise<(Written | undefined)[]> {
  const path = await kernel.newPath();
  const groupRows = rowsPerGroup(kernel.rowBytes, kernel.task.memoryBytes / count);
  const options = [
    settings,
    // Most of the time that a larger dictionary takes is spent on columns that then overflow it.
    "DICTIONARY_SIZE_LIMIT 4096",
    `ROW_GROUP_SIZE ${groupRows}`,
    "RETURN_STATS",
    ...(name ? [`PARTITION_BY (${name})`] : []),
  ];
  if (name)
    await kernel.change(
      `SET partitioned_write_max_open_files = ${count + 1}; SET partitioned_write_flush_threshold = ${Math.min(2 ** 19, groupRows * count)}`,
    );
  const files = new Array<Written | undefined>(count).fill(undefined);
  for (const [file, rows, bytes] of await kernel.rows(`COPY (${select}) TO ${stringSql(path)} (${options})`, [
    STRING,
    BIGINT,
    BIGINT,
  ])) {
    const part = name ? Number(/=(\w+)\//.exec(String(file).slice(path.length))?.[1]) : 0;
    if (!(part < count) || files[part]) throw new Error("The files do not match the parts");
    if (rows) files[part] = { path: String(file), rows: Number(rows), bytes: Number(bytes) };
  }
  return files;
}

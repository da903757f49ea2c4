import type { KernelSession } from "../connector/kernel.ts";
import { stringSql } from "../dialect/sql-types.ts";
import { BIGINT, type DataType, holds, STRING } from "../types/data-type.ts";

export interface Written {
  readonly path: string;
  readonly rows: number;
  readonly bytes: number;
}

export interface Parts {
  /** The column that holds each row's part, from 0 up to `count`. Without it, all rows go to one file. */
  readonly name: string | undefined;
  readonly count: number;
  /** The types of the other columns. */
  readonly types: readonly DataType[];
}

/** A list's length is not known, and a row group of vectors of hundreds of numbers must still fit a small task. */
const LIST_WIDTH = 512;

const widthOf = (type: DataType): number =>
  holds(type, ({ kind }) => kind === "array" || kind === "map") ? LIST_WIDTH : 1;

/** DuckDB holds a whole row group in memory while it fills, so a group of wide rows must have fewer of them. */
export function rowsPerGroup(types: readonly DataType[], memoryBytes: number): number {
  const width = types.reduce((sum, type) => sum + widthOf(type), 0);
  return Math.max(2048, Math.min(122_880, Math.floor(memoryBytes / 128 / (width || 1))));
}

/** Writes a Parquet file on the worker's disk for each part that has rows. */
export async function writeParquetParts(
  select: string,
  { name, count, types }: Parts,
  settings: string,
  kernel: KernelSession,
): Promise<(Written | undefined)[]> {
  const path = await kernel.newPath();
  const groupRows = rowsPerGroup(types, kernel.task.memoryBytes / count);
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

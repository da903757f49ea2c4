/**
 * An INT96 is a Julian day and its nanoseconds. Spark writes a negative day for an instant before 4713 BC and, by an
 * overflow, for one after the year 287,000. DuckDB reads the day without its sign, which moves such an instant by
 * 68,000 years. Only the file can tell it from one that belongs there, so for far instants the pages are decoded here.
 */

import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { createRequire } from "node:module";
import { type ColumnMetaData, parquetMetadata } from "hyparquet";
import { readColumn } from "hyparquet/src/column.js";
import { getSchemaPath } from "hyparquet/src/schema.js";
import { unsupported } from "../../sql/common/errors.ts";
import type { KernelSession } from "../../sql/connector/kernel.ts";
import { TIMESTAMP } from "../../sql/types/data-type.ts";
import { endOfChunk, footerLengthOf, startOfChunk } from "./footer.ts";

const [JULIAN_DAY_OF_1970, MICROS_PER_DAY] = [2_440_588, 86_400_000_000n];
/** Instants from the year 0 to the year 10000 are near, and all others are far. The bounds are in microseconds. */
const [NEAR_START, NEAR_END] = [-62_167_219_200_000_000n, 253_433_923_200_000_000n];

const microsOf = (day: number, nanos: bigint): bigint =>
  BigInt.asIntN(64, BigInt(day - JULIAN_DAY_OF_1970) * MICROS_PER_DAY + nanos / 1000n);

function* bytesIn(values: unknown): Generator<Buffer> {
  if (values instanceof Uint8Array) yield Buffer.from(values.buffer, values.byteOffset, values.length);
  else if (Array.isArray(values)) for (const value of values) yield* bytesIn(value);
}

/** Yields all the INT96 values of a local file. It reads synchronously, since DuckDB's callbacks cannot wait. */
function* int96ValuesOf(path: string): Generator<Buffer> {
  const { compressors } = createRequire(import.meta.url)("hyparquet-compressors");
  const file = openSync(path, "r");
  const read = (start: number, end: number): Buffer => {
    const bytes = Buffer.alloc(end - start);
    readSync(file, bytes, { position: start });
    return bytes;
  };
  try {
    const { size } = fstatSync(file);
    const { schema, row_groups: groups } = parquetMetadata(read(size - footerLengthOf(read(size - 8, size)), size));
    const leaves = schema.filter(({ type }) => type !== undefined);
    const root = getSchemaPath(schema, []);
    for (const [index, { meta_data }] of groups.flatMap(({ columns }) => [...columns.entries()])) {
      if (leaves[index]?.type !== "INT96") continue;
      const meta = meta_data as ColumnMetaData;
      const view = new DataView(read(startOfChunk(meta), endOfChunk(meta)).buffer);
      const schemaPath = [...pathsBelow(root)][index];
      const element = { name: "", type: "FIXED_LEN_BYTE_ARRAY", type_length: 12 };
      const decoder = { ...meta, type: element.type, element, schemaPath, pathInSchema: [], compressors };
      const all = { groupStart: 0, selectStart: 0, selectEnd: Infinity, groupRows: Infinity };
      yield* bytesIn(readColumn({ view, offset: 0 }, all, decoder as never).data);
    }
  } finally {
    closeSync(file);
  }
}

type Path = ReturnType<typeof getSchemaPath>;

function* pathsBelow(path: Path): Generator<Path> {
  const children = path.at(-1)?.children ?? [];
  if (children.length === 0) yield path;
  for (const child of children) yield* pathsBelow([...path, child]);
}

/** Maps DuckDB's reading of each far instant to the instant's true value. */
function farInstantsOf(paths: readonly string[]): Map<bigint, bigint> {
  const instants = new Map<bigint, bigint>();
  for (const bytes of paths.values().flatMap(int96ValuesOf)) {
    const nanos = bytes.readBigInt64LE();
    const [seen, meant] = [microsOf(bytes.readUInt32LE(8), nanos), microsOf(bytes.readInt32LE(8), nanos)];
    if (seen >= NEAR_START && seen < NEAR_END) continue;
    if ((instants.get(seen) ?? meant) !== meant) unsupported("two INT96 timestamps that are 68,000 years apart");
    instants.set(seen, meant);
  }
  return instants;
}

/** Returns a function that wraps SQL so as to correct DuckDB's reading of an INT96 from one of these local files. */
export function int96Corrector(paths: readonly string[], kernel: KernelSession): (sql: string) => string {
  let instants: Map<bigint, bigint> | undefined;
  const meant = (seen: string): bigint => {
    instants ??= farInstantsOf(paths);
    return instants.get(BigInt(seen)) ?? BigInt(seen);
  };
  const [start, end] = [NEAR_START, NEAR_END].map((micros) => kernel.constant(micros, TIMESTAMP));
  return (sql) =>
    `CASE WHEN ${sql} < ${start} OR ${sql} >= ${end} THEN ${kernel.callOf(meant, `CAST(epoch_us(${sql}) AS VARCHAR)`, TIMESTAMP)} ELSE ${sql} END`;
}

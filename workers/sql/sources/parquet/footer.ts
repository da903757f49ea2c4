import { type ColumnMetaData, type FileMetaData, parquetMetadata } from "hyparquet";
import { storage } from "../../../../shared/storage/any-storage.ts";
import type { Entry } from "../../../../shared/storage/storage.ts";
import { KIB, MIB } from "../../../../shared/units.ts";
import { fail } from "../../errors.ts";
import type { StructType } from "../../types/data-type.ts";
import { noteOf, schemaOfFile } from "./schema.ts";

export interface RowGroup {
  readonly firstRow: number;
  readonly rows: number;
  /** Where in the file it begins. */
  readonly start: number;
  /** The chunks of each top-level column. */
  readonly columns: readonly (readonly ColumnMetaData[])[];
}

export interface Footer {
  /** As it is in the file, without its length and the magic word. */
  readonly bytes: Buffer;
  readonly schema: StructType;
  readonly groups: readonly RowGroup[];
  /** Written in the Julian calendar before 1582, as Spark 2 did. */
  readonly isLegacy: boolean;
}

/** Parsed, footers take about ten times as much. */
const KEPT_BYTES = 4 * MIB;
const kept = new Map<string, Footer>();
let keptBytes = 0;

/** Statistics as plain days and microseconds. A string that is not ASCII may be cut short, or sort differently here. */
const PARSERS = {
  dateFromDays: (days: number) => days,
  timestampFromMilliseconds: (ms: bigint) => 1000n * ms,
  timestampFromMicroseconds: (micros: bigint) => micros,
  timestampFromNanoseconds: () => undefined,
  uuidFromBytes: () => undefined,
  stringFromBytes: (bytes: Uint8Array) =>
    bytes.every((byte) => byte < 0x80) ? Buffer.from(bytes).toString() : undefined,
};

export const startOfChunk = (chunk: ColumnMetaData): number =>
  Number(chunk.dictionary_page_offset || chunk.data_page_offset);

function groupsOf({ row_groups: groups }: FileMetaData, { fields }: StructType): RowGroup[] {
  let rowsBefore = 0;
  return groups.map((group) => {
    const chunks = group.columns.flatMap((column) => column.meta_data ?? []);
    const byName = Map.groupBy(chunks, (chunk) => chunk.path_in_schema[0]);
    const firstRow = rowsBefore;
    const rows = Number(group.num_rows);
    rowsBefore += rows;
    const start = chunks[0] ? startOfChunk(chunks[0]) : 0;
    return { firstRow, rows, start, columns: fields.map(({ name }) => byName.get(name) ?? []) };
  });
}

async function readFooter({ location, size, version }: Entry): Promise<Footer> {
  const last = (bytes: number): Promise<Buffer> =>
    storage.read(location, { start: Math.max(0, size - bytes), end: size, version });
  const notParquet = (): never =>
    fail("FAILED_READ_FILE.CANNOT_READ_FILE_FOOTER", `${location} is not a Parquet file, or is cut short.`);
  let tail = await last(64 * KIB);
  if (tail.length < 12 || tail.toString("latin1", tail.length - 4) !== "PAR1") notParquet();
  const length = tail.readUInt32LE(tail.length - 8) + 8;
  if (length > size) notParquet();
  tail = Buffer.from(new Uint8Array(length > tail.length ? await last(length) : tail.subarray(-length)).buffer);
  let metadata: FileMetaData;
  try {
    metadata = parquetMetadata(tail.buffer as ArrayBuffer, { parsers: PARSERS as never, geoparquet: false });
  } catch {
    return notParquet();
  }
  const schema = schemaOfFile(metadata);
  const isLegacy =
    metadata.key_value_metadata?.some(({ key }) => /^org\.apache\.spark\.legacy(DateTime|INT96)$/.test(key)) === true ||
    /^[12]\./.test(noteOf(metadata, "org.apache.spark.version") ?? "");
  return { bytes: tail.subarray(0, -8), schema, groups: groupsOf(metadata, schema), isLegacy };
}

/** The most recently read ones are kept. */
export async function footerOf(file: Entry): Promise<Footer> {
  const key = `${file.version} ${file.location}`;
  const footer = kept.get(key) ?? (await readFooter(file));
  if (!kept.delete(key)) keptBytes += footer.bytes.length;
  kept.set(key, footer);
  for (const [oldest, { bytes }] of kept) {
    if (keptBytes <= KEPT_BYTES) break;
    kept.delete(oldest);
    keptBytes -= bytes.length;
  }
  return footer;
}

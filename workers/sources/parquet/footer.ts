import { hash } from "node:crypto";
import { type ColumnChunk, type ColumnMetaData, type FileMetaData, parquetMetadata, parquetSchema } from "hyparquet";
import type { ByteRange } from "../../engine/objects/fetch-ranges.ts";
import { SPARK_SCHEMA_KEY } from "../../sql/types/spark-json.ts";
import { type Calendars, calendarsOf } from "./calendars.ts";
import { columnsOf, holdsUnusual, leavesOf, type StoredColumn } from "./columns.ts";
import { noteOf, withSparkTypes } from "./schema.ts";
import * as thrift from "./thrift.ts";

/** The values of one leaf column in one row group. */
export interface Chunk {
  readonly meta: ColumnMetaData;
  readonly leaf: StoredColumn;
  /** The leaf's index among all the leaves of the file. */
  readonly index: number;
}

export interface RowGroup {
  readonly firstRow: number;
  readonly rows: number;
  /** The offset in the file at which the row group begins. */
  readonly start: number;
  /** The chunks of each top-level column. */
  readonly columns: readonly (readonly Chunk[])[];
}

export interface Footer {
  readonly location: string;
  /** The footer's bytes as the file has them, without the length and the magic word that follow. */
  readonly bytes: Buffer;
  readonly columns: readonly StoredColumn[];
  /** A hash of the schema and its notes. Files with the same hash store their columns in the same way. */
  readonly layout: string;
  readonly groups: readonly RowGroup[];
  readonly calendars: Calendars;
  readonly createdBy: string;
  /** The leaves whose statistics follow an order other than that of their type. */
  readonly otherOrders: ReadonlySet<number>;
  /** Whether DuckDB would refuse or misread the footer as it is. */
  readonly isUnusual: boolean;
}

/** The ids of a footer's fields, from parquet.thrift. */
export const FILE = { version: 1, schema: 2, rows: 3, groups: 4, createdBy: 6, columnOrders: 7, encryption: 8 };
const TYPE_ORDER = 1;

/** These parsers keep statistics as plain days, microseconds and bytes. */
const PARSERS = {
  dateFromDays: (days: number) => days,
  timestampFromMilliseconds: (ms: bigint) => 1000n * ms,
  timestampFromMicroseconds: (micros: bigint) => micros,
  timestampFromNanoseconds: (nanos: bigint) => nanos / 1000n,
  uuidFromBytes: (bytes: Uint8Array) => bytes,
  stringFromBytes: (bytes: Uint8Array) => bytes,
};

/** Some writers give a dictionary's offset as 0 where there is none. */
export const startOfChunk = ({ dictionary_page_offset: dictionary, data_page_offset: data }: ColumnMetaData): number =>
  Number(dictionary && dictionary < data ? dictionary : data);

export const endOfChunk = (meta: ColumnMetaData): number => startOfChunk(meta) + Number(meta.total_compressed_size);

export const rangeOfChunk = ({ meta }: Chunk): ByteRange => ({ start: startOfChunk(meta), end: endOfChunk(meta) });

/** Reads the length of the footer, including the 8 bytes that follow it, from the last bytes of a file. */
export const footerLengthOf = (tail: Buffer): number => tail.readUInt32LE(tail.length - 8) + 8;

function groupsOf({ row_groups: groups }: FileMetaData, columns: readonly StoredColumn[]): RowGroup[] {
  const leaves = columns.map((column) => leavesOf(column).filter(({ element }) => element.type !== undefined));
  let rowsBefore = 0;
  return groups.map((group) => {
    let index = -1;
    const chunkOf = (leaf: StoredColumn): Chunk => {
      const meta = group.columns[++index]?.meta_data;
      if (!meta) throw new Error("A row group lacks a column");
      return { meta, leaf, index };
    };
    const chunks = leaves.map((own) => own.map(chunkOf));
    const firstRow = rowsBefore;
    const rows = Number(group.num_rows);
    rowsBefore += rows;
    const first = group.columns[0]?.meta_data;
    return { firstRow, rows, start: first ? startOfChunk(first) : 0, columns: chunks };
  });
}

/** Returns why a chunk cannot be read whatever its type, or `undefined` if it can. */
function refusalOf({ crypto_metadata: encryption, meta_data: meta }: ColumnChunk): string | undefined {
  if (encryption !== undefined) return "is encrypted";
  if (meta?.codec === "LZO") return "is compressed as LZO";
  const isSplit = meta?.encodings?.includes("BYTE_STREAM_SPLIT") && meta.type !== "FLOAT" && meta.type !== "DOUBLE";
  return isSplit ? `holds ${meta?.type} in the encoding BYTE_STREAM_SPLIT` : undefined;
}

function withRefusals(columns: readonly StoredColumn[], { row_groups: groups }: FileMetaData): StoredColumn[] {
  const refused = groups.flatMap((group) => group.columns.filter(refusalOf));
  const reasons = new Map(refused.map((chunk) => [chunk.meta_data?.path_in_schema[0], refusalOf(chunk)]));
  return columns.map((column) =>
    reasons.has(column.name) ? { ...column, refusal: reasons.get(column.name) } : column,
  );
}

/** `tail` is the footer with what follows it. */
export function parseFooter(tail: Buffer, location: string): Footer {
  const metadata = parquetMetadata(tail, { parsers: PARSERS as never, geoparquet: false });
  // The library leaves out the orders of the columns, and the file's encryption.
  const [root] = thrift.readStruct(tail);
  const orders = thrift.listIn(root, FILE.columnOrders).map((order) => thrift.readStruct(order)[0]);
  const columns = withRefusals(withSparkTypes(columnsOf(parquetSchema(metadata)), metadata), metadata);
  const calendars = calendarsOf(metadata);
  const remarks = [noteOf(metadata, SPARK_SCHEMA_KEY), columns.map(({ refusal }) => refusal)];
  return {
    location,
    bytes: tail.subarray(0, -8),
    columns,
    layout: hash("sha1", JSON.stringify([root.get(FILE.schema)?.[1].toString("latin1"), remarks, calendars])),
    groups: groupsOf(metadata, columns),
    calendars,
    createdBy: metadata.created_by ?? "",
    otherOrders: new Set(orders.keys().filter((index) => !orders[index]?.has(TYPE_ORDER))),
    // Given GeoParquet's note, DuckDB makes geometries of what Spark reads as bytes.
    isUnusual: root.has(FILE.encryption) || noteOf(metadata, "geo") !== undefined || columns.some(holdsUnusual),
  };
}

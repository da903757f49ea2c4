/**
 * A local Parquet file with only some of another's row groups and columns. The chunks keep their offsets, with holes
 * between them, and a new footer lists the row groups that are there.
 *
 *   | PAR1 |    | chunk |          | chunk | chunk |        | unpacked chunks | footer |
 */
import { open } from "node:fs/promises";
import type { ColumnMetaData } from "hyparquet";
import { mapLimited } from "../../../../shared/async.ts";
import { storage } from "../../../../shared/storage/any-storage.ts";
import type { Entry } from "../../../../shared/storage/storage.ts";
import { KIB, MIB } from "../../../../shared/units.ts";
import { fail } from "../../errors.ts";
import { type Footer, type RowGroup, startOfChunk } from "./footer.ts";
import * as thrift from "./thrift.ts";

/** The ids of fields, from parquet.thrift. */
const FILE = { rows: 3, groups: 4 };
const GROUP = { columns: 1 };
const COLUMN = { meta: 3 };
const META = { codec: 4, size: 7, data: 9, dictionary: 11, bloomStart: 14, bloomLength: 15 };
const PAGE = { fullSize: 2, size: 3, checksum: 4, version2: 8 };
const VERSION_2 = { definitionBytes: 5, repetitionBytes: 6, isCompressed: 7 };

/** A request costs about as much as this many bytes more. */
const LARGEST_GAP_BYTES = 64 * KIB;
const REQUEST_BYTES = 8 * MIB;

/** DuckDB lacks the codec that Spark calls lz4, which is LZ4 in Hadoop's frames. */
export const needsUnpacking = ({ codec }: ColumnMetaData): boolean => codec === "LZ4";

const endOfChunk = (chunk: ColumnMetaData): number => startOfChunk(chunk) + Number(chunk.total_compressed_size);

function requestsFor(chunks: readonly ColumnMetaData[]): { start: number; end: number }[] {
  const ranges: { start: number; end: number }[] = [];
  for (const chunk of chunks.toSorted((a, b) => startOfChunk(a) - startOfChunk(b))) {
    const last = ranges.at(-1);
    if (last && startOfChunk(chunk) - last.end <= LARGEST_GAP_BYTES) last.end = Math.max(last.end, endOfChunk(chunk));
    else ranges.push({ start: startOfChunk(chunk), end: endOfChunk(chunk) });
  }
  return ranges.flatMap(({ start, end }) =>
    Array.from({ length: Math.ceil((end - start) / REQUEST_BYTES) }, (_, part) => ({
      start: start + part * REQUEST_BYTES,
      end: Math.min(end, start + (part + 1) * REQUEST_BYTES),
    })),
  );
}

async function unpackedPages(chunk: Buffer): Promise<Buffer[]> {
  const { decompressLz4 } = await import("hyparquet-compressors");
  const pages: Buffer[] = [];
  for (let at = 0; at < chunk.length; ) {
    const [header, length] = thrift.readStruct(chunk.subarray(at));
    const size = thrift.numberIn(header, PAGE.size);
    const fullSize = thrift.numberIn(header, PAGE.fullSize);
    const body = chunk.subarray(at + length, at + length + size);
    const second = thrift.structIn(header, PAGE.version2);
    const levels =
      thrift.numberIn(second, VERSION_2.definitionBytes) + thrift.numberIn(second, VERSION_2.repetitionBytes);
    const isPlain = second.get(VERSION_2.isCompressed)?.[0] === 2;
    const values = isPlain ? body.subarray(levels) : decompressLz4(body.subarray(levels), fullSize - levels);
    thrift.setNumber(header, PAGE.size, fullSize);
    header.delete(PAGE.checksum);
    pages.push(Buffer.concat([thrift.writeStruct(header), body.subarray(0, levels), values]));
    at += length + size;
  }
  return pages;
}

export async function writeExcerpt(
  path: string,
  { location, version, size }: Entry,
  footer: Footer,
  groups: readonly RowGroup[],
  places: readonly number[],
): Promise<void> {
  const chunks = groups.flatMap(({ columns }) => places.flatMap((place) => columns[place] ?? []));
  const packed = new Map(chunks.filter(needsUnpacking).map((chunk) => [startOfChunk(chunk), chunk]));
  const file = await open(path, "w");
  let end = size;
  const put = async (bytes: Buffer, at: number): Promise<void> => {
    for (let done = 0; done < bytes.length; )
      done += (await file.write(bytes, done, undefined, at + done)).bytesWritten;
  };

  const changed = async (bytes: Buffer): Promise<Buffer> => {
    const [column] = thrift.readStruct(bytes);
    const meta = thrift.structIn(column, COLUMN.meta);
    const hasDictionary = thrift.numberIn(meta, META.dictionary) > 0;
    const chunk = packed.get(thrift.numberIn(meta, hasDictionary ? META.dictionary : META.data));
    if (!chunk && !meta.has(META.bloomStart)) return bytes;
    meta.delete(META.bloomStart);
    meta.delete(META.bloomLength);
    if (chunk) {
      const stored = await storage.read(location, { version, start: startOfChunk(chunk), end: endOfChunk(chunk) });
      const pages = await unpackedPages(stored).catch(() => fail("FAILED_READ_FILE", `${location} is damaged.`));
      const whole = Buffer.concat(pages);
      await put(whole, end);
      if (hasDictionary) thrift.setNumber(meta, META.dictionary, end);
      thrift.setNumber(meta, META.data, end + (hasDictionary ? (pages[0]?.length ?? 0) : 0));
      thrift.setNumber(meta, META.size, whole.length);
      thrift.setNumber(meta, META.codec, 0);
      end += whole.length;
    }
    thrift.setStruct(column, COLUMN.meta, meta);
    return thrift.writeStruct(column);
  };

  try {
    await put(Buffer.from("PAR1"), 0);
    await mapLimited(requestsFor(chunks.filter((chunk) => !needsUnpacking(chunk))), 4, async (range) =>
      put(await storage.read(location, { ...range, version }), range.start),
    );
    const [root] = thrift.readStruct(footer.bytes);
    const all = thrift.listIn(root, FILE.groups);
    const rewritten = await mapLimited(groups, 1, async (own) => {
      const [group] = thrift.readStruct(all[footer.groups.indexOf(own)] as Buffer);
      thrift.setStructs(group, GROUP.columns, await mapLimited(thrift.listIn(group, GROUP.columns), 1, changed));
      return thrift.writeStruct(group);
    });
    thrift.setStructs(root, FILE.groups, rewritten);
    thrift.setNumber(
      root,
      FILE.rows,
      groups.reduce((sum, { rows }) => sum + rows, 0),
    );
    const bytes = thrift.writeStruct(root);
    const tail = Buffer.from("....PAR1");
    tail.writeUInt32LE(bytes.length);
    await put(Buffer.concat([bytes, tail]), end);
  } finally {
    await file.close();
  }
}

/**
 * A local Parquet file with only some of another's row groups and columns. The chunks keep their offsets, with holes
 * between them. A new footer lists what is there, spells the schema in the usual way, and has only those statistics
 * that can be trusted.
 *
 *   | PAR1 |    | chunk |          | chunk | chunk |        | unpacked chunks | footer |
 */
import { open } from "node:fs/promises";
import { mapLimited } from "../../../shared/async.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { fetchRanges, type Source } from "../../engine/objects/fetch-ranges.ts";
import { writeAt } from "../../engine/objects/write-at.ts";
import { fail } from "../../sql/common/errors.ts";
import { excerptSchema } from "./excerpt-schema.ts";
import { type Chunk, FILE, type Footer, type RowGroup, rangeOfChunk } from "./footer.ts";
import { decompressPages, needsDecompressing } from "./lz4-pages.ts";
import * as thrift from "./thrift.ts";
import { isTrusted } from "./trust.ts";

/** The ids of fields, from parquet.thrift. */
const GROUP = { columns: 1, bytes: 2, rows: 3 };
const COLUMN = { offset: 2, meta: 3 };
const META = { codec: 4, size: 7, data: 9, dictionary: 11, statistics: 12, bloomStart: 14, bloomLength: 15 };

/** Points a chunk's metadata at these pages, which are uncompressed and begin at `start`. */
function pointAt(meta: thrift.Struct, pages: readonly Buffer[], start: number, hasDictionary: boolean): void {
  if (hasDictionary) thrift.setNumber(meta, META.dictionary, start);
  else meta.delete(META.dictionary);
  thrift.setNumber(meta, META.data, start + (hasDictionary ? (pages[0]?.length ?? 0) : 0));
  thrift.setNumber(
    meta,
    META.size,
    pages.reduce((sum, page) => sum + page.length, 0),
  );
  thrift.setNumber(meta, META.codec, 0);
}

/** The excerpt has the columns at `ordinals`, in that order. Its bytes come from `source`, which is the file or a copy. */
export async function writeExcerpt(
  path: string,
  source: Source,
  { location, size }: Entry,

  footer: Footer,
  groups: readonly RowGroup[],
  ordinals: readonly number[],
): Promise<void> {
  const chunksOf = ({ columns }: RowGroup): Chunk[] => ordinals.flatMap((ordinal) => columns[ordinal] ?? []);
  const file = await open(path, "w");
  let end = size;
  const put = (bytes: Buffer, at: number): Promise<void> => writeAt(file, bytes, at);
  const rewriteChunk = async (chunk: Chunk | undefined, all: readonly Buffer[]): Promise<Buffer> => {
    const column = thrift.picked(thrift.readStruct(all[chunk?.index ?? 0] as Buffer)[0], Object.values(COLUMN));
    const meta = thrift.structIn(column, COLUMN.meta);
    meta.delete(META.bloomStart);
    meta.delete(META.bloomLength);
    if (!chunk || !isTrusted(chunk, footer)) meta.delete(META.statistics);
    if (chunk && needsDecompressing(chunk)) {
      const range = rangeOfChunk(chunk);
      const stored = await storage.read(source.location, { ...range, version: source.version });
      const pages = await decompressPages(stored).catch(() => fail("FAILED_READ_FILE", `${location} is damaged.`));
      const whole = Buffer.concat(pages);
      await put(whole, end);
      pointAt(meta, pages, end, range.start < chunk.meta.data_page_offset);
      end += whole.length;
    }
    thrift.setStruct(column, COLUMN.meta, meta);
    return thrift.writeStruct(column);
  };

  try {
    await put(Buffer.from("PAR1"), 0);
    const copied = groups.flatMap(chunksOf).filter((chunk) => !needsDecompressing(chunk));
    await fetchRanges(source, copied.map(rangeOfChunk), put);
    const [original] = thrift.readStruct(footer.bytes);
    const allGroups = thrift.listIn(original, FILE.groups);
    const rewritten = await mapLimited(groups, 1, async (own) => {
      const [group] = thrift.readStruct(allGroups[footer.groups.indexOf(own)] as Buffer);
      const all = thrift.listIn(group, GROUP.columns);
      // An excerpt without columns gets one placeholder column, which is never read.
      const chunks = ordinals.length > 0 ? chunksOf(own) : [undefined];
      thrift.setStructs(group, GROUP.columns, await mapLimited(chunks, 1, (chunk) => rewriteChunk(chunk, all)));
      return thrift.writeStruct(thrift.picked(group, Object.values(GROUP)));
    });
    const root = thrift.picked(original, [FILE.version, FILE.rows, FILE.createdBy]);
    thrift.setStructs(root, FILE.schema, excerptSchema(ordinals.flatMap((ordinal) => footer.columns[ordinal] ?? [])));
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

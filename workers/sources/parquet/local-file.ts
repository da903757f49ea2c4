/** Puts the row groups and columns that a task needs of a file where DuckDB can open them. */

import { symlink } from "node:fs/promises";
import { storage } from "../../../shared/storage/any-storage.ts";
import { isS3 } from "../../../shared/storage/location.ts";
import { fileChanged } from "../../../shared/storage/storage.ts";
import { MIB } from "../../../shared/units.ts";
import { linkCachedCopy } from "../../engine/objects/cached-copy.ts";
import type { ByteRange, Source } from "../../engine/objects/fetch-ranges.ts";
import type { KernelSession } from "../../sql/connector/kernel.ts";
import { mayHold } from "../../sql/plans/predicate.ts";
import type { FileReading } from "../files/file-format.ts";
import type { FileColumn, FilePiece } from "../files/pieces.ts";
import { findColumnIndex } from "./columns.ts";
import { writeExcerpt } from "./excerpt.ts";
import type { Footer, RowGroup } from "./footer.ts";
import { type Chunk, rangeOfChunk } from "./footer.ts";
import { needsDecompressing } from "./lz4-pages.ts";
import { footerOf } from "./read-footer.ts";
import { mayMatch } from "./statistics.ts";
import { isTrusted } from "./trust.ts";

export interface LocalFile {
  readonly piece: FilePiece;
  readonly footer: Footer;
  readonly path: string;
  readonly isExcerpt: boolean;
  /** The indexes, in the original file, of the columns that are read. An excerpt has no other columns. */
  readonly ordinals: readonly number[];
  /** The range of rows that belong to the piece, or `undefined` if all of the local file's rows do. */
  readonly rows: readonly [from: number, to: number] | undefined;
  /**
   * An excerpt may leave out row groups. Each gap says that, from the excerpt's row `from` on, `missing` earlier rows
   * of the original file are absent.
   */
  readonly gaps: readonly (readonly [from: number, missing: number])[];
}

/** A part of a file needs a SELECT of its own, which costs more than copying this much into an excerpt. */
const LEAST_PART_OPENED_BYTES = 2 * MIB;

export const wantedColumns = ({ columns, ordinals }: FileReading): FileColumn[] =>
  ordinals.map((ordinal) => columns[ordinal] as FileColumn);

function groupsToRead(piece: FilePiece, footer: Footer, reading: FileReading, { settings }: KernelSession): RowGroup[] {
  const { predicate, columns, options, limit = Infinity } = reading;
  const matches = (group: RowGroup): boolean =>
    mayHold(predicate, (comparison) => {
      const { name, type, isConstant } = columns[comparison.ordinal] as FileColumn;
      if (isConstant) return true;
      const index = findColumnIndex(footer.columns, name, settings, piece.location);
      return mayMatch(footer, group, { type, index }, comparison, options);
    });
  const own = footer.groups.filter(({ rows, start }) => rows > 0 && start >= piece.start && start < piece.end);
  return own.filter((group) => group.firstRow - (own[0]?.firstRow ?? 0) < limit && matches(group));
}

/** DuckDB sees the statistics of all row groups, including another task's, so all of them must be trusted. */
function canOpenAsItIs(footer: Footer, ordinals: readonly number[]): boolean {
  // DuckDB finds a file's own columns before those that it adds.
  const hidesAdded = footer.columns.some(({ name }) => /^file_(row_number|index)$/i.test(name));
  if (footer.isUnusual || hidesAdded) return false;
  return footer.groups.every(({ columns }) =>
    ordinals.every((ordinal) =>
      columns[ordinal]?.every((chunk) => !needsDecompressing(chunk) && isTrusted(chunk, footer)),
    ),
  );
}

/**
 * A cached copy has the original footer, but only some of the chunks. So DuckDB must have no reason to look at any other:
 * the row groups lie together, which lets a range of rows name them, and far-int96.ts will not read the whole file.
 */
function canOpenCopy(footer: Footer, groups: readonly RowGroup[], ordinals: readonly number[]): boolean {
  const liesTogether = gapsBetween(groups).every(([from]) => from === 0);
  const isKnown = ({ meta }: Chunk): boolean =>
    meta.bloom_filter_offset === undefined || meta.bloom_filter_length !== undefined;
  return (
    liesTogether && chunksIn(footer.groups, ordinals).every((chunk) => chunk.meta.type !== "INT96" && isKnown(chunk))
  );
}

/** DuckDB reads the footer, and before it skips a row group it may read the Bloom filters of any. */
function metadataRanges(footer: Footer, ordinals: readonly number[], size: number): ByteRange[] {
  const filters = chunksIn(footer.groups, ordinals).flatMap(({ meta }) => {
    const start = Number(meta.bloom_filter_offset);
    return meta.bloom_filter_length ? { start, end: start + meta.bloom_filter_length } : [];
  });
  return [...filters, { start: size - footer.bytes.length - 8, end: size }];
}

const chunksIn = (groups: readonly RowGroup[], ordinals: readonly number[]): Chunk[] =>
  groups.flatMap(({ columns }) => ordinals.flatMap((ordinal) => columns[ordinal] ?? []));

function gapsBetween(groups: readonly RowGroup[]): LocalFile["gaps"] {
  const gaps: [number, number][] = [];
  let from = 0;
  for (const { firstRow, rows } of groups) {
    if (firstRow - from > (gaps.at(-1)?.[1] ?? 0)) gaps.push([from, firstRow - from]);
    from += rows;
  }
  return gaps;
}

async function assertNotReplaced({ location, version }: FilePiece): Promise<void> {
  if (((await storage.stat(location))?.version ?? version) !== version) throw fileChanged(location);
}

/** Returns a path at which DuckDB can open a file that is on a disk. */
async function openInPlace(piece: FilePiece, kernel: KernelSession): Promise<string> {
  const { location, version } = piece;
  if ((await storage.stat(location))?.version !== version) throw fileChanged(location);
  // DuckDB opens the path later, by when another tool may have put another file there.
  kernel.task.cleanups.push(() => assertNotReplaced(piece));
  // DuckDB takes `*` and `[` in a path for a pattern.
  if (!/[*?[\\]/.test(location)) return location;
  const path = await kernel.newPath();
  await symlink(location, path);
  return path;
}

/** Gives DuckDB the file itself, the cache's copy of it, or an excerpt of either. */
async function bringNear(
  piece: FilePiece,
  footer: Footer,
  groups: readonly RowGroup[],
  ordinals: readonly number[],
  kernel: KernelSession,
): Promise<Pick<LocalFile, "path" | "isExcerpt">> {
  const isPlain = canOpenAsItIs(footer, ordinals);
  let source: Source = piece;
  if (isS3(piece.location)) {
    const ranges = chunksIn(groups, ordinals).map(rangeOfChunk);
    const bytes = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
    const isSmallPart = groups.length < footer.groups.length && bytes < LEAST_PART_OPENED_BYTES;
    const opensCopy = isPlain && !isSmallPart && canOpenCopy(footer, groups, ordinals);

    const copy = await kernel.newPath();
    const needed = opensCopy ? [...ranges, ...metadataRanges(footer, ordinals, piece.size)] : ranges;
    const isCached = await linkCachedCopy(piece, needed, copy);
    if (isCached && opensCopy) return { path: copy, isExcerpt: false };
    if (isCached) source = { location: copy };
  } else if (isPlain) return { path: await openInPlace(piece, kernel), isExcerpt: false };
  const path = await kernel.newPath();
  await writeExcerpt(path, source, piece, footer, groups, ordinals);
  return { path, isExcerpt: true };
}

/** Returns just the number of rows if the piece has no rows to read, or if no column is wanted. */
export async function prepareLocalFile(
  piece: FilePiece,
  reading: FileReading,
  kernel: KernelSession,
): Promise<LocalFile | number> {
  const { location } = piece;
  const footer = await footerOf(piece);
  const groups = groupsToRead(piece, footer, reading, kernel);
  const first = groups[0];
  const last = groups.at(-1);
  const rowCount = groups.reduce((sum, { rows }) => sum + rows, 0);
  kernel.task.metrics.inputRecords += rowCount;
  if (!first || !last || reading.ordinals.length === 0) return rowCount;
  const named = wantedColumns(reading).filter(({ isConstant }) => !isConstant);
  const found = named.map(({ name }) => findColumnIndex(footer.columns, name, kernel.settings, location));
  const ordinals = [...new Set(found)].filter((ordinal) => ordinal >= 0);
  for (const { meta } of chunksIn(groups, ordinals))
    kernel.task.metrics.inputBytes += Number(meta.total_compressed_size);
  const { path, isExcerpt } = await bringNear(piece, footer, groups, ordinals, kernel);
  kernel.files.set(path, location);
  const ownsAll = isS3(location)
    ? groups.length === footer.groups.length
    : piece.start === 0 && piece.end === piece.size;
  const isWhole = isExcerpt || ownsAll;
  const rows = isWhole ? undefined : ([first.firstRow, last.firstRow + last.rows] as const);
  return { piece, footer, path, isExcerpt, ordinals, rows, gaps: isExcerpt ? gapsBetween(groups) : [] };
}

/** Puts the row groups and columns that a task needs of a file where DuckDB can open them. */

import { symlink } from "node:fs/promises";
import { storage } from "../../../shared/storage/any-storage.ts";
import { isS3 } from "../../../shared/storage/location.ts";
import { fileChanged } from "../../../shared/storage/storage.ts";
import type { KernelSession } from "../../sql/connector/kernel.ts";
import { mayHold } from "../../sql/plans/predicate.ts";
import type { FileReading } from "../files/file-format.ts";
import type { FileColumn, FilePiece } from "../files/pieces.ts";
import { findColumnIndex } from "./columns.ts";
import { writeExcerpt } from "./excerpt.ts";
import type { Footer, RowGroup } from "./footer.ts";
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
  if (isS3(footer.location) || footer.isUnusual || hidesAdded) return false;
  return footer.groups.every(({ columns }) =>
    ordinals.every((ordinal) =>
      columns[ordinal]?.every((chunk) => !needsDecompressing(chunk) && isTrusted(chunk, footer)),
    ),
  );
}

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

/** Returns just the number of rows if the piece has no rows to read, or if no column is wanted. */
export async function prepareLocalFile(
  piece: FilePiece,
  reading: FileReading,
  kernel: KernelSession,
): Promise<LocalFile | number> {
  const { location, version } = piece;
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
  for (const { meta } of groups.flatMap(({ columns }) => ordinals.flatMap((ordinal) => columns[ordinal] ?? [])))
    kernel.task.metrics.inputBytes += Number(meta.total_compressed_size);
  const isExcerpt = !canOpenAsItIs(footer, ordinals);
  // DuckDB takes `*` and `[` in a path for a pattern.
  const path = isExcerpt || /[*?[\\]/.test(location) ? await kernel.newPath() : location;
  kernel.files.set(path, location);
  if (isExcerpt) await writeExcerpt(path, piece, footer, groups, ordinals);
  else if ((await storage.stat(location))?.version !== version) throw fileChanged(location);
  else if (path !== location) await symlink(location, path);
  // DuckDB opens the path later, by when another tool may have put another file there.
  if (!isExcerpt) kernel.task.cleanups.push(() => assertNotReplaced(piece));
  const isWhole = isExcerpt || (piece.start === 0 && piece.end === piece.size);
  const rows = isWhole ? undefined : ([first.firstRow, last.firstRow + last.rows] as const);
  return { piece, footer, path, isExcerpt, ordinals, rows, gaps: isExcerpt ? gapsBetween(groups) : [] };
}

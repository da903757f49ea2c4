/** A task's side of reading Parquet. DuckDB reads the pages, and this code decides which pages and as what types. */

import { mapLimited } from "../../../shared/async.ts";
import { REQUESTS_AT_ONCE } from "../../engine/objects/fetch-ranges.ts";
import type { KernelSession } from "../../sql/connector/kernel.ts";
import { emptySql, listSql, stringSql } from "../../sql/dialect/sql-types.ts";
import { type DataType, isFloating } from "../../sql/types/data-type.ts";
import type { FileReading } from "../files/file-format.ts";
import { PIECE_METADATA } from "../files/metadata-columns.ts";
import type { FilePiece } from "../files/pieces.ts";
import { findColumnIndex } from "./columns.ts";
import { fromFileSql } from "./convert.ts";
import { int96Corrector } from "./far-int96.ts";
import type { Chunk, Footer } from "./footer.ts";
import { type LocalFile, prepareLocalFile, wantedColumns } from "./local-file.ts";
import { boundsOf } from "./statistics.ts";

function mayBeInfinite(chunk: Chunk, footer: Footer): boolean {
  if (chunk.leaf.type.kind !== "timestamp") return false;
  return boundsOf(chunk, footer)?.some((bound) => Math.abs(Number(bound)) > 9e18) ?? true;
}

/** DuckDB hashes the text of bytes rather than the bytes, and tells -0.0 from 0.0 and one NaN from another. */
function hasMisleadingBloomFilter(chunk: Chunk, footer: Footer): boolean {
  if (chunk.meta.bloom_filter_offset === undefined) return false;
  if (!isFloating(chunk.leaf.type)) return chunk.leaf.type.kind === "binary";
  // DuckDB writes no bounds for a chunk that has a NaN. Other writers just leave it out of them.
  const [low = 0, high = 0] = (footer.createdBy.startsWith("DuckDB") && boundsOf(chunk, footer)) || [];
  return Number(low) <= 0 && Number(high) >= 0;
}

/** DuckDB numbers the rows of what it opens, which may be an excerpt. */
function rowIndexSql(gaps: LocalFile["gaps"]): string {
  const branches = gaps.toReversed().map(([from, missing]) => `WHEN file_row_number >= ${from} THEN ${missing}`);
  return gaps.length > 0 ? `file_row_number + CASE ${branches.join(" ")} ELSE 0 END` : "file_row_number";
}

/** Returns one SELECT for several files, which must all satisfy `isReadAlike`. */
function selectOf(files: readonly LocalFile[], reading: FileReading, kernel: KernelSession): string {
  const { footer, isExcerpt, ordinals, rows, gaps } = files[0] as LocalFile;
  const paths = files.map(({ path }) => path);
  const shared = {
    footer,
    options: reading.options,
    settings: kernel.settings,
    correctInt96: int96Corrector(paths, kernel),
  };
  const items = wantedColumns(reading).map(({ name, type, isConstant, index, metadataKind }) => {
    const constantSql = (of: DataType): string => {
      const values = files.map((file) => kernel.constant(file.piece.values[index] ?? null, of));
      return new Set(values).size === 1 ? (values[0] as string) : `[${values}][CAST(file_index AS BIGINT) + 1]`;
    };
    if (metadataKind === "metadata")
      return `struct_insert(${constantSql(PIECE_METADATA)}, f${PIECE_METADATA.fields.length} := ${rowIndexSql(gaps)})`;
    if (isConstant) return constantSql(type);
    const own = findColumnIndex(footer.columns, name, kernel.settings, footer.location);
    const someChunk = (test: (chunk: Chunk, footer: Footer) => boolean): boolean =>
      files.some((file) =>
        file.footer.groups.some(({ columns }) => columns[own]?.some((one) => test(one, file.footer))),
      );
    return fromFileSql(`p${own}`, footer.columns[own], type, {
      ...shared,
      name,
      mayBeInfinite: someChunk(mayBeInfinite),
      avoidsBloomFilter: !isExcerpt && someChunk(hasMisleadingBloomFilter),
    });
  });
  const names = (isExcerpt ? ordinals : [...footer.columns.keys()]).map((ordinal) => `p${ordinal}`);
  const source = `read_parquet([${paths.map(stringSql)}], hive_partitioning = false, can_have_nan = true)`;
  const range = rows ? ` WHERE file_row_number >= ${rows[0]} AND file_row_number < ${rows[1]}` : "";
  return `SELECT ${listSql(items)} FROM ${source} AS f(${names.join() || "none"})${range}`;
}

/** DuckDB casts each file's columns to the types that it found in the first, so they must be stored in the same way. */
const isReadAlike = (a: LocalFile, b: LocalFile): boolean =>
  !a.rows && !b.rows && a.isExcerpt === b.isExcerpt && a.footer.layout === b.footer.layout;

/** Returns a SELECT of the pieces' rows. If no column is wanted, the footers' row counts are enough. */
export async function parquetSelect(
  reading: FileReading,
  pieces: readonly FilePiece[],
  kernel: KernelSession,
): Promise<string> {
  const found = await mapLimited(pieces, REQUESTS_AT_ONCE, (piece) => prepareLocalFile(piece, reading, kernel));
  if (reading.ordinals.length === 0)
    return `SELECT true FROM range(${(found as number[]).reduce((sum, rows) => sum + rows, 0)})`;
  const numbersRows = wantedColumns(reading).some(({ metadataKind }) => metadataKind === "metadata");
  const isNumberedAlike = (a: LocalFile, b: LocalFile): boolean => !numbersRows || String(a.gaps) === String(b.gaps);
  const runs: LocalFile[][] = [];
  for (const file of found.filter((one) => typeof one !== "number")) {
    const last = runs.at(-1);
    if (last?.[0] && isReadAlike(last[0], file) && isNumberedAlike(last[0], file)) last.push(file);
    else runs.push([file]);
  }
  const selects = runs.map((files) => selectOf(files, reading, kernel));
  return selects.join(" UNION ALL ") || emptySql(wantedColumns(reading).map(({ type }) => type));
}

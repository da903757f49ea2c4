/**
 * The metadata columns: `_metadata`, and the column behind `input_file_name()`. A task treats them like partition
 * columns, with one value for each piece.
 */

import { mapLimited } from "../../../shared/async.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { isS3, nameOf, parentOf } from "../../../shared/storage/location.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { INPUT_FILE } from "../../sql/connector/input-file.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Value, Values } from "../../sql/types/value.ts";
import type { FileFormat, FileReading } from "./file-format.ts";
import type { FileColumn, FilePiece } from "./pieces.ts";

const notNull = (types: Readonly<Record<string, T.DataType>>): T.Field[] =>
  Object.entries(types).map(([name, type]) => ({ name, type, nullable: false }));

/** The fields of `_metadata` that are the same for all rows of a piece. */
export const PIECE_METADATA: T.StructType = T.structOf(
  notNull({
    file_path: T.STRING,
    file_name: T.STRING,
    file_size: T.BIGINT,
    file_block_start: T.BIGINT,
    file_block_length: T.BIGINT,
    file_modification_time: T.TIMESTAMP,
  }),
);

export function metadataColumnsOf({ hasRowIndex }: FileFormat): T.Field[] {
  const rowIndex = hasRowIndex ? notNull({ row_index: T.BIGINT }) : [];
  return [
    { name: "_metadata", type: T.structOf([...PIECE_METADATA.fields, ...rowIndex]), nullable: false },
    INPUT_FILE,
  ];
}

/** In a piece's `values`, the metadata columns follow the partition columns. */
export const metadataFileColumns = (format: FileFormat, partitionCount: number): FileColumn[] =>
  metadataColumnsOf(format).map((field, index) => ({
    ...field,
    isConstant: true,
    index: partitionCount + index,
    metadataKind: field === INPUT_FILE ? "inputFile" : "metadata",
  }));

/** Escapes the characters that a URI's path cannot have. Like Java's URI, it leaves the letters of any script alone. */
const escapePath = (path: string): string =>
  path.replace(/[^\w!$&'()*+,\-./:;=@~\u00a0-\u{10ffff}]|\p{Z}/gu, encodeURIComponent);

export const uriOf = (location: string): string => (isS3(location) ? "" : "file://") + escapePath(location);

/**
 * Only the task that reads a piece knows its byte range, and the modification time is known only if a listing gave it.
 */
type FileOrPiece = Entry & Partial<Pick<FilePiece, "start" | "end">>;

/** Returns the fields of a metadata column, with `undefined` for each that is not known yet. */
export function metadataValuesOf(kind: FileColumn["metadataKind"], source: FileOrPiece): (Value | undefined)[] {
  const { location, size, modifiedAt, start, end } = source;
  const range =
    start === undefined || end === undefined ? [undefined, undefined] : [BigInt(start), BigInt(end - start)];
  const uri = uriOf(location);
  if (kind === "inputFile") return [uri, ...range];
  const time = modifiedAt === undefined ? undefined : 1000n * BigInt(Math.floor(modifiedAt));
  // Spark spells a local file with one slash here, and with three in `input_file_name()`.
  return [uri.replace(/^file:\/\//, "file:"), nameOf(uri), BigInt(size), ...range, time];
}

/**
 * Only a listing gives an object's modification time, and an object that the user named directly has not been listed.
 */
async function findModifiedAt({ location }: Entry): Promise<number> {
  for await (const entry of storage.list(parentOf(location) ?? location, { prefix: nameOf(location) }))
    if (entry.location === location) return entry.modifiedAt ?? 0;
  return 0;
}

/** In a task: adds the values of the scan's metadata columns to those of each piece. */
export async function withMetadataValues(
  pieces: FilePiece[],
  { columns, ordinals }: FileReading,
): Promise<FilePiece[]> {
  const kinds = columns.flatMap(({ metadataKind }) => metadataKind ?? []);
  if (kinds.length === 0) return pieces;
  const needsTime = ordinals.some((ordinal) => columns[ordinal]?.metadataKind === "metadata");
  return mapLimited(pieces, 4, async (piece) => {
    const modifiedAt = piece.modifiedAt ?? (needsTime ? await findModifiedAt(piece) : 0);
    const added = kinds.map((kind) => metadataValuesOf(kind, { ...piece, modifiedAt }) as Values);
    return { ...piece, values: [...piece.values, ...added] };
  });
}

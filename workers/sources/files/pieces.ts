/** Divides files among tasks. A large file is split into ranges of bytes, and small files share a task. */

import type { Conf } from "../../../shared/protocol/conf.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { MIB } from "../../../shared/units.ts";
import type { DataFile } from "../../sql/partition-folders/discovery.ts";
import type { Field } from "../../sql/types/data-type.ts";

/** A range of a file's bytes. The piece owns the records, or the row groups, that begin in the range. */
export interface FilePiece extends DataFile {
  readonly start: number;
  readonly end: number;
}

/**
 * A column of a table of files. `index` points into a file's `values` if the column is constant, and otherwise into the
 * files' own schema.
 */
export interface FileColumn extends Field {
  /** Whether the column has one value for a whole piece, as partition columns and metadata columns do. */
  readonly isConstant: boolean;
  readonly index: number;
  readonly metadataKind?: "metadata" | "inputFile";
}

export const sizeOf = (files: readonly Entry[]): number => files.reduce((sum, { size }) => sum + size, 0);

/**
 * Packs files into partitions of the sizes that Spark chooses, but keeps the files in order. `slots` is how many tasks
 * can run at once.
 */
export function packPieces(
  files: readonly DataFile[],
  canSplit: (file: Entry) => boolean,
  slots: number,
  conf: Conf,
): FilePiece[][] {
  const openBytes = conf.bytes("spark.sql.files.openCostInBytes") ?? 4 * MIB;
  const mostBytes = conf.bytes("spark.sql.files.maxPartitionBytes") || 128 * MIB;
  const totalBytes = sizeOf(files) + openBytes * files.length;
  const goalBytes = Math.min(mostBytes, Math.max(1, openBytes, Math.ceil(totalBytes / slots)));
  const partitions: FilePiece[][] = [];
  let roomBytes = -1;
  for (const file of files) {
    const count = canSplit(file) ? Math.max(1, Math.ceil(file.size / goalBytes)) : 1;
    for (let part = 0; part < count; part++) {
      const [start = 0, end = 0] = [part, part + 1].map((cut) => Math.round((cut / count) * file.size));
      if (end - start > roomBytes) {
        partitions.push([]);
        roomBytes = goalBytes;
      }
      partitions.at(-1)?.push({ ...file, start, end });
      roomBytes -= end - start + openBytes;
    }
  }
  return partitions;
}

/** Merges adjacent ranges of the same file into one piece. */
export function mergeAdjacentPieces(pieces: readonly FilePiece[]): FilePiece[] {
  const joined: FilePiece[] = [];
  for (const piece of pieces) {
    const last = joined.at(-1);
    if (piece.start > 0 && last?.location === piece.location && last.end === piece.start)
      joined[joined.length - 1] = { ...last, end: piece.end };
    else joined.push(piece);
  }
  return joined;
}

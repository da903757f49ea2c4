import { MIB } from "../../../shared/units.ts";
import { SparseVector, valueOfVector } from "../../linalg/vectors.ts";
import type { Options } from "../../sql/common/options.ts";
import { countOf } from "../../sql/common/options.ts";
import type { FilePiece } from "../files/pieces.ts";
import { readBlocks } from "../records/blocks.ts";
import { LINES, type RecordReader } from "../records/records.ts";
import { MOST_FEATURES, parseLine } from "./syntax.ts";

/** The driver has already set the option `numFeatures` in `options`. */
export function libsvmReader(options: Options): RecordReader {
  const size = countOf(options, "numfeatures");
  const isDense = options.get("vectortype")?.toLowerCase() === "dense";
  const read: RecordReader["read"] = (block, sink) => {
    let start = 0;
    for (const line of block.toString().split(/(?<=[\r\n])/)) {
      const point = parseLine(line, size);
      const end = start + Buffer.byteLength(line);
      if (typeof point === "string") sink([null, null], point, start, end);
      else if (point) {
        const vector = new SparseVector(size, point.indices, point.values);
        // As in Spark, a sparse vector does not keep the zeros that a line spells out.
        sink([point.label, valueOfVector(isDense ? vector.toDense() : vector.toSparse())], undefined, start, end);
      }
      start = end;
    }
  };
  return { ...LINES, read };
}

/**
 * Returns the greatest feature index in the pieces. Malformed text is skipped here, since reading the rows reports it.
 */
export async function greatestIndex(pieces: readonly FilePiece[], options: Options): Promise<number> {
  let most = 0;
  for (const piece of pieces)
    for await (const { bytes } of readBlocks(piece, LINES, options, MIB))
      for (const [, index] of bytes.toString("latin1").matchAll(/#[^\r\n]*|[ \t](\d+):/g))
        most = Math.max(most, Number(index ?? 0));
  return Math.min(most, MOST_FEATURES);
}

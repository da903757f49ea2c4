import { invalidVector } from "../../linalg/vectors.ts";
import { quoted } from "../../sql/common/errors.ts";
import type { Block } from "./block.ts";

/** A dense row has no indices. */
export type RowFeatures = readonly [values: Float64Array, indices: Int32Array | undefined];

/** The one array that dense rows are parts of, if they lie back to back. */
function joined(rows: readonly RowFeatures[], width: number): Float64Array | undefined {
  const [{ buffer, byteOffset }] = rows[0] as RowFeatures;
  const isInPlace = ([own, places]: RowFeatures, row: number): boolean =>
    !places && own.buffer === buffer && own.byteOffset === byteOffset + 8 * row * width;
  return rows.every(isInPlace) ? new Float64Array(buffer, byteOffset, rows.length * width) : undefined;
}

/** Some rows of `width` features as a block has them, dense or sparse. It may be a view of their memory. */
export function packFeatures(
  rows: readonly RowFeatures[],
  width: number,
  column: string,
): Pick<Block, "values" | "sparse"> {
  const whole = joined(rows, width);
  if (whole) return { values: whole, sparse: undefined };
  const stored = rows.reduce((sum, [{ length }]) => sum + length, 0);
  const isDense = 2 * stored >= rows.length * width;
  const values = new Float64Array(isDense ? rows.length * width : stored);
  const sparse = isDense ? undefined : { starts: new Int32Array(rows.length + 1), indices: new Int32Array(stored) };
  for (const [row, [own, places]] of rows.entries()) {
    const start = sparse ? (sparse.starts[row] as number) : row * width;
    if (places?.some((place, at) => place >= width || place <= (places[at - 1] ?? -1)))
      throw invalidVector(
        `The column ${quoted(column)} has a sparse vector whose indices do not ascend within its size.`,
      );
    if (sparse || !places) values.set(own, start);
    else for (const [at, place] of places.entries()) values[start + place] = own[at] as number;
    if (!sparse) continue;
    sparse.indices.set(places ?? [...own.keys()], start);
    sparse.starts[row + 1] = start + own.length;
  }
  return { values, sparse };
}

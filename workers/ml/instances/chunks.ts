/** From DuckDB's chunks to blocks, without an object for any row. A chunk has a vector's four fields, a label and a weight. */

import type { DuckDBDataChunk, DuckDBListVector, DuckDBVector } from "@duckdb/node-api";
import { appended } from "../../../shared/lists.ts";
import { release } from "../../engine/executor/memory.ts";
import { notFinite, nullIn, wrongLength } from "../../linalg/input-errors.ts";
import { invalidVector } from "../../linalg/vectors.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { BLOCK_VALUES, type Block } from "./block.ts";
import { packFeatures, type RowFeatures } from "./pack.ts";

export interface Columns {
  readonly featuresCol: string;
  readonly labelCol?: string | undefined;
  readonly weightCol?: string | undefined;
  /** For a stage that has a meaning for NaN and infinities in features. */
  readonly allowsNaN?: boolean | undefined;
}

/** The client keeps a column's numbers in a typed array, and has only a call for each to read them. */
function numbersIn<Items extends Float64Array | Int32Array>(vector: DuckDBVector, column: string): Items {
  const mask: BigUint64Array | null = Reflect.get(vector, "validity").data;
  const words = mask ? new Int32Array(mask.buffer, mask.byteOffset, vector.itemCount >> 5) : undefined;
  if (words?.some((word) => word !== -1)) nullIn(column);
  for (let at = 32 * (words?.length ?? vector.itemCount); at < vector.itemCount; at++)
    if (vector.getItem(at) === null) nullIn(column);
  return Reflect.get(vector, "items");
}

function firstNotFinite(values: Float64Array): number {
  for (let at = 0, end = values.length; at < end; at++) if ((values[at] as number) * 0 !== 0) return at;
  return -1;
}

export function finiteColumn(vector: DuckDBVector, column: string): Float64Array {
  const numbers = numbersIn<Float64Array>(vector, column);
  const at = firstNotFinite(numbers);
  return at < 0 ? numbers : notFinite(column, numbers[at] as number);
}

export class ChunkReader {
  /** Of the first row. */
  width: number | undefined;
  readonly #columns: Columns;

  constructor(columns: Columns) {
    this.#columns = columns;
  }

  /** Their arrays are views of the chunk, valid until the next block is asked for. */
  *blocksOf(chunk: DuckDBDataChunk): Generator<Block> {
    const { featuresCol, labelCol, weightCol } = this.#columns;
    const { rowCount } = chunk;
    const types = chunk.getColumnVector(0);
    const sizes = chunk.getColumnVector(1);
    const [indices, values] = [2, 3].map((place) => chunk.getColumnVector(place)) as [
      DuckDBListVector,
      DuckDBListVector,
    ];
    const labels = finiteColumn(chunk.getColumnVector(4), labelCol ?? "");
    const weights = weightCol ? finiteColumn(chunk.getColumnVector(5), weightCol) : undefined;
    if (weights?.some((weight) => weight < 0))
      fail("NEGATIVE_WEIGHT", `The column ${quoted(weightCol ?? "")} has a weight below 0. Filter such rows out.`);
    const allValues = numbersIn<Float64Array>(values.childVector, featuresCol);
    const allIndices = numbersIn<Int32Array>(indices.childVector, featuresCol);

    const rowAt = (row: number): RowFeatures => {
      const type = types.getItem(row);
      const length = values.getEntryLength(row);
      const from = values.getEntryOffset(row);
      const size = type === null ? nullIn(featuresCol) : type === 0 ? Number(sizes.getItem(row)) : length;
      this.width ??= size;
      if (size !== this.width) wrongLength(featuresCol, size, this.width);
      if (type === 0 && indices.getEntryLength(row) !== length)
        throw invalidVector("A sparse vector needs an index for each value.");
      const start = indices.getEntryOffset(row);
      return [
        allValues.subarray(from, from + length),
        type === 0 ? allIndices.subarray(start, start + length) : undefined,
      ];
    };
    for (let from = 0; from < rowCount; ) {
      const rows: RowFeatures[] = [];
      let stored = 0;
      while (from + rows.length < rowCount && stored < BLOCK_VALUES)
        stored += appended(rows, rowAt(from + rows.length))[0].length;
      const some = {
        labels: labels.subarray(from, from + rows.length),
        weights: weights?.subarray(from, from + rows.length),
      };
      const features = packFeatures(rows, this.width as number, featuresCol);
      from += rows.length;
      yield this.#checked({ ...some, rows: rows.length, width: this.width as number, ...features });
    }
    release(allValues);
  }

  #checked(block: Block): Block {
    const at = this.#columns.allowsNaN ? -1 : firstNotFinite(block.values);
    return at < 0
      ? block
      : notFinite(this.#columns.featuresCol, block.values[at] as number, block.sparse?.indices[at] ?? at % block.width);
  }
}

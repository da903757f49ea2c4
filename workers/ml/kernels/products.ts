/** Products of a block's rows with vectors: by SIMD for a dense block, and in JavaScript for a sparse one. */
import type { Block } from "../instances/block.ts";
import type { Room } from "../instances/read-blocks.ts";
import { wasmOf } from "./wasm.ts";

/** Each but `rows` and `width` is in bytes. */
type Product = (matrix: number, rows: number, width: number, stride: number, vector: number, out: number) => void;

const wasm = wasmOf<{ dots: Product; accumulate: Product }>("products");

/**
 * One pass's use of the kernels' memory: `size` doubles of the caller's, all 0 at first, and then a block. Vectors are
 * named by their place among those doubles.
 */
export class Products {
  readonly #size: number;
  readonly #blockAt: number;

  constructor(size: number) {
    // `dots` writes a little past its last row.
    this.#size = size;
    this.#blockAt = 64 * Math.ceil((size + 3) / 8);
    this.doubles.fill(0);
  }

  /** Valid until the next block is read. */
  get doubles(): Float64Array {
    return new Float64Array(wasm().reserve(this.#blockAt), 0, this.#size);
  }

  readonly room: Room = (bytes) => new Uint8Array(wasm().reserve(this.#blockAt + bytes), this.#blockAt, bytes);

  /** Sets `out[r]` to the product of row `r` and the vector. `out` has room for `MOST_BLOCK_ROWS`. */
  dots({ rows, width, values, sparse }: Block, vector: number, out: number): void {
    if (!sparse) {
      wasm().dots(values.byteOffset, rows, width, 8 * width, 8 * vector, 8 * out);
      return;
    }
    const { doubles } = this;
    const { starts, indices } = sparse;
    for (let row = 0, at = 0; row < rows; row++) {
      let sum = 0;
      for (const end = starts[row + 1] as number; at < end; at++)
        sum += (values[at] as number) * (doubles[vector + (indices[at] as number)] as number);
      doubles[out + row] = sum;
    }
  }

  /** Adds each row, times its factor, to `out`. */
  accumulate({ rows, width, values, sparse }: Block, factors: number, out: number): void {
    if (!sparse) {
      wasm().accumulate(values.byteOffset, rows, width, 8 * width, 8 * factors, 8 * out);
      return;
    }
    const { doubles } = this;
    const { starts, indices } = sparse;
    for (let row = 0, at = 0; row < rows; row++) {
      const factor = doubles[factors + row] as number;
      for (const end = starts[row + 1] as number; at < end; at++)
        (doubles[out + (indices[at] as number)] as number) += factor * (values[at] as number);
    }
  }
}

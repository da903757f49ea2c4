import { wasmOf } from "../kernels/wasm.ts";

const kernel = wasmOf<{ accumulate(...args: number[]): void }>("products");
/** So many rows are added at a time. */
const TILE = 64;

/**
 * The sums of `weight × x xᵀ` and of `target × x` over some rows `x`. They are in the kernel's memory, so only the latest
 * of these objects may be used.
 */
export class OuterSums {
  /** Row after row, and only up to the diagonal. Call `flush` before reading either. */
  readonly matrix: Float64Array;
  readonly vector: Float64Array;
  readonly #width: number;
  /** The rows that wait; then their weighted values, feature after feature; then their targets. */
  readonly #tile: Float64Array;
  readonly #accumulate = kernel().accumulate;
  #waiting = 0;

  constructor(width: number) {
    // The kernel reads up to three factors past the last.
    const tileSize = TILE * (2 * width + 1) + 4;
    const memory = kernel().reserve(8 * (tileSize + width * (width + 1)));
    this.#width = width;
    this.#tile = new Float64Array(memory, 0, tileSize);
    this.matrix = new Float64Array(memory, 8 * tileSize, width * width).fill(0);
    this.vector = new Float64Array(memory, 8 * (tileSize + width * width), width).fill(0);
  }

  /** The row begins at `from`. */
  add(values: Float32Array | Float64Array, from: number, weight = 1, target = 0): void {
    const width = this.#width;
    const tile = this.#tile;
    const row = this.#waiting * width;
    let factor = TILE * width + this.#waiting;
    for (let at = 0; at < width; at++, factor += TILE) {
      const value = values[from + at] as number;
      tile[row + at] = value;
      tile[factor] = weight * value;
    }
    tile[factor] = target;
    if (++this.#waiting === TILE) this.flush();
  }

  flush(): void {
    const width = this.#width;
    const rows = this.#waiting;
    const accumulate = this.#accumulate;
    const matrixAt = this.matrix.byteOffset;
    // The vector follows the matrix as the targets follow the weighted values, so it is one more row.
    for (let row = 0; row <= width; row++)
      accumulate(0, rows, Math.min(row + 1, width), 8 * width, 8 * TILE * (width + row), matrixAt + 8 * width * row);
    this.#waiting = 0;
  }
}

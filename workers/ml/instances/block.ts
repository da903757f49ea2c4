/**
 * Some rows to learn from, as typed arrays. Stored, a block is its arrays back to back after four 32-bit numbers:
 *
 *   | rows, width, stored values, flags | labels | weights | values | row starts | indices | padding to 16 bytes |
 */
export interface Block {
  readonly rows: number;
  /** How many features each row has. */
  readonly width: number;
  /** Zeros if there is no column of labels. */
  readonly labels: Float64Array;
  /** None if each is 1. */
  readonly weights: Float64Array | undefined;
  /** Row after row. In a dense block each row has `width` of them. */
  readonly values: Float64Array;
  /** In a sparse block: row `r` has the values, and their indices, from `starts[r]` up to `starts[r + 1]`. */
  readonly sparse: { readonly starts: Int32Array; readonly indices: Int32Array } | undefined;
}

/** As many as one of DuckDB's chunks has. */
export const MOST_BLOCK_ROWS = 2048;
/** A block of about this many values stays in the processor's cache while it is worked on. */
export const BLOCK_VALUES = 32_768;
export const HEAD_BYTES = 16;
const [HAS_WEIGHTS, IS_SPARSE] = [1, 2];

/** Of the block that begins with this head, without the head. */
export function bodyBytes([rows = 0, , stored = 0, flags = 0]: Int32Array): number {
  const doubles = rows * (flags & HAS_WEIGHTS ? 2 : 1) + stored;
  return Math.ceil((8 * doubles + (flags & IS_SPARSE ? 4 * (rows + 1 + stored) : 0)) / 16) * 16;
}

export function encodeBlock({ rows, width, labels, weights, values, sparse }: Block): Buffer {
  const head = Int32Array.of(rows, width, values.length, (weights ? HAS_WEIGHTS : 0) | (sparse ? IS_SPARSE : 0));
  const parts = [head, labels, weights, values, sparse?.starts, sparse?.indices].filter((part) => part !== undefined);
  return Buffer.concat(
    parts.map((part) => new Uint8Array(part.buffer, part.byteOffset, part.byteLength)),
    HEAD_BYTES + bodyBytes(head),
  );
}

/** Its arrays are views of `body`, which must begin at a multiple of 8. */
export function decodeBlock([rows = 0, width = 0, stored = 0, flags = 0]: Int32Array, body: Uint8Array): Block {
  let at = body.byteOffset;
  const taken = <Part extends Float64Array | Int32Array>(part: Part): Part => {
    at += part.byteLength;
    return part;
  };
  const doubles = (count: number): Float64Array => taken(new Float64Array(body.buffer, at, count));
  const ints = (count: number): Int32Array => taken(new Int32Array(body.buffer, at, count));
  const labels = doubles(rows);
  const weights = flags & HAS_WEIGHTS ? doubles(rows) : undefined;
  const values = doubles(stored);
  return {
    rows,
    width,
    labels,
    weights,
    values,
    sparse: flags & IS_SPARSE ? { starts: ints(rows + 1), indices: ints(stored) } : undefined,
  };
}

/** Row `row`'s features, written into `into` if the block is sparse. For loops that need not be the fastest. */
export function rowOf({ width, values, sparse }: Block, row: number, into: Float64Array): Float64Array {
  if (!sparse) return values.subarray(row * width, (row + 1) * width);
  into.fill(0);
  for (let at = sparse.starts[row] as number; at < (sparse.starts[row + 1] as number); at++)
    into[sparse.indices[at] as number] = values[at] as number;
  return into;
}

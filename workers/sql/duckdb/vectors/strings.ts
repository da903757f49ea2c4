/**
 * Vectors of strings and of bytes. Each cell has 16 bytes, and begins with the value's length. A value of up to 12 bytes
 * follows in the cell itself. Of a longer one, the cell has the first 4 bytes and then a pointer to the whole.
 */
import { isAscii } from "node:buffer";
import bindings, { type Vector } from "@duckdb/node-bindings";
import { fillVector, viewOf } from "./layout.ts";

const [CELL_BYTES, CELL_WORDS, MAX_INLINE_BYTES] = [16, 4, 12];
/** Values that begin in the same page of memory are read through one view. All bytes between them can be read. */
const PAGE_BYTES = 4096;
/** Up to this length, a loop copies bytes sooner than a native call does. */
const MAX_LOOPED_BYTES = 64;
/** Values of more than this total length are long enough that a native call for each does not matter. */
const MAX_PACKED_LENGTH = 2 ** 22;

/** Some values' bytes, with whatever lies between them. */
export class Stretch {
  readonly bytes: Buffer;
  #latin1: string | undefined;
  #isAscii = false;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  /** Decoding takes a native call, so ASCII is cut from a text of the whole stretch instead. */
  textAt(start: number, end: number): string {
    const { bytes } = this;
    if (bytes.length > MAX_PACKED_LENGTH) return bytes.toString(undefined, start, end);
    if (this.#latin1 === undefined) [this.#latin1, this.#isAscii] = [bytes.toString("latin1"), isAscii(bytes)];
    let highBits = 0;
    if (!this.#isAscii) for (let at = start; at < end; at++) highBits |= bytes[at] as number;
    return highBits < 0x80 ? this.#latin1.slice(start, end) : bytes.toString(undefined, start, end);
  }

  copyAt(start: number, end: number): Buffer {
    const [{ bytes }, copy] = [this, Buffer.allocUnsafe(end - start)];
    if (copy.length > MAX_LOOPED_BYTES) bytes.copy(copy, 0, start, end);
    else for (let at = start; at < end; at++) copy[at - start] = bytes[at] as number;
    return copy;
  }
}

/** Where the values that begin in one page lie. `firstRow` is the row whose value comes first. */
interface Span {
  firstRow: number;
  start: number;
  end: number;
  stretch: Stretch | undefined;
}

const asBuffer = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer =>
  Buffer.from(buffer, byteOffset, byteLength);

const addressAt = (words: Uint32Array, row: number): number =>
  (words[CELL_WORDS * row + 2] as number) + 2 ** 32 * (words[CELL_WORDS * row + 3] as number);

/** Finds the span of each row that is not NULL and not inline. */
function findSpans(words: Uint32Array, isValid: (row: number) => boolean): Span[] {
  const [byPage, byRow] = [new Map<number, Span>(), new Array<Span>(words.length / CELL_WORDS)];
  let latestPage = -1;
  let span: Span = { firstRow: 0, start: 0, end: 0, stretch: undefined };
  for (let row = 0; row < byRow.length; row++) {
    const length = words[CELL_WORDS * row] as number;
    if (length <= MAX_INLINE_BYTES || !isValid(row)) continue;
    const start = addressAt(words, row);
    const page = Math.floor(start / PAGE_BYTES);
    if (page !== latestPage) {
      span = byPage.get(page) ?? { firstRow: row, start, end: start, stretch: undefined };
      byPage.set(page, span);
      latestPage = page;
    }
    if (start < span.start) [span.firstRow, span.start] = [row, start];
    span.end = Math.max(span.end, start + length);
    byRow[row] = span;
  }
  return byRow;
}

export function stringReader<Result>(
  vector: Vector,
  rows: number,
  isValid: (row: number) => boolean,
  decode: (stretch: Stretch, start: number, end: number) => Result,
): (row: number) => Result {
  const words = viewOf(vector, Uint32Array, CELL_WORDS * rows);
  const cells = new Stretch(asBuffer(words));
  let spans: Span[] | undefined;
  return (row) => {
    const length = words[CELL_WORDS * row] as number;
    if (length <= MAX_INLINE_BYTES) return decode(cells, CELL_BYTES * row + 4, CELL_BYTES * row + 4 + length);
    spans ??= findSpans(words, isValid);
    const span = spans[row] as Span;
    const pointerAt = words.byteOffset + CELL_BYTES * span.firstRow + 8;
    span.stretch ??= new Stretch(
      asBuffer(bindings.get_data_from_pointer(words.buffer, pointerAt, span.end - span.start)),
    );
    const start = addressAt(words, row) - span.start;
    return decode(span.stretch, start, start + length);
  };
}

type Text = string | Uint8Array;

/** Puts the values back to back, and notes the length in bytes of each. */
function pack(values: readonly (Text | null)[], totalLength: number, lengths: Uint32Array): Buffer {
  const isText = values.some((value) => typeof value === "string");
  const joined = isText ? values.join("") : "";
  if (isText && Buffer.byteLength(joined) === totalLength) return Buffer.from(joined, "latin1");
  const bytes = Buffer.allocUnsafe(isText ? 3 * totalLength : totalLength);
  let at = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (typeof value === "string") lengths[row] = bytes.write(value, at);
    else if (value) bytes.set(value, at);
    at += lengths[row] as number;
  }
  return bytes.subarray(0, at);
}

function assignEach(vector: Vector, values: readonly (Text | null)[]): void {
  for (const [row, value] of values.entries()) {
    if (typeof value === "string") bindings.vector_assign_string_element(vector, row, value);
    else if (value) bindings.vector_assign_string_element_len(vector, row, value);
  }
}

/**
 * Gives DuckDB all the values as one, which it copies into the vector's heap, and then points each cell into that.
 * Returns their total length.
 */
export function writeStrings(vector: Vector, values: readonly (Text | null)[]): number {
  const lengths = new Uint32Array(values.length);
  let totalLength = 0;
  for (let row = 0; row < values.length; row++) totalLength += lengths[row] = values[row]?.length ?? 0;
  if (totalLength > MAX_PACKED_LENGTH) {
    assignEach(vector, values);
    return totalLength;
  }

  const bytes = pack(values, totalLength, lengths);
  let address = 0;
  if (bytes.length > MAX_INLINE_BYTES) {
    bindings.vector_assign_string_element_len(vector, 0, bytes);
    address = addressAt(viewOf(vector, Uint32Array, CELL_WORDS), 0);
  }
  const words = new Uint32Array(CELL_WORDS * values.length);
  const cells = new Uint8Array(words.buffer);
  for (let row = 0, at = 0; row < values.length; row++) {
    const length = lengths[row] as number;
    words[CELL_WORDS * row] = length;
    const inlined = length > MAX_INLINE_BYTES ? 4 : length;
    for (let byte = 0; byte < inlined; byte++) cells[CELL_BYTES * row + 4 + byte] = bytes[at + byte] as number;
    if (length > MAX_INLINE_BYTES) {
      words[CELL_WORDS * row + 2] = (address + at) >>> 0;
      words[CELL_WORDS * row + 3] = (address + at) / 2 ** 32;
    }
    at += length;
  }
  fillVector(vector, words);
  return totalLength;
}

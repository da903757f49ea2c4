/** Writing and reading the parts of a column. Numbers are little-endian, as every machine that Node runs on well is. */

type NumberArray = Uint8Array | Uint16Array | Int32Array | Float64Array;
const NUMBER_ARRAYS = [Uint8Array, Uint16Array, Int32Array, Float64Array] as const;
const ENCODINGS = ["latin1", "utf8", "utf16le"] as const;

/** The narrowest of the number arrays that holds every value exactly. */
function widthOf(values: readonly number[]): number {
  let bits = 0;
  for (let index = 0; index < values.length; index++) {
    const value = values[index] as number;
    if ((value | 0) !== value || (value === 0 && 1 / value < 0)) return 3;
    bits |= value;
  }
  return bits < 0 || bits > 0xffff ? 2 : bits > 0xff ? 1 : 0;
}

export class ByteWriter {
  #buffer = Buffer.allocUnsafeSlow(4096);
  length = 0;

  /** The bytes so far. They are valid until the next write. */
  get written(): Buffer {
    return this.#buffer.subarray(0, this.length);
  }

  get capacity(): number {
    return this.#buffer.length;
  }

  byte(value: number): void {
    const at = this.#reserve(1);
    this.#buffer[at] = value;
  }

  count(value: number): void {
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.byte((rest % 0x80) | 0x80);
    this.byte(rest);
  }

  bytes(value: Uint8Array): void {
    const at = this.#reserve(value.length);
    this.#buffer.set(value, at);
  }

  numbers(values: readonly number[]): void {
    const width = widthOf(values);
    const Numbers = NUMBER_ARRAYS[width] as Float64ArrayConstructor;
    this.byte(width);
    while (this.length % Numbers.BYTES_PER_ELEMENT !== 0) this.byte(0);
    const at = this.#reserve(values.length * Numbers.BYTES_PER_ELEMENT);
    new Numbers(this.#buffer.buffer, at, values.length).set(values);
  }

  /** UTF-16 is for text with half of a surrogate pair, which UTF-8 would lose. */
  text(value: string): void {
    const utf8Bytes = Buffer.byteLength(value);
    const encoding = utf8Bytes === value.length ? 0 : value.isWellFormed() ? 1 : 2;
    const size = encoding === 2 ? 2 * value.length : utf8Bytes;
    this.byte(encoding);
    this.count(size);
    const at = this.#reserve(size);
    this.#buffer.write(value, at, size, ENCODINGS[encoding]);
  }

  #reserve(size: number): number {
    const at = this.length;
    this.length += size;
    if (this.length > this.#buffer.length) {
      const grown = Buffer.allocUnsafeSlow(Math.max(this.length, 2 * this.#buffer.length));
      this.#buffer.copy(grown, 0, 0, at);
      this.#buffer = grown;
    }
    return at;
  }
}

export class ByteReader {
  readonly #buffer: Buffer;
  #at: number;

  constructor(buffer: Buffer, at = 0) {
    this.#buffer = buffer;
    this.#at = at;
  }

  byte(): number {
    return this.#buffer[this.#at++] as number;
  }

  count(): number {
    for (let value = 0, scale = 1; ; scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (!(byte >= 0x80)) return value;
    }
  }

  /** A view, not a copy. */
  bytes(size: number): Buffer {
    this.#at += size;
    return this.#buffer.subarray(this.#at - size, this.#at);
  }

  numbers(count: number): NumberArray {
    const Numbers = NUMBER_ARRAYS[this.byte()] as Float64ArrayConstructor;
    const width = Numbers.BYTES_PER_ELEMENT;
    this.#at = Math.ceil(this.#at / width) * width;
    const bytes = this.bytes(count * width);
    const aligned = bytes.byteOffset % width === 0 ? bytes : new Uint8Array(bytes);
    return new Numbers(aligned.buffer, aligned.byteOffset, count);
  }

  text(): string {
    const encoding = ENCODINGS[this.byte()];
    return this.bytes(this.count()).toString(encoding);
  }
}

/**
 * The plainest Parquet that there is: no compression, no dictionary, no statistics, and one page for each column of a
 * row group. It is the quickest way into DuckDB for bytes, since each is copied once and none becomes an object.
 */
import { closeSync, openSync, writeFileSync, writevSync } from "node:fs";
import { KIB } from "../../../../shared/units.ts";
import { type Struct, setNumber, setStruct, setStructs, varintOf, writeStruct } from "../../parquet/thrift.ts";

const MAGIC = Buffer.from("PAR1");
const [I32, BINARY, LIST] = [5, 8, 9];
const TYPES = { int: 1, long: 2, bytes: 6 };
const [PLAIN, RLE] = [0, 3];
/** Below this, a loop is quicker than a call. */
const SHORT_BYTES = 160;

/** Only a column of bytes can hold nulls. */
export class Column {
  readonly type: keyof typeof TYPES;
  size = 0;
  #bytes = Buffer.allocUnsafeSlow(4 * KIB);
  #view = new DataView(this.#bytes.buffer);
  #count = 0;
  #nulls: number[] = [];

  constructor(type: keyof typeof TYPES) {
    this.type = type;
  }

  putInt(value: number): void {
    const at = this.#reserve(4);
    this.#view.setInt32(at, value, true);
  }

  putLong(value: number): void {
    const at = this.#reserve(8);
    this.#view.setInt32(at, value | 0, true);
    this.#view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
  }

  /** A length below 0 is a null. */
  putBytes(source: DataView, from: number, length: number): void {
    if (length < 0) return void this.#nulls.push(this.#count++);
    this.#count++;
    const at = this.#reserve(4 + length) + 4;
    const view = this.#view;
    view.setInt32(at - 4, length, true);
    if (length > SHORT_BYTES)
      return void this.#bytes.set(new Uint8Array(source.buffer, source.byteOffset + from, length), at);
    let done = 0;
    for (; done + 4 <= length; done += 4) view.setInt32(at + done, source.getInt32(from + done, true), true);
    for (; done < length; done++) view.setUint8(at + done, source.getUint8(from + done));
  }

  /** Returns a page's body, which is valid until the next value is put. */
  take(): Buffer[] {
    const parts = [...(this.type === "bytes" ? this.#presence() : []), this.#bytes.subarray(0, this.size)];
    this.size = 0;
    this.#count = 0;
    this.#nulls = [];
    return parts;
  }

  /** Encodes the definition levels, which say which values are there: one run of ones, or a bit for each value. */
  #presence(): Buffer[] {
    const bits = Buffer.alloc(this.#nulls.length > 0 ? Math.ceil(this.#count / 8) : 0, 0xff);
    for (const row of this.#nulls) bits[row >> 3] = (bits[row >> 3] as number) & ~(1 << (row & 7));
    const levels = Buffer.concat(
      bits.length > 0 ? [varintOf(2 * bits.length + 1), bits] : [varintOf(2 * this.#count), Buffer.of(1)],
    );
    return [lengthOf(levels), levels];
  }

  #reserve(length: number): number {
    const at = this.size;
    this.size += length;
    if (this.size > this.#bytes.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(this.size, 2 * this.#bytes.length));
      this.#bytes.copy(larger, 0, 0, at);
      this.#bytes = larger;
      this.#view = new DataView(larger.buffer);
    }
    return at;
  }
}

function lengthOf({ length }: Buffer): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(length);
  return bytes;
}

const textOf = (text: string): Buffer => Buffer.concat([varintOf(text.length), Buffer.from(text)]);

/** Makes a Thrift struct from fields of 32 bits and of 64 bits, each by its id. */
function structOf(ints: Readonly<Record<number, number>>, longs: Readonly<Record<number, number>> = {}): Struct {
  const fields: Struct = new Map(Object.entries(ints).map(([id, value]) => [Number(id), [I32, varintOf(2 * value)]]));
  for (const [id, value] of Object.entries(longs)) setNumber(fields, Number(id), value);
  return fields;
}

/**
 * The file's columns are `c0`, `c1` and so on. Writes are synchronous, so that the columns' buffers can be used again
 * at once.
 */
export class ParquetFile {
  rows = 0;
  readonly #columns: readonly Column[];
  readonly #file: number;
  readonly #groups: Buffer[] = [];
  #size = 0;
  #parts: Buffer[] = [];

  constructor(path: string, columns: readonly Column[]) {
    this.#columns = columns;
    this.#file = openSync(path, "w");
    this.#add(MAGIC);
  }

  /** Writes a row group of what has been put into the columns. */
  writeGroup(rows: number): void {
    const groupAt = this.#size;
    const chunks = this.#columns.map((column, ordinal) => {
      const at = this.#size;
      const body = column.take();
      const length = body.reduce((sum, part) => sum + part.length, 0);
      const header = structOf({ 1: 0, 2: length, 3: length });
      setStruct(header, 5, structOf({ 1: rows, 2: PLAIN, 3: RLE, 4: RLE }));
      this.#add(writeStruct(header), ...body);
      const facts = structOf(
        { 1: TYPES[column.type], 4: 0 },
        { 5: rows, 6: this.#size - at, 7: this.#size - at, 9: at },
      );
      facts.set(2, [LIST, Buffer.of(0x20 | I32, 2 * PLAIN, 2 * RLE)]);
      facts.set(3, [LIST, Buffer.concat([Buffer.of(0x10 | BINARY), textOf(`c${ordinal}`)])]);
      const chunk = structOf({}, { 2: at });
      setStruct(chunk, 3, facts);
      return writeStruct(chunk);
    });
    const group = structOf({}, { 2: this.#size - groupAt, 3: rows });
    setStructs(group, 1, chunks);
    this.#groups.push(writeStruct(group));
    this.rows += rows;
    this.#flush();
  }

  finish(): void {
    const named = (name: string, fields: Struct): Buffer => writeStruct(fields.set(4, [BINARY, textOf(name)]));
    const leaves = this.#columns.map(({ type }, ordinal) =>
      named(`c${ordinal}`, structOf({ 1: TYPES[type], 3: Number(type === "bytes") })),
    );
    const fields = structOf({ 1: 1 }, { 3: this.rows });
    setStructs(fields, 2, [named("records", structOf({ 5: leaves.length })), ...leaves]);
    setStructs(fields, 4, this.#groups);
    const footer = writeStruct(fields);
    this.#add(footer, lengthOf(footer), MAGIC);
    this.#flush();
  }

  close(): void {
    closeSync(this.#file);
  }

  #add(...parts: Buffer[]): void {
    this.#parts.push(...parts);
    for (const { length } of parts) this.#size += length;
  }

  /** On a full disk a write is first cut short, and only the next one fails. */
  #flush(): void {
    const parts = this.#parts.splice(0);
    const written = writevSync(this.#file, parts);
    if (written < parts.reduce((sum, { length }) => sum + length, 0))
      writeFileSync(this.#file, Buffer.concat(parts).subarray(written));
  }
}

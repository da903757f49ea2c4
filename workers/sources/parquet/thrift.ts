/**
 * Thrift's compact protocol, enough to change a few fields of a footer or a page's header and keep all the others
 * byte for byte. Parquet libraries decode these into objects that they cannot write back without loss.
 */

/** Maps each field's id to its type and its encoded value. */
export type Struct = Map<number, readonly [type: number, bytes: Buffer]>;

const [TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, STRUCT] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12];

class Reader {
  readonly #bytes: Buffer;
  at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  varint(): number {
    let value = 0;
    for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 0x80) {
      byte = this.#byte();
      value += (byte & 0x7f) * scale;
    }
    return value;
  }

  struct(): Struct {
    const fields: Struct = new Map();
    for (let id = 0, head = this.#byte(); head !== 0; head = this.#byte()) {
      id = head >> 4 ? id + (head >> 4) : this.varint() / 2;
      fields.set(id, [head & 15, this.#value(head & 15)]);
    }
    return fields;
  }

  list(): Buffer[] {
    const [length, type] = this.#listHead();
    return Array.from({ length }, () => this.#value(type));
  }

  #byte(): number {
    const byte = this.#bytes[this.at++];
    if (byte === undefined) throw new Error("A Thrift struct is cut short");
    return byte;
  }

  #listHead(): readonly [length: number, type: number] {
    const head = this.#byte();
    return [head >> 4 === 15 ? this.varint() : head >> 4, Math.max(head & 15, BYTE)];
  }

  #value(type: number): Buffer {
    const start = this.at;
    this.#skip(type);
    return this.#bytes.subarray(start, this.at);
  }

  #skip(type: number): void {
    if (type === I16 || type === I32 || type === I64) this.varint();
    else if (type === BYTE || type === DOUBLE) this.at += type === BYTE ? 1 : 8;
    else if (type === BINARY) this.at = this.varint() + this.at;
    else if (type === LIST || type === SET)
      for (let [left, item] = this.#listHead(); left > 0; left--) this.#skip(item);
    else if (type === STRUCT) this.#skipFields();
    else if (type !== TRUE && type !== FALSE) throw new Error(`Parquet has no Thrift type ${type}`);
  }

  #skipFields(): void {
    for (let head = this.#byte(); head !== 0; head = this.#byte()) {
      if (head >> 4 === 0) this.varint();
      this.#skip(head & 15);
    }
  }
}

export function varintOf(value: number): Buffer {
  const bytes: number[] = [];
  let rest = value;
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes.push(0x80 | (rest % 0x80));
  return Buffer.from([...bytes, rest]);
}

/** Returns the struct at the start of `bytes`, and its length in bytes. */
export function readStruct(bytes: Buffer): readonly [Struct, number] {
  const reader = new Reader(bytes);
  return [reader.struct(), reader.at];
}

export function writeStruct(fields: Struct): Buffer {
  const parts = [...fields].flatMap(([id, [type, bytes]]) => [Buffer.of(type), varintOf(2 * id), bytes]);
  return Buffer.concat([...parts, Buffer.of(0)]);
}

const bytesIn = (fields: Struct, id: number): Buffer => fields.get(id)?.[1] ?? Buffer.of(0);

/** Reads an integer field, which must not be negative. A missing field is read as 0. */
export const numberIn = (fields: Struct, id: number): number => new Reader(bytesIn(fields, id)).varint() / 2;
export const structIn = (fields: Struct, id: number): Struct => readStruct(bytesIn(fields, id))[0];
export const listIn = (fields: Struct, id: number): Buffer[] => new Reader(bytesIn(fields, id)).list();

/** Sets an integer field and keeps its Thrift type. A new field gets 64 bits. */
export function setNumber(fields: Struct, id: number, value: number): void {
  fields.set(id, [fields.get(id)?.[0] ?? I64, varintOf(2 * value)]);
}

export function setInt32(fields: Struct, id: number, value: number): void {
  fields.set(id, [I32, varintOf(2 * value)]);
}

export function setFlag(fields: Struct, id: number, value: boolean): void {
  fields.set(id, [value ? TRUE : FALSE, Buffer.of()]);
}

export function setText(fields: Struct, id: number, text: string): void {
  fields.set(id, [BINARY, Buffer.concat([varintOf(Buffer.byteLength(text)), Buffer.from(text)])]);
}

export const picked = (fields: Struct, ids: readonly number[]): Struct =>
  new Map([...fields].filter(([id]) => ids.includes(id)));

export function setStruct(fields: Struct, id: number, value: Struct): void {
  fields.set(id, [STRUCT, writeStruct(value)]);
}

export function setStructs(fields: Struct, id: number, items: readonly Buffer[]): void {
  fields.set(id, [LIST, Buffer.concat([Buffer.of(0xf0 | STRUCT), varintOf(items.length), ...items])]);
}

/**
 * Kafka's batches of records, read in place.
 *
 *   batch    0 first offset   8 length   12 leader's epoch   16 format   17 checksum of the rest   21 attributes
 *            23 last offset - first   27 first time   35 greatest time   43 producer   51 its epoch   53 sequence
 *            57 count   61 the records, perhaps compressed
 *   record   length, one unused byte, time - first, offset - first, key, value, count of headers, their keys and values
 *
 * A record's numbers are zigzag varints. A key or a value is its length, which is -1 for null, and its bytes.
 */
import { crc32c, Reader } from "@platformatic/kafka";
import { KindlingError, messageOf } from "../../../../shared/errors.ts";
import { DECOMPRESSORS } from "./decompress.ts";
import type { Fetched } from "./fetch.ts";
import { nameOf, type Partition } from "./partitions.ts";

export const HEAD_BYTES = 61;
const [CODEC, IS_APPEND_TIME, IS_TRANSACTIONAL, IS_CONTROL] = [7, 8, 16, 32];

export type Header = readonly [key: string, value: Buffer | null];

const longAt = (bytes: Buffer, at: number): number => bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);

/** Computes a batch's CRC-32C. It goes through a Reader, since the library would first copy a plain buffer. */
export const checksumOf = (batch: Buffer): number => crc32c(Reader.from(batch.subarray(21)).buffer);

function unreadable(partition: Partition, batch: Buffer, why: string): never {
  const where = `at the offset ${longAt(batch, 0)} of the Kafka partition ${nameOf(partition)}`;
  throw new KindlingError("KAFKA_UNREADABLE_RECORDS", `The records ${where} cannot be read: ${why}.`);
}

/**
 * Returns the complete batches before `until` that a reader may see, and the offset after all the batches, visible or
 * not.
 */
export function batchesIn(
  { bytes, aborted }: Fetched,
  range: Partition & { readonly until: number },
): readonly [batches: Buffer[], next: number | undefined] {
  const batches: Buffer[] = [];
  const aborting = new Set<bigint>();
  const waiting = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  let next: number | undefined;
  for (let at = 0, end = 0; at + 12 <= bytes.length && (next ?? 0) < range.until; at = end) {
    end = at + 12 + bytes.readInt32BE(at + 8);
    if (end > bytes.length) break;
    const batch = bytes.subarray(at, end);
    if (batch[16] !== 2) unreadable(range, batch, "they have the format of Kafka before 0.11");
    const attributes = batch.readInt16BE(21);
    next = longAt(batch, 0) + batch.readInt32BE(23) + 1;
    while ((waiting.at(-1)?.firstOffset ?? Infinity) < next) aborting.add(waiting.pop()?.producerId as bigint);
    if (attributes & IS_CONTROL) aborting.delete(batch.readBigInt64BE(43));
    else if (!(attributes & IS_TRANSACTIONAL && aborting.has(batch.readBigInt64BE(43)))) batches.push(batch);
  }
  return [batches, next];
}

/** Steps through those of a batch's records that are in a range. It makes no object for any of them. */
export class Records {
  readonly bytes: Buffer;
  /** 0 if the producer gave the time, and 1 if the broker did. */
  readonly timestampType: number;
  offset = 0;
  /** The record's time, in milliseconds since 1970. */
  timestamp = 0;
  keyAt = 0;
  keyLength = 0;
  valueAt = 0;
  valueLength = 0;
  readonly #from: number;
  readonly #until: number;
  readonly #firstOffset: number;
  readonly #firstTime: number;
  readonly #fail: (why: string) => never;
  #left: number;
  #at = 0;
  #end = 0;

  constructor(
    batch: Buffer,
    range: Partition & { readonly offset: number; readonly until: number },
    checksCrcs = true,
  ) {
    if (checksCrcs && checksumOf(batch) !== batch.readUInt32BE(17)) unreadable(range, batch, "their checksum is wrong");
    const attributes = batch.readInt16BE(21);
    this.#fail = (why) => unreadable(range, batch, why);
    this.#from = range.offset;
    this.#until = range.until;
    this.#left = batch.readInt32BE(57);
    // Compaction may leave a batch with no records, and so with nothing to decompress.
    this.bytes = this.#left > 0 ? this.#decompressed(batch.subarray(HEAD_BYTES), attributes & CODEC) : batch;
    this.timestampType = attributes & IS_APPEND_TIME ? 1 : 0;
    [this.#firstOffset, this.#firstTime] = [longAt(batch, 0), longAt(batch, this.timestampType ? 35 : 27)];
  }

  next(): boolean {
    while (this.#left-- > 0) {
      this.#at = this.#end;
      this.#end = this.#varint() + this.#at++;
      if (this.#end > this.bytes.length || this.#end < this.#at) this.#fail("there are fewer than their batch says");
      const delayMs = this.#varint();
      this.offset = this.#firstOffset + this.#varint();
      if (this.offset >= this.#until) break;
      if (this.offset < this.#from) continue;
      this.timestamp = this.timestampType ? this.#firstTime : this.#firstTime + delayMs;
      this.keyLength = this.#varint();
      this.keyAt = this.#at;
      this.#at += Math.max(0, this.keyLength);
      this.valueLength = this.#varint();
      this.valueAt = this.#at;
      return true;
    }
    return false;
  }

  headers(): Header[] {
    this.#at = this.valueAt + Math.max(0, this.valueLength);
    return Array.from({ length: this.#varint() }, () => [String(this.#field()), this.#field()]);
  }

  #decompressed(payload: Buffer, codec: number): Buffer {
    const decompress = DECOMPRESSORS[codec] ?? this.#fail("their codec is unknown");
    try {
      return decompress(payload);
    } catch (error) {
      return this.#fail(`they cannot be decompressed (${messageOf(error)})`);
    }
  }

  #field(): Buffer | null {
    const length = this.#varint();
    this.#at += Math.max(0, length);
    return length < 0 ? null : this.bytes.subarray(this.#at - length, this.#at);
  }

  #varint(): number {
    let byte = this.bytes[this.#at++] as number;
    const isNegative = byte & 1;
    let value = (byte & 0x7f) >> 1;
    for (let scale = 0x40; byte >= 0x80; scale *= 0x80) {
      byte = this.bytes[this.#at++] as number;
      value += (byte & 0x7f) * scale;
    }
    return isNegative ? -value - 1 : value;
  }
}

/** Writes a batch of records, whose layout is drawn in record-batch.ts. */
import { compressionsAlgorithms } from "@platformatic/kafka";
import type { KafkaParams } from "../client/params.ts";
import { checksumOf, HEAD_BYTES } from "../client/record-batch.ts";
import { NO_STAMP } from "./sequences.ts";

export interface OutgoingRecord {
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly headers: readonly (readonly [key: Buffer, value: Buffer | null])[];
}

const varintBytes = (value: number): number => (value <= 0 ? 1 : Math.ceil((33 - Math.clz32(value)) / 7));
const fieldBytes = (field: Buffer | null): number => (field ? varintBytes(field.length) + field.length : 1);

const bodyBytes = ({ key, value, headers }: OutgoingRecord, offsetDelta: number): number =>
  headers.reduce(
    (sum, header) => sum + fieldBytes(header[0]) + fieldBytes(header[1]),
    2 + varintBytes(offsetDelta) + fieldBytes(key) + fieldBytes(value) + varintBytes(headers.length),
  );

/** Returns the most bytes that the record takes in a batch that is not compressed. */
export const recordBytes = (record: OutgoingRecord): number => bodyBytes(record, 0) + 8;

export function batchOf(
  records: readonly OutgoingRecord[],
  time: number,
  codecName: KafkaParams["codec"],
  stamp = NO_STAMP,
): Buffer {
  const body = Buffer.allocUnsafe(records.reduce((sum, record) => sum + recordBytes(record), 0));
  let at = 0;
  const putVarint = (value: number): void => {
    let rest = (value << 1) ^ (value >> 31);
    for (; rest >>> 7 !== 0; rest >>>= 7) body[at++] = rest | 0x80;
    body[at++] = rest;
  };
  const putField = (field: Buffer | null): void => {
    putVarint(field ? field.length : -1);
    at += field ? field.copy(body, at) : 0;
  };
  for (const [offsetDelta, record] of records.entries()) {
    putVarint(bodyBytes(record, offsetDelta));
    at = body.writeUInt16BE(0, at);
    putVarint(offsetDelta);
    putField(record.key);
    putField(record.value);
    putVarint(record.headers.length);
    for (const header of record.headers) header.forEach(putField);
  }
  const codec = compressionsAlgorithms[codecName];
  // The header is filled with -1, which in the one field that is not set says that there is no leader's epoch.
  const batch = Buffer.concat([Buffer.alloc(HEAD_BYTES, 0xff), codec.compressSync(body.subarray(0, at))]);
  batch.writeBigInt64BE(0n, 0);
  batch.writeInt32BE(batch.length - 12, 8);
  batch.writeInt8(2, 16);
  batch.writeInt16BE(codec.bitmask, 21);
  batch.writeInt32BE(records.length - 1, 23);
  for (const field of [27, 35]) batch.writeBigInt64BE(BigInt(time), field);
  batch.writeBigInt64BE(stamp.producerId, 43);
  batch.writeInt16BE(stamp.epoch, 51);
  batch.writeInt32BE(stamp.sequence, 53);
  batch.writeInt32BE(records.length, 57);
  batch.writeUInt32BE(checksumOf(batch), 17);
  return batch;
}

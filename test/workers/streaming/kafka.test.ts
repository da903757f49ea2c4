/** What needs no broker. test/interop/kafka.test.ts has the rest. */
import { compressionsAlgorithms } from "@platformatic/kafka";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { sizeOf } from "../../../workers/sources/kafka/client/partitions.ts";
import { batchesIn, checksumOf, HEAD_BYTES, Records } from "../../../workers/sources/kafka/client/record-batch.ts";
import { groupRanges, limitRanges, splitRanges } from "../../../workers/sources/kafka/reading/split-ranges.ts";
import { batchOf } from "../../../workers/sources/kafka/writing/encode.ts";

const seeded = { seed: 10, numRuns: 200 };
const whole = { topic: "t", partition: 0, offset: 0, until: Infinity };

const ranges = fc
  .array(fc.tuple(fc.nat(2 ** 31), fc.integer({ min: 1, max: 60 })), { maxLength: 6 })
  .map((all) =>
    all.map(([start, size], partition) => ({ topic: "t", partition, offset: 4 * start, until: 4 * start + size })),
  );
const offsetsIn = (all) =>
  all.flatMap(({ partition, offset, until }) =>
    Array.from({ length: until - offset }, (_, at) => `${partition} ${offset + at}`),
  );

test("cutting and grouping keep each offset once, and a limit starves no partition", async () => {
  const counts = fc.integer({ min: 1, max: 40 });
  const holds = (all, count, most) => {
    const pieces = splitRanges(all, count, most);
    expect(offsetsIn(pieces)).toEqual(offsetsIn(all));
    expect(pieces.length).toBeGreaterThanOrEqual(Math.min(count, sizeOf(all)));
    expect(pieces.filter((piece) => sizeOf([piece]) < 1 || sizeOf([piece]) > most)).toEqual([]);
    expect(offsetsIn(groupRanges(all, count).flat()).sort()).toEqual(offsetsIn(all).sort());
    const taken = limitRanges(all, most);
    expect(taken.filter(({ offset, until }, at) => until <= offset || until > all[at].until)).toEqual([]);
    expect(sizeOf(taken)).toBeLessThanOrEqual(most + all.length);
  };
  await fc.assert(fc.property(ranges, counts, counts, holds), seeded);
});

test("records are read as they were written, at each length where a varint grows", async () => {
  const bytes = fc.constantFrom(0, 1, 63, 64, 8191, 8192).map((length) => Buffer.alloc(length, length));
  const field = fc.option(bytes);
  const header = fc.tuple(
    fc.string().map((text) => Buffer.from(text)),
    field,
  );
  const record = fc.record({ key: field, value: field, headers: fc.array(header, { maxLength: 2 }) });
  const holds = (written, codec) => {
    const records = new Records(batchOf(written, 1234, codec), whole);
    const fieldAt = (at, length) => (length < 0 ? undefined : records.bytes.toString("hex", at, at + length));
    const hex = (buffer) => buffer?.toString("hex");
    for (const [offset, { key, value, headers }] of written.entries()) {
      expect([records.next(), records.offset, records.timestamp]).toEqual([true, offset, 1234]);
      expect([fieldAt(records.keyAt, records.keyLength), fieldAt(records.valueAt, records.valueLength)]).toEqual([
        hex(key),
        hex(value),
      ]);
      expect(records.headers().map(([name, held]) => [name, hex(held)])).toEqual(
        headers.map(([name, held]) => [String(name), hex(held)]),
      );
    }
    expect(records.next()).toBe(false);
  };
  const codecs = fc.constantFrom("none", "gzip", "snappy", "lz4", "zstd");
  await fc.assert(fc.property(fc.array(record, { minLength: 1, maxLength: 4 }), codecs, holds), seeded);
});

test("a batch that a fetch has cut short waits for the next, and a damaged one is refused", () => {
  const batch = batchOf([{ key: null, value: Buffer.from("value"), headers: [] }], 0, "none");
  for (let length = 0; length < batch.length; length++) {
    const bytes = Buffer.concat([batch, batch.subarray(0, length)]);
    expect(batchesIn({ errorCode: 0, aborted: [], bytes }, whole)).toEqual([[batch], 1]);
  }
  batch[batch.length - 2] ^= 1;
  expect(() => new Records(batch, whole)).toThrow(/offset 0 of the Kafka partition t-0 .* checksum/);
});

/** Of the values 0 to 3. `framesOf` gets their bytes in two parts, cut inside a record. */
function batchIn(codec, framesOf) {
  const plain = batchOf(
    ["0", "1", "2", "3"].map((text) => ({ key: null, value: Buffer.from(text), headers: [] })),
    0,
    "none",
  );
  const parts = [plain.subarray(HEAD_BYTES, HEAD_BYTES + 11), plain.subarray(HEAD_BYTES + 11)];
  const { compressSync, bitmask } = compressionsAlgorithms[codec];
  const batch = Buffer.concat([plain.subarray(0, HEAD_BYTES), ...framesOf(parts.map((part) => compressSync(part)))]);
  batch.writeInt16BE(bitmask, 21);
  batch.writeUInt32BE(checksumOf(batch), 17);
  return batch;
}

function valuesIn(records) {
  const values = [];
  while (records.next())
    values.push(records.bytes.toString("utf8", records.valueAt, records.valueAt + records.valueLength));
  return values;
}

const xerial = (block) => [
  Buffer.from("82534e41505059000000000100000001000000", "hex"),
  Buffer.of(block.length),
  block,
];
const SKIPPABLE = Buffer.from("502a4d1801000000ff", "hex");

test.each([
  ["gzip", (frames) => frames],
  ["lz4", (frames) => frames],
  ["snappy", (blocks) => blocks.flatMap(xerial)],
  ["zstd", (frames) => [SKIPPABLE, ...frames]],
])("all frames of %s are read", (codec, framesOf) => {
  expect(valuesIn(new Records(batchIn(codec, framesOf), whole))).toEqual(["0", "1", "2", "3"]);
});

test("a batch that lacks some of its records, or cannot be decompressed, is refused", () => {
  const read = (framesOf) => () => valuesIn(new Records(batchIn("zstd", framesOf), whole));
  expect(read(([first]) => [first])).toThrow(/t-0 cannot be read: there are fewer than their batch says/);
  expect(read((frames) => [...frames, Buffer.from("rubbish")])).toThrow(/cannot be decompressed/);
});

test("with check.crcs off, a wrong checksum is let through", () => {
  const batch = batchIn("none", (parts) => parts).fill(0, 17, 21);
  expect(valuesIn(new Records(batch, whole, false))).toHaveLength(4);
});

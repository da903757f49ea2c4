import { deepStrictEqual } from "node:assert/strict";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { DamagedData, decodeFrame, encodeFrame, FrameReader } from "../../../workers/engine/codec/frames.ts";

const anything = fc.anything({
  withBigInt: true,
  withMap: true,
  withSet: true,
  withTypedArray: true,
  withNullPrototype: true,
  maxDepth: 3,
  key: fc.constantFrom("a", "b", "__proto__", "constructor", "0", 'q"\n'),
});
const text = fc.string({ unit: fc.integer({ min: 0, max: 0xffff }).map(String.fromCharCode) });
const roundTrip = (rows) => deepStrictEqual(decodeFrame(encodeFrame(rows)), rows);

test.each([
  ["values of any kind", anything],
  ["doubles", fc.double()],
  ["integers of every width", fc.oneof(fc.nat(300), fc.nat(70_000), fc.integer(), fc.maxSafeInteger())],
  ["text, with halves of surrogate pairs", text],
  ["pairs", fc.tuple(fc.string({ unit: "grapheme" }), fc.array(fc.integer()))],
  [
    "objects of one shape",
    fc.tuple(fc.date({ noInvalidDate: true }), fc.option(text)).map(([a, b]) => ({ a, ["__proto__"]: b })),
  ],
  [
    "buffers, patterns and nothing",
    fc.constantFrom(Buffer.from("abc"), Uint8Array.of(1), /a/gu, undefined, null, -0, true),
  ],
])("rows come back as they were: %s", async (_, row) => {
  await fc.assert(fc.property(fc.array(row, { maxLength: 70, size: "max" }), roundTrip), { seed: 1, numRuns: 60 });
});

test("halves of a surrogate pair in neighbouring rows stay apart", () => {
  expect(decodeFrame(encodeFrame(["\ud83d", "\ude00"]))).toEqual(["\ud83d", "\ude00"]);
});

test("frames are found again however their bytes are cut", () => {
  const batches = [[1.5, 2], ["x".repeat(100)], [[1, "a"]]];
  const bytes = Buffer.concat(batches.map(encodeFrame));
  for (let size = 1; size <= bytes.length; size++) {
    const reader = new FrameReader();
    const found = [];
    for (let at = 0; at < bytes.length; at += size) found.push(...reader.push(bytes.subarray(at, at + size)));
    reader.end();
    expect(found).toEqual(batches);
  }
});

test("any changed bit and any missing end is noticed", () => {
  const read = (bytes) => {
    const reader = new FrameReader();
    Array.from(reader.push(bytes));
    reader.end();
  };
  const frame = encodeFrame([["word", 1]]);
  for (let bit = 0; bit < 8 * frame.length; bit++) {
    const damaged = Buffer.from(frame);
    damaged[bit >> 3] ^= 1 << (bit & 7);
    expect(() => read(damaged)).toThrow(DamagedData);
  }
  for (let end = 1; end < frame.length; end++) expect(() => read(frame.subarray(0, end))).toThrow(DamagedData);
});

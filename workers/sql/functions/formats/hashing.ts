/** Murmur3 and xxHash64, and the way in which Spark feeds each type of value to them. */

import { type DataType, partsOf } from "../../types/data-type.ts";
import { u64 } from "../../types/integers.ts";
import type { CalendarInterval, Value, Values } from "../../types/value.ts";

export interface Hasher<H> {
  int(value: number, seed: H): H;
  long(value: bigint, seed: H): H;
  bytes(value: Buffer, seed: H): H;
}

const turn = (value: number, by: number): number => (value << by) | (value >>> (32 - by));
const scramble = (word: number): number => Math.imul(turn(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
const absorb = (hash: number, word: number): number => (Math.imul(turn(hash ^ scramble(word), 13), 5) + 0xe6546b64) | 0;

function finish(hash: number, length: number): number {
  let h = hash ^ length;
  h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return h ^ (h >>> 16);
}

export const MURMUR: Hasher<number> = {
  int: (value, seed) => finish(absorb(seed, value), 4),
  long: (value, seed) =>
    finish(absorb(absorb(seed, Number(BigInt.asIntN(32, value))), Number(BigInt.asIntN(32, value >> 32n))), 8),
  bytes(value, seed) {
    let hash = seed;
    let at = 0;
    for (; at + 4 <= value.length; at += 4) hash = absorb(hash, value.readInt32LE(at));
    // Unlike the standard, Spark takes each remaining byte as a word.
    for (; at < value.length; at++) hash = absorb(hash, value.readInt8(at));
    return finish(hash, value.length);
  },
};

/** Computes standard Murmur3, which unlike Spark's takes the remaining bytes as one word. */
export function standardMurmur(value: Buffer, seed: number): number {
  let hash = seed;
  let at = 0;
  for (; at + 4 <= value.length; at += 4) hash = absorb(hash, value.readInt32LE(at));
  return finish(at < value.length ? hash ^ scramble(value.readUIntLE(at, value.length - at)) : hash, value.length);
}

const [P1, P2, P3, P4, P5] = [
  0x9e3779b185ebca87n,
  0xc2b2ae3d27d4eb4fn,
  0x165667b19e3779f9n,
  0x85ebca77c2b2ae63n,
  0x27d4eb2f165667c5n,
];
const turn64 = (value: bigint, by: bigint): bigint => u64((value << by) | (u64(value) >> (64n - by)));
const round = (lane: bigint, word: bigint): bigint => u64(turn64(lane + word * P2, 31n) * P1);

function xxHash(value: Buffer, seed: bigint): bigint {
  let hash = seed + P5;
  let at = 0;
  if (value.length >= 32) {
    let lanes = [seed + P1 + P2, seed + P2, seed, seed - P1];
    for (; at + 32 <= value.length; at += 32)
      lanes = lanes.map((lane, index) => round(lane, value.readBigUInt64LE(at + 8 * index)));
    hash = lanes.reduce((sum, lane, index) => sum + turn64(lane, [1n, 7n, 12n, 18n][index] as bigint), 0n);
    for (const lane of lanes) hash = u64((hash ^ round(0n, lane)) * P1 + P4);
  }
  hash = u64(hash + BigInt(value.length));
  for (; at + 8 <= value.length; at += 8)
    hash = u64(turn64(hash ^ round(0n, value.readBigUInt64LE(at)), 27n) * P1 + P4);
  for (; at + 4 <= value.length; at += 4)
    hash = u64(turn64(hash ^ (BigInt(value.readUInt32LE(at)) * P1), 23n) * P2 + P3);
  for (; at < value.length; at++) hash = u64(turn64(hash ^ (BigInt(value[at] as number) * P5), 11n) * P1);
  hash = u64((hash ^ (hash >> 33n)) * P2);
  hash = u64((hash ^ (hash >> 29n)) * P3);
  return BigInt.asIntN(64, hash ^ (hash >> 32n));
}

export const XX_HASH: Hasher<bigint> = {
  int: (value, seed) => xxHash(Buffer.from(Int32Array.of(value).buffer), seed),
  long: (value, seed) => xxHash(Buffer.from(BigInt64Array.of(value).buffer), seed),
  bytes: xxHash,
};

/** Java's `BigInteger.toByteArray`. */
function bytesOf(value: bigint): Buffer {
  let bits = 8;
  while (BigInt.asIntN(bits, value) !== value) bits += 8;
  return Buffer.from(
    BigInt.asUintN(bits, value)
      .toString(16)
      .padStart(bits / 4, "0"),
    "hex",
  );
}

export function hashValue<H>(hasher: Hasher<H>, value: Value, type: DataType, seed: H): H {
  if (value === null) return seed;
  const fields = (values: Value, from: H): H =>
    partsOf(type).reduce(
      (hash, part, index) => hashValue(hasher, (values as Values)[index] as Value, part, hash),
      from,
    );
  switch (type.kind) {
    case "struct":
      return fields(value, seed);
    case "map":
      return (value as Values).reduce<H>((hash, entry) => fields(entry, hash), seed);
    case "array":
      return (value as Values).reduce<H>((hash, element) => hashValue(hasher, element, type.element, hash), seed);
    case "interval": {
      const [months, days, micros] = value as CalendarInterval;
      return hasher.int(months, hasher.int(days, hasher.long(micros, seed)));
    }
    case "string":
    case "binary":
      return hasher.bytes(Buffer.from(value as string), seed);
    case "float":
      return hasher.int(new Int32Array(Float32Array.of((value as number) + 0).buffer)[0] as number, seed);
    case "double":
      return hasher.long(new BigInt64Array(Float64Array.of((value as number) + 0).buffer)[0] as bigint, seed);
    case "time":
      return hasher.long(1000n * (value as bigint), seed);
    default:
      if (type.kind === "decimal" && type.precision > 18) return hasher.bytes(bytesOf(value as bigint), seed);
      return typeof value === "bigint" ? hasher.long(value, seed) : hasher.int(Number(value), seed);
  }
}

/** Spark's XORShiftRandom, so that a seed gives the numbers that Spark gives in its first partition. */
export class SeededRandom {
  #state: bigint;

  constructor(seed: bigint) {
    const bytes = Buffer.from(BigInt64Array.of(seed).buffer).reverse();
    const low = MURMUR.bytes(bytes, 0x3c074a61);
    this.#state = u64((BigInt(MURMUR.bytes(bytes, low)) << 32n) | BigInt(low >>> 0));
  }

  double(): number {
    return (this.#bits(26) * 2 ** 27 + this.#bits(27)) / 2 ** 53;
  }

  /** Marsaglia's polar method, as in Java. */
  *gaussians(): Generator<number, never> {
    for (;;) {
      const x = 2 * this.double() - 1;
      const y = 2 * this.double() - 1;
      const square = x * x + y * y;
      if (square < 1 && square > 0) yield* [x, y].map((part) => part * Math.sqrt((-2 * Math.log(square)) / square));
    }
  }

  #bits(count: number): number {
    this.#state = u64(this.#state ^ (this.#state << 21n));
    this.#state ^= this.#state >> 35n;
    this.#state = u64(this.#state ^ (this.#state << 4n));
    return Number(BigInt.asUintN(count, this.#state));
  }
}

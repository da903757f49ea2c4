/** Murmur3 and xxHash64, and the way in which Spark feeds each type of value to them. */

import { type DataType, partsOf } from "../../types/data-type.ts";
import { u64 } from "../../types/integers.ts";
import type { CalendarInterval, Value, Values } from "../../types/value.ts";

export interface Hasher<H> {
  int(value: number, seed: H): H;
  long(value: bigint, seed: H): H;
  /** Hashes the first `length` bytes. */
  bytes(value: DataView, length: number, seed: H): H;
}

/** A value is put here to be hashed, since a new buffer for each would cost more than the hash. */
const scratch = new DataView(new ArrayBuffer(1024));
const scratchBytes = Buffer.from(scratch.buffer);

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
  long(value, seed) {
    scratch.setBigInt64(0, value, true);
    return MURMUR.bytes(scratch, 8, seed);
  },
  bytes(value, length, seed) {
    let hash = seed;
    let at = 0;
    for (; at + 4 <= length; at += 4) hash = absorb(hash, value.getInt32(at, true));
    // Unlike the standard, Spark takes each remaining byte as a word.
    for (; at < length; at++) hash = absorb(hash, value.getInt8(at));
    return finish(hash, length);
  },
};

/** Computes standard Murmur3, which unlike Spark's takes the remaining bytes as one word. */
export function standardMurmur(value: Buffer, seed: number): number {
  let hash = seed;
  let at = 0;
  for (; at + 4 <= value.length; at += 4) hash = absorb(hash, value.readInt32LE(at));
  return finish(at < value.length ? hash ^ scramble(value.readUIntLE(at, value.length - at)) : hash, value.length);
}

const P1 = 0x9e3779b185ebca87n;
const P2 = 0xc2b2ae3d27d4eb4fn;
const P3 = 0x165667b19e3779f9n;
const P4 = 0x85ebca77c2b2ae63n;
const P5 = 0x27d4eb2f165667c5n;

/**
 * xxHash's four lanes, and then its hash. V8 computes in machine words as long as each step is cut to 64 bits and its result
 * goes into a typed array. A bigint in a loop's variable would be allocated at each step.
 */
const state = new BigUint64Array(5);
const HASH = 4;

const at64 = (index: number): bigint => state[index] as bigint;
const round = (lane: bigint, word: bigint): bigint => {
  const sum = u64(lane + u64(word * P2));
  return u64(u64(u64(sum << 31n) | (sum >> 33n)) * P1);
};

/** Takes in all whole stripes of 32 bytes, and returns their length. */
function absorbStripes(value: DataView, length: number, seed: bigint): number {
  state[0] = u64(seed + P1) + P2;
  state[1] = seed + P2;
  state[2] = seed;
  state[3] = seed - P1;
  const end = length & ~31;
  for (let at = 0; at < end; at += 8) state[(at >> 3) & 3] = round(at64((at >> 3) & 3), value.getBigUint64(at, true));
  const [a, b, c, d] = [at64(0), at64(1), at64(2), at64(3)];
  state[HASH] = u64(u64(u64(a << 1n) | (a >> 63n)) + u64(u64(b << 7n) | (b >> 57n)));
  state[HASH] = u64(at64(HASH) + u64(u64(u64(c << 12n) | (c >> 52n)) + u64(u64(d << 18n) | (d >> 46n))));
  for (let lane = 0; lane < 4; lane++) state[HASH] = u64(u64(u64(at64(HASH) ^ round(0n, at64(lane))) * P1) + P4);
  return end;
}

function xxHash(value: DataView, length: number, seed: bigint): bigint {
  state[HASH] = u64(seed + P5);
  let at = length >= 32 ? absorbStripes(value, length, seed) : 0;
  state[HASH] = u64(at64(HASH) + BigInt(length));
  for (; at + 8 <= length; at += 8) {
    const mixed = u64(at64(HASH) ^ round(0n, value.getBigUint64(at, true)));
    state[HASH] = u64(u64(u64(u64(mixed << 27n) | (mixed >> 37n)) * P1) + P4);
  }
  for (; at + 4 <= length; at += 4) {
    const mixed = u64(at64(HASH) ^ u64(BigInt(value.getUint32(at, true)) * P1));
    state[HASH] = u64(u64(u64(u64(mixed << 23n) | (mixed >> 41n)) * P2) + P3);
  }
  for (; at < length; at++) {
    const mixed = u64(at64(HASH) ^ u64(BigInt(value.getUint8(at)) * P5));
    state[HASH] = u64(u64(u64(mixed << 11n) | (mixed >> 53n)) * P1);
  }
  const once = u64(u64(at64(HASH) ^ (at64(HASH) >> 33n)) * P2);
  const twice = u64(u64(once ^ (once >> 29n)) * P3);
  return BigInt.asIntN(64, twice ^ (twice >> 32n));
}

export const XX_HASH: Hasher<bigint> = {
  int(value, seed) {
    scratch.setInt32(0, value, true);
    return xxHash(scratch, 4, seed);
  },
  long(value, seed) {
    scratch.setBigInt64(0, value, true);
    return xxHash(scratch, 8, seed);
  },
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

type ValueHasher<H> = (value: Value, seed: H) => H;

const hashBuffer = <H>(hasher: Hasher<H>, { buffer, byteOffset, length }: Buffer, seed: H): H =>
  hasher.bytes(new DataView(buffer, byteOffset, length), length, seed);

function hashText<H>(hasher: Hasher<H>, text: string, seed: H): H {
  if (3 * text.length > scratchBytes.length) return hashBuffer(hasher, Buffer.from(text), seed);
  // A loop copies ASCII sooner than a native call does.
  let at = 0;
  for (; at < text.length && text.charCodeAt(at) < 0x80; at++) scratchBytes[at] = text.charCodeAt(at);
  return hasher.bytes(scratch, at === text.length ? at : scratchBytes.write(text), seed);
}

/** Hashes each value in turn, with the hash so far as its seed. */
export function fieldsHasher<H>(hasher: Hasher<H>, types: readonly DataType[]): ValueHasher<H> {
  const fields = types.map((type) => valueHasher(hasher, type));
  return (values, seed) =>
    fields.reduce((hash, hashField, index) => hashField((values as Values)[index] as Value, hash), seed);
}

function presentHasher<H>(hasher: Hasher<H>, type: DataType): ValueHasher<H> {
  switch (type.kind) {
    case "struct":
      return fieldsHasher(hasher, partsOf(type));
    case "map":
    case "array": {
      const hashElement = type.kind === "map" ? fieldsHasher(hasher, partsOf(type)) : valueHasher(hasher, type.element);
      return (values, seed) => (values as Values).reduce<H>((hash, element) => hashElement(element, hash), seed);
    }
    case "interval":
      return (value, seed) => {
        const [months, days, micros] = value as CalendarInterval;
        return hasher.int(months, hasher.int(days, hasher.long(micros, seed)));
      };
    case "string":
      return (value, seed) => hashText(hasher, value as string, seed);
    case "binary":
      return (value, seed) => hashBuffer(hasher, value as Buffer, seed);
    case "float":
    case "double":
      return (value, seed) => {
        // Adding 0 turns -0 into 0.
        if (type.kind === "float") scratch.setFloat32(0, (value as number) + 0, true);
        else scratch.setFloat64(0, (value as number) + 0, true);
        return hasher.bytes(scratch, type.kind === "float" ? 4 : 8, seed);
      };
    case "time":
      return (value, seed) => hasher.long(1000n * (value as bigint), seed);
    default:
      if (type.kind === "decimal" && type.precision > 18)
        return (value, seed) => hashBuffer(hasher, bytesOf(value as bigint), seed);
      return (value, seed) => (typeof value === "bigint" ? hasher.long(value, seed) : hasher.int(Number(value), seed));
  }
}

/** A NULL leaves the seed as it is. */
export function valueHasher<H>(hasher: Hasher<H>, type: DataType): ValueHasher<H> {
  const hash = presentHasher(hasher, type);
  return (value, seed) => (value === null ? seed : hash(value, seed));
}

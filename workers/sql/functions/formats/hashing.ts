/** Murmur3 and xxHash64, and the way in which Spark feeds each type of value to them. */

import { type DataType, partsOf } from "../../types/data-type.ts";
import type { CalendarInterval, Value, Values } from "../../types/value.ts";
import { Word64 } from "../../types/word64.ts";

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

const P1 = Word64.of(0x9e3779b185ebca87n);
const P2 = Word64.of(0xc2b2ae3d27d4eb4fn);
const P3 = Word64.of(0x165667b19e3779f9n);
const P4 = Word64.of(0x85ebca77c2b2ae63n);
const P5 = Word64.of(0x27d4eb2f165667c5n);
const STRIPE_BYTES = 32;
/** For each of the four lanes of a stripe, what its seed begins with and how far it is rotated at the end. */
const LANES = [P1.toBigInt() + P2.toBigInt(), P2.toBigInt(), 0n, -P1.toBigInt()].map((start, index) => ({
  start: Word64.of(start),
  rotation: [1, 7, 12, 18][index] as number,
  state: new Word64(),
}));
const digest = new Word64();
const word = new Word64();

const mixed = (input: Word64): Word64 => input.multiply(P2).rotateLeft(31).multiply(P1);

/** Turns `digest` from the seed into the hash of all whole stripes. */
function absorbStripes(value: DataView, end: number): void {
  for (const [index, { start, state }] of LANES.entries()) {
    state.copy(digest).add(start);
    for (let at = 8 * index; at < end; at += STRIPE_BYTES)
      state.add(word.read(value, at).multiply(P2)).rotateLeft(31).multiply(P1);
  }
  digest.set(0, 0);
  for (const { state, rotation } of LANES) digest.add(word.copy(state).rotateLeft(rotation));
  for (const { state } of LANES) digest.xor(mixed(state)).multiply(P1).add(P4);
}

function xxHash(value: DataView, length: number, seed: bigint): bigint {
  let at = length - (length % STRIPE_BYTES);
  digest.setBigInt(seed);
  if (at > 0) absorbStripes(value, at);
  else digest.add(P5);
  digest.add(word.set(0, length));
  for (; at + 8 <= length; at += 8)
    digest
      .xor(mixed(word.read(value, at)))
      .rotateLeft(27)
      .multiply(P1)
      .add(P4);
  for (; at + 4 <= length; at += 4)
    digest
      .xor(word.set(0, value.getInt32(at, true)).multiply(P1))
      .rotateLeft(23)
      .multiply(P2)
      .add(P3);
  for (; at < length; at++)
    digest
      .xor(word.set(0, value.getUint8(at)).multiply(P5))
      .rotateLeft(11)
      .multiply(P1);
  return digest.xorShiftedRight(33).multiply(P2).xorShiftedRight(29).multiply(P3).xorShiftedRight(32).toBigInt();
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

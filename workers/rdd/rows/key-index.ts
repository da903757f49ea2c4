/**
 * A hash table of keys that works on a batch at a time.
 *
 * A large table spends its time waiting for memory. A `Map` waits three times for each key in turn: for the bucket,
 * the entry and the key's text. Here a slot holds numbers and short strings in itself, so there is one wait, and a
 * batch's slots are all asked for before any is used, so those waits overlap.
 *
 *   slot:  | a | b | c, whose top byte is the kind | the key's number + 1, or 0 if the slot is free |
 */
import { canonical, mixed } from "./keys.ts";
import { keyIn, type Pair } from "./pairs.ts";

/** The kinds 0 to 11 are strings of that many one-byte characters, which fill the rest of `a`, `b` and `c`. */
const LONGEST_INLINE = 11;
const [INTEGER, DOUBLE, CONSTANT] = [16 << 24, 17 << 24, 18 << 24];
/** For these, `a` and `b` are a hash of a text, which must be compared as well. */
const [LONG_STRING, COMPOSITE] = [64 << 24, 65 << 24];
const CONSTANTS: readonly unknown[] = [null, undefined, false, true];
const FULLEST = 0.7;
/** Rows are looked up this many at a time, so that their slots are still in the cache when they are used. */
const GROUP = 512;
/** A smaller table stays in the cache anyway. */
const LEAST_SLOTS_FOR_DIRECT = 2 ** 16;

/** For each row of a group: `a`, `b`, `c`, and where its search begins. */
const prints = new Int32Array(4 * GROUP + 1);
const texts: string[] = new Array<string>(GROUP).fill("");
const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

const isBelow = (key: unknown, limit: number): key is number =>
  typeof key === "number" && key >>> 0 === key && key < limit;

function setPrint(at: number, a: number, b: number, c: number): void {
  prints[at] = a;
  prints[at + 1] = b;
  prints[at + 2] = c;
}

function printText(at: number, text: string, kind: number): void {
  let a = 0;
  let b = text.length;
  for (let place = 0; place < text.length; place++) {
    const code = text.charCodeAt(place);
    a = Math.imul(a ^ code, 0x01000193);
    b = (Math.imul(b, 0x2c1b3c6d) + code) | 0;
  }
  texts[at >> 2] = text;
  setPrint(at, a, b, kind);
}

function printString(at: number, key: string): void {
  let a = 0;
  let b = 0;
  let c = key.length << 24;
  let bits = key.length > LONGEST_INLINE ? 0x100 : 0;
  for (let place = 0; place < key.length && bits <= 0xff; place++) {
    const code = key.charCodeAt(place);
    bits |= code;
    if (place < 4) a |= code << (8 * place);
    else if (place < 8) b |= code << (8 * (place - 4));
    else c |= code << (8 * (place - 8));
  }
  if (bits <= 0xff) setPrint(at, a, b, c);
  else printText(at, key, LONG_STRING);
}

function printKey(at: number, key: unknown): void {
  if (typeof key === "string") printString(at, key);
  else if (typeof key !== "number") {
    if (CONSTANTS.includes(key)) setPrint(at, CONSTANTS.indexOf(key), 0, CONSTANT);
    else printText(at, canonical(key), COMPOSITE);
  } else if ((key | 0) === key) setPrint(at, key, 0, INTEGER);
  else if (Number.isNaN(key)) setPrint(at, -1, 0, CONSTANT);
  else {
    double[0] = key;
    setPrint(at, halves[0] as number, halves[1] as number, DOUBLE);
  }
}

function homeOf(words: Int32Array, at: number, mask: number): number {
  const hash =
    (words[at] as number) +
    Math.imul(words[at + 1] as number, 0x27d4eb2f) +
    Math.imul(words[at + 2] as number, 0x165667b1);
  return (mixed(hash | 0, -2) << 2) & mask;
}

/** Numbers distinct keys from 0, in the order in which they are first seen. */
export class KeyIndex<K> {
  readonly keys: K[] = [];
  /** By number, for the keys that do not fit in a slot. */
  readonly #texts: string[] = [];
  #slots = new Int32Array(4 * 16);
  #numbers = new Int32Array(0);
  /** At each small whole key, its number + 1 once it has been looked up. Dense ids then need far less of the cache. */
  #direct = new Int32Array(0);

  /** What the table would allocate at once if it had to take this many more keys. */
  growthBytes(moreKeys: number): number {
    return this.keys.length + moreKeys > (FULLEST * this.#slots.length) / 4 ? 2 * this.#slots.byteLength : 0;
  }

  /** The number of each pair's key; new keys get the next ones. The array is valid until the next call. */
  addAll(rows: readonly Pair<K>[]): Int32Array {
    return this.#lookUpAll(rows, true);
  }

  /** Like `addAll`, with -1 for a key that is not there. */
  findAll(rows: readonly Pair<K>[]): Int32Array {
    return this.#lookUpAll(rows, false);
  }

  #lookUpAll(rows: readonly Pair<K>[], adds: boolean): Int32Array {
    if (this.#numbers.length < rows.length) this.#numbers = new Int32Array(2 * rows.length);
    const first = rows[0]?.[0];
    const slotCount = this.#slots.length / 4;
    if (slotCount < LEAST_SLOTS_FOR_DIRECT || !isBelow(first, slotCount)) return this.#hashAll(rows, adds);
    if (this.#direct.length < slotCount) {
      const known = this.#direct;
      this.#direct = new Int32Array(slotCount);
      this.#direct.set(known);
    }
    return this.#lookUpDirectly(rows, adds);
  }

  #lookUpDirectly(rows: readonly Pair<K>[], adds: boolean): Int32Array {
    const direct = this.#direct;
    const found = new Int32Array(rows.length);
    for (let row = 0; row < rows.length; row++) {
      const key = keyIn(rows[row] as Pair);
      found[row] = isBelow(key, direct.length) ? (direct[key] as number) - 1 : -1;
    }
    const missed: Pair<K>[] = [];
    for (let row = 0; row < rows.length; row++) if ((found[row] as number) < 0) missed.push(rows[row] as Pair<K>);
    const numbers = this.#hashAll(missed, adds);
    for (let row = 0, next = 0; next < missed.length; row++) {
      if ((found[row] as number) >= 0) continue;
      const key = keyIn(rows[row] as Pair);
      found[row] = numbers[next++] as number;
      if (isBelow(key, direct.length)) direct[key] = (found[row] as number) + 1;
    }
    return found;
  }

  #hashAll(rows: readonly Pair<K>[], adds: boolean): Int32Array {
    for (let from = 0; from < rows.length; from += GROUP) {
      const count = Math.min(GROUP, rows.length - from);
      while (adds && this.growthBytes(count) > 0) this.#grow();
      this.#prepare(rows, from, count);
      this.#search(rows, from, count, adds);
    }
    return this.#numbers;
  }

  #prepare(rows: readonly Pair<K>[], from: number, count: number): void {
    const slots = this.#slots;
    for (let row = 0; row < count; row++) {
      printKey(4 * row, keyIn(rows[from + row] as Pair));
      prints[4 * row + 3] = homeOf(prints, 4 * row, slots.length - 1);
    }
    // No read here depends on another, so the processor has many on their way at once. Storing the sum keeps the loop.
    let sum = 0;
    for (let row = 0; row < count; row++) sum ^= slots[(prints[4 * row + 3] as number) + 3] as number;
    prints[4 * GROUP] = sum;
  }

  #search(rows: readonly Pair<K>[], from: number, count: number, adds: boolean): void {
    const slots = this.#slots;
    const numbers = this.#numbers;
    for (let row = 0; row < count; row++) {
      const a = prints[4 * row] as number;
      const b = prints[4 * row + 1] as number;
      const c = prints[4 * row + 2] as number;
      let at = prints[4 * row + 3] as number;
      let number = (slots[at + 3] as number) - 1;
      while (number >= 0) {
        if (
          slots[at] === a &&
          slots[at + 1] === b &&
          slots[at + 2] === c &&
          (c < LONG_STRING || this.#texts[number] === texts[row])
        )
          break;
        at = (at + 4) & (slots.length - 1);
        number = (slots[at + 3] as number) - 1;
      }
      if (number < 0 && adds) {
        number = this.keys.push(keyIn(rows[from + row] as Pair<K>)) - 1;
        slots[at] = a;
        slots[at + 1] = b;
        slots[at + 2] = c;
        slots[at + 3] = number + 1;
        if (c >= LONG_STRING) this.#noteText(number, texts[row] as string);
      }
      numbers[from + row] = number;
    }
  }

  #noteText(number: number, text: string): void {
    // Holes would turn the array into a dictionary.
    while (this.#texts.length < number) this.#texts.push("");
    this.#texts.push(text);
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array((old.length < 2 ** 19 ? 4 : 2) * old.length);
    for (let from = 0; from < old.length; from += 4) {
      if (old[from + 3] === 0) continue;
      let to = homeOf(old, from, slots.length - 1);
      while (slots[to + 3] !== 0) to = (to + 4) & (slots.length - 1);
      for (let word = 0; word < 4; word++) slots[to + word] = old[from + word] as number;
    }
    this.#slots = slots;
  }
}

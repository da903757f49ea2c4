import { type Call, misuse, shown } from "../common/arguments.ts";

/** A key and its value. */
export type Pair<K = unknown, V = unknown> = readonly [K, V];

export function notAPair(call: Call, row: unknown): Error {
  return misuse(call, `needs [key, value] pairs, but got ${shown(row)}.`, "NOT_A_PAIR");
}

export function assertPairs(call: Call, rows: readonly unknown[]): void {
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    if (!Array.isArray(row) || row.length !== 2) throw notAPair(call, row);
  }
}

// V8 stores a pair of numbers unboxed. An index that has met other pairs too rebuilds each such pair with boxes before it
// reads it, which `at` does not.
export const keyIn = <K>(pair: Pair<K>): K => pair.at(0) as K;
export const valueIn = <V>(pair: Pair<unknown, V>): V => pair.at(1) as V;

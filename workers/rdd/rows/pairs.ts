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

/** How a stage's rows are divided among the partitions of its output. */

import { orderKey, stringSql } from "../dialect/sql-types.ts";
import type { DataType } from "../types/data-type.ts";

export interface SortOrdinal {
  readonly ordinal: number;
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
}

export type Partitioning = {
  readonly count: number;
} /** Each task's rows are one block. With `sampledBy`, the task also returns a sample of these sort keys. */ & (
  | { readonly kind: "whole"; readonly sampledBy?: readonly SortOrdinal[] }
  /** The rows are dealt out round-robin. */
  | { readonly kind: "even" }
  /** With `scattersNulls`, a row with a NULL in a key may go anywhere. */
  | { readonly kind: "hash"; readonly ordinals: readonly number[]; readonly scattersNulls: boolean }
  /** `bounds` lie between the partitions, and are sort keys as a sample has them. */
  | { readonly kind: "range"; readonly keys: readonly SortOrdinal[]; readonly bounds: readonly string[] }
);

export const WHOLE: Partitioning = { kind: "whole", count: 1 };

const ROWS_SAMPLED = 100;
/** Any bytes will do as a bound, so a long key is cut short. */
const MAX_BOUND_BYTES = 64;

/** Returns SQL for bytes that sort as the row does. */
function sortKeySql(types: readonly DataType[], keys: readonly SortOrdinal[]): string {
  const parts = keys.map(
    ({ ordinal, isDescending, nullsFirst }) =>
      `${orderKey(`o${ordinal}`, types[ordinal] as DataType)}, '${isDescending ? "DESC" : "ASC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}'`,
  );
  // The empty string keeps the key a blob, since DuckDB makes a number of a short key that has no string.
  return `create_sort_key(${parts}, '', 'ASC NULLS FIRST')`;
}

function binarySearchSql(bounds: readonly string[], first: number): string {
  const half = bounds.length >> 1;
  if (bounds.length === 0) return String(first);
  const below = binarySearchSql(bounds.slice(0, half), first);
  const above = binarySearchSql(bounds.slice(half + 1), first + half + 1);
  return `CASE WHEN k < from_hex(${stringSql(bounds[half] as string)}) THEN ${below} ELSE ${above} END`;
}

/** `from` has the columns `o0`, `o1` and so on. The result has `items`, and then the row's partition as `p`. */
export function partitioningSql(
  items: string,
  from: string,
  types: readonly DataType[],
  partitioning: Partitioning,
  partition: number,
): string {
  if (partitioning.kind === "range")
    return `SELECT ${items}, ${binarySearchSql(partitioning.bounds, 0)} AS p FROM (SELECT *, ${sortKeySql(types, partitioning.keys)} AS k FROM ${from})`;
  let bucket = `row_number() OVER () + ${partition}`;
  if (partitioning.kind === "hash") {
    const keys = partitioning.ordinals.map((ordinal) => `o${ordinal}`);
    // The keys are hashed twice. DuckDB's hash tables use the low bits of the same hash, and would crowd if all of a
    // partition's rows shared them.
    const hashed = `hash(hash(${keys}))`;
    bucket = partitioning.scattersNulls
      ? `CASE WHEN ${keys.map((key) => `${key} IS NULL`).join(" OR ")} THEN hash(${bucket}) ELSE ${hashed} END`
      : hashed;
  }
  return `SELECT ${items}, CAST((${bucket}) % ${partitioning.count} AS INTEGER) AS p FROM ${from}`;
}

export const sampleSql = (
  from: string,
  types: readonly DataType[],
  keys: readonly SortOrdinal[],
  rows: number,
): string =>
  `SELECT hex(${sortKeySql(types, keys)}[1:${MAX_BOUND_BYTES}]) FROM (SELECT * FROM ${from} QUALIFY row_number() OVER () % ${Math.ceil(rows / ROWS_SAMPLED)} = 0)`;

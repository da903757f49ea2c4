/** How a stage's rows are divided among the partitions of its output. */

import { orderKey, stringSql } from "../dialect/sql-types.ts";
import type { DataType } from "../types/data-type.ts";

export interface KeyPlace {
  readonly place: number;
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
}

export type Partitioning = { readonly count: number } & (
  | { readonly kind: "whole"; readonly sampledBy?: readonly KeyPlace[] }
  | { readonly kind: "even" }
  /** With `scattersNulls`, a row with a NULL in a key may go anywhere. */
  | { readonly kind: "hash"; readonly places: readonly number[]; readonly scattersNulls: boolean }
  /** `bounds` lie between the partitions, and are sort keys as a sample has them. */
  | { readonly kind: "range"; readonly keys: readonly KeyPlace[]; readonly bounds: readonly string[] }
);

export const WHOLE: Partitioning = { kind: "whole", count: 1 };

const ROWS_SAMPLED = 100;
/** Any bytes will do as a bound, so a long key is cut short. */
const LONGEST_BOUND_BYTES = 64;

/** Bytes that sort as the row does. */
function sortKeySql(types: readonly DataType[], keys: readonly KeyPlace[]): string {
  const parts = keys.map(
    ({ place, isDescending, nullsFirst }) =>
      `${orderKey(`o${place}`, types[place] as DataType)}, '${isDescending ? "DESC" : "ASC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}'`,
  );
  // A short key would be a number, unless a string is part of it.
  return `create_sort_key(${parts}, '', 'ASC NULLS FIRST')`;
}

function searchSql(bounds: readonly string[], first: number): string {
  const half = bounds.length >> 1;
  if (bounds.length === 0) return String(first);
  const below = searchSql(bounds.slice(0, half), first);
  const above = searchSql(bounds.slice(half + 1), first + half + 1);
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
    return `SELECT ${items}, ${searchSql(partitioning.bounds, 0)} AS p FROM (SELECT *, ${sortKeySql(types, partitioning.keys)} AS k FROM ${from})`;
  let number = `row_number() OVER () + ${partition}`;
  if (partitioning.kind === "hash") {
    const keys = partitioning.places.map((place) => `o${place}`);
    // DuckDB's tables use the low bits of the same hash, and would crowd if all of a partition's rows shared them.
    const hashed = `hash(hash(${keys}))`;
    number = partitioning.scattersNulls
      ? `CASE WHEN ${keys.map((key) => `${key} IS NULL`).join(" OR ")} THEN hash(${number}) ELSE ${hashed} END`
      : hashed;
  }
  return `SELECT ${items}, CAST((${number}) % ${partitioning.count} AS INTEGER) AS p FROM ${from}`;
}

export const sampleSql = (from: string, types: readonly DataType[], keys: readonly KeyPlace[], rows: number): string =>
  `SELECT hex(${sortKeySql(types, keys)}[1:${LONGEST_BOUND_BYTES}]) FROM (SELECT * FROM ${from} QUALIFY row_number() OVER () % ${Math.ceil(rows / ROWS_SAMPLED)} = 0)`;

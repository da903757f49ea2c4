/** What a footer's least and greatest values say about the rows. */
import type { Options } from "../../sql/common/options.ts";
import type { ColumnEstimate } from "../../sql/connector/table.ts";
import { type Comparison, numberOf } from "../../sql/plans/predicate.ts";
import * as T from "../../sql/types/data-type.ts";
import { rebaseModeOf } from "./calendars.ts";
import type { Chunk, Footer, RowGroup } from "./footer.ts";
import { type Bound, isTrusted } from "./trust.ts";

type Bounds = readonly [low: number, high: number] | readonly [low: string, high: string];

/** Decimals and large integers are compared as doubles, so the bounds are widened by more than any rounding. */
const SLACK = 1e-12;

/** A string that is not ASCII may be cut short in a character, or sort differently here. */
const asciiOf = (bound: Bound): string | undefined =>
  bound instanceof Uint8Array && bound.every((byte) => byte < 0x80) ? Buffer.from(bound).toString() : undefined;

/**
 * Returns a chunk's least and greatest value in the units of the column's type, if the file has bounds that can be
 * trusted.
 */
export function boundsOf(chunk: Chunk, footer: Footer): Bounds | undefined {
  const { type, annotation, isUnusual } = chunk.leaf;
  if (isUnusual || annotation === "UUID" || !isTrusted(chunk, footer)) return undefined;
  const { min, max, min_value: low = min, max_value: high = max } = chunk.meta.statistics ?? {};
  if (type.kind === "string") {
    const [first, last] = [low, high].map(asciiOf);
    return first !== undefined && last !== undefined ? [first, last] : undefined;
  }
  const isNumber = (value: unknown): boolean => typeof value === "bigint" || Number.isFinite(value);
  if (!isNumber(low) || !isNumber(high)) return undefined;
  return [Number(low) - SLACK * Math.abs(Number(low)), Number(high) + SLACK * Math.abs(Number(high))];
}

/** A column's type in the query, and its index in the file, which is -1 if the file lacks it. */
export interface WantedColumn {
  readonly type: T.DataType;
  readonly index: number;
}

export function mayMatch(
  footer: Footer,
  group: RowGroup,
  { type, index }: WantedColumn,
  comparison: Comparison,
  options: Options,
): boolean {
  const { operator, values } = comparison;
  const column = footer.columns[index];
  if (!column) return operator === "isnull";
  const own = column.type;
  const chunk = group.columns[index]?.[0];
  const isComparable = own.kind === type.kind || (T.isIntegral(own) && T.isIntegral(type));
  if (!chunk || !isComparable || T.isNested(own) || column.refusal || column.lostMeaning) return true;
  if (!isTrusted(chunk, footer) || rebaseModeOf(column, footer.calendars, options) !== "CORRECTED") return true;
  const nulls = chunk.meta.statistics?.null_count;
  if (operator === "isnull") return nulls !== 0n;
  if (Number(nulls) === group.rows) return false;
  const bounds = boundsOf(chunk, footer);
  // NaN is the greatest number, and statistics leave it out.
  if (!bounds || operator === "isnotnull" || (T.isFloating(own) && operator.startsWith(">"))) return true;
  return values.some((given) => {
    const value = typeof given === "string" ? given : numberOf(given, comparison.type);
    if (value === undefined) return true;
    const isBelow = value < bounds[0];
    const isAbove = value > bounds[1];
    if (operator === "in") return !isBelow && !isAbove;
    return operator.startsWith("<") ? !isBelow : !isAbove;
  });
}

export function estimateOfColumn(footers: readonly Footer[], { name, type }: T.Field): ColumnEstimate {
  let [low, high, rows, bytes, dictionaryBytes] = [Infinity, -Infinity, 0, 0, 0];
  for (const footer of footers) {
    const index = T.ordinalOfField({ fields: footer.columns }, name);
    for (const group of footer.groups) {
      rows += group.rows;
      for (const chunk of group.columns[index] ?? []) {
        const [least, most] = (chunk.leaf.type.kind !== "string" && boundsOf(chunk, footer)) || [low, high];
        [low, high] = [Math.min(low, Number(least)), Math.max(high, Number(most))];
        const {
          total_uncompressed_size: size,
          dictionary_page_offset: dictionary,
          data_page_offset: data,
        } = chunk.meta;
        bytes += Number(size);
        const own = dictionary ? data - dictionary : Infinity;
        dictionaryBytes = Math.max(dictionaryBytes, Number(own));
      }
    }
  }
  const isCounted = T.isIntegral(type) || type.kind === "date";
  // A dictionary that stays small in every row group has few values, of some bytes each.
  const fromDictionary = dictionaryBytes < 4096 ? Math.max(2, (dictionaryBytes - 12) / 8) : undefined;
  return {
    ...(low <= high && { low, high }),
    distinct: low <= high && isCounted ? Math.round(high - low) + 1 : fromDictionary,
    widthBytes: 16 + bytes / (rows || 1),
  };
}

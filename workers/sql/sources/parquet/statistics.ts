/** What a footer's least and greatest values say about the rows. */
import type { ColumnMetaData } from "hyparquet";
import type { ColumnEstimate } from "../../plans/feed.ts";
import * as T from "../../types/data-type.ts";
import { type Comparison, numberOf } from "../predicate.ts";
import type { Footer, RowGroup } from "./footer.ts";

type Bounds = readonly [low: number, high: number] | readonly [low: string, high: string];

/** Decimals and large integers are compared as doubles, so the bounds are widened by more than any rounding. */
const SLACK = 1e-12;

function boundsOf({ statistics, type: stored }: ColumnMetaData, type: T.DataType): Bounds | undefined {
  const low = statistics?.min_value;
  const high = statistics?.max_value;
  if (type.kind === "string") return typeof low === "string" && typeof high === "string" ? [low, high] : undefined;
  const isNumber = (value: unknown): boolean => typeof value === "bigint" || Number.isFinite(value);
  if (!isNumber(low) || !isNumber(high) || stored === "INT96") return undefined;
  return [Number(low) - SLACK * Math.abs(Number(low)), Number(high) + SLACK * Math.abs(Number(high))];
}

/** `field` is the column as the query has it. */
export function mayMatch(footer: Footer, group: RowGroup, field: T.Field, comparison: Comparison): boolean {
  const { operator, values } = comparison;
  const place = T.placeOfField(footer.schema, field.name);
  const chunk = group.columns[place]?.[0];
  const own = footer.schema.fields[place]?.type;
  if (!chunk || !own) return operator === "isnull";
  const isComparable = own.kind === field.type.kind || (T.isIntegral(own) && T.isIntegral(field.type));
  if (!isComparable || T.isNested(own) || (footer.isLegacy && T.isDatetime(own))) return true;
  const nulls = chunk.statistics?.null_count;
  if (operator === "isnull") return nulls !== 0n;
  if (Number(nulls) === group.rows) return false;
  const bounds = boundsOf(chunk, own);
  // NaN is the greatest number, and statistics leave it out.
  if (!bounds || operator === "isnotnull" || (T.isFloating(own) && operator.startsWith(">"))) return true;
  return values.some((given) => {
    const value = typeof given === "string" ? given : numberOf(given, comparison.type);
    if (value === undefined) return true;
    const isBelow = value < bounds[0];
    const isAbove = value > bounds[1];
    return !(operator === "in" ? isBelow || isAbove : operator.startsWith("<") ? isBelow : isAbove);
  });
}

export function estimateOfColumn(footers: readonly Footer[], { name, type }: T.Field): ColumnEstimate {
  let [low, high, rows, bytes, dictionaryBytes] = [Infinity, -Infinity, 0, 0, 0];
  for (const footer of footers) {
    const place = T.placeOfField(footer.schema, name);
    for (const group of footer.groups) {
      rows += group.rows;
      for (const chunk of group.columns[place] ?? []) {
        const [least, most] = (type.kind !== "string" && boundsOf(chunk, type)) || [low, high];
        [low, high] = [Math.min(low, Number(least)), Math.max(high, Number(most))];
        bytes += Number(chunk.total_uncompressed_size);
        const own = chunk.dictionary_page_offset ? chunk.data_page_offset - chunk.dictionary_page_offset : Infinity;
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

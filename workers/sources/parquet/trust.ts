/**
 * Whether a chunk's statistics are true. Kindling skips row groups by them. DuckDB also filters, joins, sorts, narrows
 * types and answers `min` and `max` by them, and believes whatever it finds, so it must never see those that are not.
 * The rules are parquet-mr's, and stricter where that costs only time.
 */
import type { ColumnMetaData } from "hyparquet";
import type { Chunk, Footer } from "./footer.ts";

export type Bound = NonNullable<ColumnMetaData["statistics"]>["min"];

/** Until Arrow 4 this writer compared the bytes of decimals wrongly (PARQUET-1655). Later it is `parquet-cpp-arrow`. */
const MISORDERS_DECIMALS = /^parquet-cpp version/;

const isSame = (a: Bound, b: Bound): boolean =>
  a instanceof Uint8Array && b instanceof Uint8Array ? Buffer.compare(a, b) === 0 : a === b;

/**
 * Whether `low` is at most `high`. That is false for a NaN, and for a number that had too few or too many bytes to be
 * decoded.
 */
function areInOrder(low: Bound, high: Bound, { meta, leaf }: Chunk): boolean {
  if (low === undefined || high === undefined) return false;
  if (!(low instanceof Uint8Array) && !(high instanceof Uint8Array)) return low <= high;
  if (!meta.type.endsWith("BYTE_ARRAY")) return false;
  return leaf.annotation === "DECIMAL" || Buffer.compare(low as Uint8Array, high as Uint8Array) <= 0;
}

export function isTrusted(chunk: Chunk, { createdBy, otherOrders }: Footer): boolean {
  const { meta, leaf, index } = chunk;
  const { min, max, min_value: low, max_value: high, null_count: nulls = 0n } = meta.statistics ?? {};
  if (nulls > meta.num_values) return false;
  const isBytes = meta.type.endsWith("BYTE_ARRAY") || meta.type === "INT96";
  const hasDeprecated = min !== undefined || max !== undefined;
  // The deprecated pair was compared as signed numbers or bytes. Before parquet-mr 1.8 its bytes could even be those
  // of another value (PARQUET-251).
  if (low === undefined && high === undefined)
    return !hasDeprecated || (!isBytes && !leaf.annotation?.startsWith("UINT") && areInOrder(min, max, chunk));
  // DuckDB turns to the deprecated pair if a string was cut short in the middle of a character.
  if (leaf.type.kind === "string" && hasDeprecated && !(isSame(min, low) && isSame(max, high))) return false;
  if (meta.type === "INT96" || otherOrders.has(index)) return isSame(low, high);
  if (isBytes && leaf.annotation === "DECIMAL" && MISORDERS_DECIMALS.test(createdBy)) return false;
  return areInOrder(low, high, chunk);
}

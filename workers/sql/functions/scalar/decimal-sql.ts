/**
 * Templates for decimals. DuckDB divides decimals as doubles, and takes microseconds to divide integers of 128 bits,
 * which it also does to round a wide decimal. So these work in 64 bits, and leave larger values to JavaScript.
 */
import { type DecimalType, decimal, MOST_DIGITS } from "../../types/data-type.ts";
import { decimalText, tenTo } from "../../types/decimal.ts";
import { provided } from "../core/templates.ts";

/** A double holds an integer of this many digits exactly, even after one multiplication has rounded it. */
const DOUBLE_DIGITS = 15;
const NARROW_DIGITS = 18;
/** Powers of ten up to this one are exact as doubles. */
const MAX_EXACT_POWER = 22;

const constantSql = (digits: bigint, { precision, scale }: DecimalType): string =>
  `'${decimalText(digits, scale)}'::DECIMAL(${precision}, ${scale})`;

/** Returns the test that a decimal has at most `count` digits, or no test if its type has no more. */
const hasDigitsUpTo = (sql: string, type: DecimalType, count: number): string[] =>
  type.precision > count ? [`abs(${sql}) < ${constantSql(tenTo(count), type)}`] : [];

const providedAll = (tests: readonly string[], sql: string): string =>
  tests.length > 0 ? provided(tests.join(" AND "), sql) : sql;

/** Gives the digits of a decimal that has at most `DOUBLE_DIGITS`. */
const digitsSql = (sql: string, { scale }: DecimalType): string =>
  `CAST(${scale === 0 ? sql : `CAST(${sql} AS DOUBLE) * 1e${scale}`} AS BIGINT)`;

/** Makes a decimal of the call's type from its digits, which must fit. */
function fromDigitsSql(digits: string, scale: number, width: number): string {
  return `CAST(CAST(${digits} AS DECIMAL(${width}, 0)) * ${constantSql(1n, decimal(scale + 1, scale))} AS $T)`;
}

/** Computes `$0 / $1`. A dividend that is too large to be shifted whole is divided first, and its remainder is shifted. */
export function quotientSql(dividend: DecimalType, divisor: DecimalType, result: DecimalType): string | undefined {
  const shift = result.scale + divisor.scale - dividend.scale;
  const dividendDigits = Math.min(DOUBLE_DIGITS, result.precision - shift);
  const divisorDigits = Math.min(DOUBLE_DIGITS, NARROW_DIGITS - shift);
  // A divisor of fewer digits than this would leave most rows to JavaScript, which is then faster alone.
  const isWorthIt = divisorDigits >= Math.min(divisor.precision, divisor.scale + 4) && dividendDigits > 0;
  if (shift < 0 || !isWorthIt || Math.max(dividend.scale, divisor.scale) > MAX_EXACT_POWER || result.scale > 36)
    return undefined;

  const [a, b] = [digitsSql("$0", dividend), digitsSql("$1", divisor)];
  // Half of the divisor, with the dividend's sign, makes a division round half away from zero.
  const shifted = (digits: string): string =>
    `(${2n * tenTo(shift)} * ${digits} + CASE WHEN $0 < 0 THEN -abs(${b}) ELSE abs(${b}) END) // (2 * ${b})`;
  const inTwoSteps = `CAST(${a} // ${b} AS HUGEINT) * ${tenTo(shift)} + ${shifted(`(${a} % ${b})`)}`;
  const branch = (digits: number, sql: string): string =>
    `WHEN ${["$1 <> 0", ...hasDigitsUpTo("$0", dividend, digits), ...hasDigitsUpTo("$1", divisor, divisorDigits)].join(" AND ")} THEN ${sql}`;
  const narrowDigits = Math.min(dividendDigits, NARROW_DIGITS - shift);
  const isNarrow = result.scale < NARROW_DIGITS;
  const branches = [
    ...(isNarrow ? [branch(narrowDigits, fromDigitsSql(shifted(a), result.scale, NARROW_DIGITS))] : []),
    ...(isNarrow && narrowDigits === dividendDigits
      ? []
      : [branch(dividendDigits, fromDigitsSql(inTwoSteps, result.scale, MOST_DIGITS))]),
  ];
  return `CASE ${branches.join(" ")} WHEN $0 IS NOT NULL AND $1 IS NOT NULL THEN $js END`;
}

/** Gives `$0` fewer places, rounding half away from zero. `change` may round it in another way first. */
export function roundedDecimalSql(from: DecimalType, to: DecimalType, change = ""): string | undefined {
  if (from.scale >= NARROW_DIGITS) return undefined;
  // One digit is left free, since rounding may add one.
  const digits = Math.min(NARROW_DIGITS, to.precision - to.scale + from.scale - 1);
  if (digits < 0) return undefined;
  const narrow = from.precision > NARROW_DIGITS ? `CAST($0 AS DECIMAL(${NARROW_DIGITS}, ${from.scale}))` : "$0";
  return providedAll(hasDigitsUpTo("$0", from, digits), `CAST(${change}(${narrow}) AS $T)`);
}

/**
 * Rounds the double `$0` as Spark does, by its shortest text, and passes the resulting digits to `finish`. A product is
 * enough to decide that, unless it lies so near a tie that its own rounding may matter.
 */
function roundedDoubleSql(places: number, mostDigits: number, finish: (digits: string) => string): string | undefined {
  if (places < 0 || places > MAX_EXACT_POWER) return undefined;
  const scaled = `(CAST($0 AS DOUBLE) * 1e${places})`;
  const isClear = `abs(${scaled} - floor(${scaled}) - 0.5) > 1e-15 * abs(${scaled})`;
  return provided(`abs(${scaled}) < ${tenTo(mostDigits) - 1n} AND ${isClear}`, finish(`round(${scaled})`));
}

/** Adding 0 turns -0 into 0. */
export const roundDoubleSql = (places: number): string | undefined =>
  roundedDoubleSql(places, DOUBLE_DIGITS, (digits) => `${digits} / 1e${places} + 0`);

export const doubleToDecimalSql = (to: DecimalType): string | undefined =>
  roundedDoubleSql(to.scale, Math.min(DOUBLE_DIGITS, to.precision), (digits) =>
    fromDigitsSql(`CAST(${digits} AS BIGINT)`, to.scale, to.scale < NARROW_DIGITS ? NARROW_DIGITS : MOST_DIGITS),
  );

/** A decimal of few digits converts exactly. DuckDB rounds one of more digits twice, so that goes through its text. */
export function decimalToDoubleSql(from: DecimalType): string {
  const [isShort] = hasDigitsUpTo("$0", from, DOUBLE_DIGITS);
  const byText = "CAST(CAST($0 AS VARCHAR) AS DOUBLE)";
  if (from.scale > MAX_EXACT_POWER) return byText;
  return isShort ? `CASE WHEN ${isShort} THEN CAST($0 AS DOUBLE) ELSE ${byText} END` : "CAST($0 AS DOUBLE)";
}

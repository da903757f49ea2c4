/** Infers a partition column's type from its folders' names. As in Spark, a number is whatever Java parses as one. */
import { unescapePathName } from "../../engine/files/folder-names.ts";
import { parseDate } from "../time/datetime-text.ts";
import { widerType } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import { fits } from "../types/integers.ts";

const DECIMAL = /^[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const DOUBLE =
  /^ *[+-]?(NaN|Infinity|((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|0[xX]([\da-fA-F]+\.?[\da-fA-F]*|\.[\da-fA-F]+)[pP][+-]?\d+)[dDfF]?) *$/;
const DAY = String.raw`(\d{4}|\+\d{5,}|-\d{4,})-\d\d-\d\d`;
const DATE = new RegExp(`^${DAY}$`);
const TIMESTAMP = new RegExp(String.raw`^${DAY} ([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d)?$`);

/**
 * Returns the type of a number that has no digits after the point once its exponent is applied, and otherwise
 * `undefined`.
 */
function wholeTypeOf(text: string): T.DataType | undefined {
  const integer = /^[+-]?\d+$/.test(text) && [T.INT, T.BIGINT].find((type) => fits(BigInt(text), type));
  if (integer) return integer;
  const [, whole, fraction = "", exponent = "0"] = DECIMAL.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const zeros = Number(exponent) - fraction.length;
  const precision = String(BigInt(whole + fraction)).length + zeros;
  return zeros >= 0 && precision <= T.MOST_DIGITS ? T.decimal(precision, 0) : undefined;
}

/** Spark infers the type from the escaped text, and unescapes it only to see whether it is a timestamp. */
function typeOfName(escaped: string): T.DataType {
  const number = wholeTypeOf(escaped) ?? (DOUBLE.test(escaped) && T.DOUBLE);
  if (number) return number;
  const text = unescapePathName(escaped);
  if (parseDate(text) === undefined) return T.STRING;
  if (DATE.test(escaped)) return T.DATE;
  return TIMESTAMP.test(text) ? T.TIMESTAMP : T.STRING;
}

function commonTypeOf(a: T.DataType, b: T.DataType): T.DataType {
  // A double cannot hold every BIGINT or decimal, and a string keeps the digits of both.
  const kinds = [a.kind, b.kind];
  if (kinds.includes("double") && (kinds.includes("bigint") || kinds.includes("decimal"))) return T.STRING;
  return widerType(a, b, { ansi: false, promotesStrings: false }) ?? T.STRING;
}

/** Infers the column's type. `names` has the text after the `=` in each folder's name, with NULLs left out. */
export const partitionTypeOf = (names: ReadonlySet<string>): T.DataType =>
  names.size === 0 ? T.STRING : names.values().map(typeOfName).reduce(commonTypeOf);

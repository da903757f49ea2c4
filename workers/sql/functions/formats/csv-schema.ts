/** The types that Spark infers for CSV. */
import type { Options } from "../../common/options.ts";
import { flagOf } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import { parseDate, parseTimestamp } from "../../time/datetime-text.ts";
import { UTC } from "../../time/zones.ts";
import { widerType } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import { digitCount, parseDecimal } from "../../types/decimal.ts";
import { fits } from "../../types/integers.ts";
import { doubleReader } from "./csv-values.ts";
import { type PlainNumber, testerOf } from "./text-values.ts";

/** Returns a type that can hold both the texts inferred as `a` and those inferred as `b`. */
export function widerText(a: T.DataType, b: T.DataType): T.DataType {
  if (a === b) return a;
  const wider = widerType(a, b, { ansi: false, promotesStrings: false }) ?? T.STRING;
  const losesScale = (one: T.DataType): boolean =>
    wider.kind === "decimal" && one.kind === "decimal" && one.scale > wider.scale;
  return losesScale(a) || losesScale(b) ? T.DOUBLE : wider;
}

/** Dates and timestamps can share a column only if the dates can be read as timestamps. */
export function widerField(a: T.DataType, b: T.DataType, options: Options): T.DataType {
  const isMixed = T.isDatetime(a) && T.isDatetime(b) && a.kind !== b.kind;
  if (!isMixed) return widerText(a, b);
  const isIso = /^yyyy(-MM?(-dd?)?)?$/.test(options.get("dateformat") ?? "yyyy-MM-dd");
  return isIso && !options.has("timestampformat") ? T.TIMESTAMP : T.STRING;
}

function wholeType(number: string, soFar: T.DataType): T.DataType | undefined {
  if (soFar.kind !== "decimal" && /^[+-]?\d+$/.test(number)) {
    const integral = number.length < 10 ? T.INT : [T.INT, T.BIGINT].find((type) => fits(BigInt(number), type));
    if (integral) return integral;
  }
  const decimal = soFar.kind === "double" ? undefined : parseDecimal(number);
  const precision = decimal?.scale === 0 ? digitCount(decimal.digits) : Infinity;
  return precision <= T.MOST_DIGITS ? T.decimal(precision, 0) : undefined;
}

/** Returns a function that gives the narrowest type for a column's fields so far and one more field. */
export function fieldTyper(
  options: Options,
  settings: Settings,
  plain: PlainNumber = String,
): (soFar: T.DataType, text: string | null) => T.DataType {
  const readDouble = doubleReader(options, plain);
  const isDate = options.has("dateformat")
    ? testerOf(T.DATE, options, settings)
    : (text: string) => /^\d{4}-\d\d-\d\d$/.test(text) && parseDate(text) !== undefined;
  const isInstant = options.has("timestampformat")
    ? testerOf(T.TIMESTAMP, options, settings)
    : (text: string) => parseTimestamp(text, UTC, 0n) !== undefined;
  const prefersDate = flagOf(options, "preferdate", true);
  const typeOf = (text: string, soFar: T.DataType): T.DataType => {
    const whole = wholeType(plain(text) ?? "", soFar);
    if (whole) return whole;
    if (readDouble(text) !== undefined) return T.DOUBLE;
    if (prefersDate && isDate(text) && !(soFar.kind === "timestamp" && isInstant(text))) return T.DATE;
    if (isInstant(text)) return T.TIMESTAMP;
    return /^(true|false)$/i.test(text) ? T.BOOLEAN : T.STRING;
  };
  return (soFar, text) => (!text || soFar.kind === "string" ? soFar : widerField(soFar, typeOf(text, soFar), options));
}

/** A column that was always NULL is a string. */
export const finishFieldType = (type: T.DataType): T.DataType => (type.kind === "void" ? T.STRING : type);

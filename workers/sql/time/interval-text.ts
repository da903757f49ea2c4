/** Formats and parses year-month, day-time and calendar intervals. */
import { excerpt, fail } from "../common/errors.ts";
import { DAY, INTERVAL_UNITS, type IntervalType, MONTH, SECOND, typeSql } from "../types/data-type.ts";
import { decimalText, magnitude } from "../types/decimal.ts";
import { fits, type Integer, wrap } from "../types/integers.ts";
import { trimmed } from "../types/number-text.ts";
import type { CalendarInterval } from "../types/value.ts";
import { MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND } from "./calendar.ts";
import { fractionText, zeroPad } from "./datetime-text.ts";

const SIZES = [12n, 1n, MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND];
/** The separator that is written before each unit, unless that unit comes first. */
const SEPARATORS = ["", "-", "", " ", ":", ":"];

/** Returns a unit's length: in months for YEAR and MONTH, and in microseconds for the others. */
export const unitSize = (unit: number): bigint => SIZES[unit] as bigint;

const unitsOf = ({ from, to }: IntervalType): number[] =>
  Array.from({ length: to - from + 1 }, (_, step) => from + step);

function fieldsText(value: Integer, type: IntervalType): string {
  let rest = magnitude(BigInt(value));
  const fields = unitsOf(type).map((unit) => {
    const count = rest / unitSize(unit);
    rest %= unitSize(unit);
    return (unit === type.from ? "" : SEPARATORS[unit]) + zeroPad(count, unit > DAY ? 2 : 1);
  });
  return (value < 0 ? "-" : "") + fields.join("");
}

/** Formats an interval as a literal, such as `INTERVAL '1-2' YEAR TO MONTH`. */
export function ansiIntervalText(value: Integer, type: IntervalType): string {
  const fraction = type.to === SECOND ? fractionText(magnitude(BigInt(value)) % MICROS_PER_SECOND) : "";
  return `INTERVAL '${fieldsText(value, type)}${fraction}'${typeSql(type).slice("INTERVAL".length)}`;
}

/** Formats an interval as `spark-sql` prints it, which is always with all the fields. */
export function hiveIntervalText(value: Integer, { kind, to }: IntervalType): string {
  const size = magnitude(BigInt(value));
  const shown = to === SECOND ? size : size - (size % unitSize(to));
  const sign = value < 0 && shown > 0n ? "-" : "";
  if (kind === "yearMonth") return sign + fieldsText(shown, { kind, from: 0, to: MONTH });
  return `${sign}${fieldsText(shown, { kind, from: DAY, to: SECOND })}.${zeroPad(shown % MICROS_PER_SECOND, 6)}000`;
}

export function calendarIntervalText([months, days, micros]: CalendarInterval): string {
  const seconds = decimalText(micros % MICROS_PER_MINUTE, 6).replace(/\.?0+$/, "");
  const counts = [
    Math.trunc(months / 12),
    months % 12,
    days,
    micros / MICROS_PER_HOUR,
    (micros % MICROS_PER_HOUR) / MICROS_PER_MINUTE,
    seconds,
  ];
  return (
    counts.flatMap((count, unit) => (Number(count) === 0 ? [] : `${count} ${INTERVAL_UNITS[unit]}s`)).join(" ") ||
    "0 seconds"
  );
}

const badFormat = (text: string, why: string): never =>
  fail("INVALID_INTERVAL_FORMAT", `${excerpt(text)} is not an interval: ${why}.`);

const microsOfFraction = (fraction = ""): bigint => BigInt(fraction.slice(0, 6).padEnd(6, "0"));

/** Reads `1 02:03`, or `INTERVAL '1 02:03' DAY TO MINUTE`, with exactly the type's fields. */
export function parseAnsiInterval(text: string, type: IntervalType): Integer {
  const [, outerSign, inner, words] = /^INTERVAL\s+([+-]?)'(.*)'\s+(\w+(?:\s+TO\s+\w+)?)$/i.exec(trimmed(text)) ?? [];
  const units = unitsOf(type);
  const fields = units.map((unit) => (unit === type.from ? "(\\d+)" : `${SEPARATORS[unit]}(\\d{1,2})`));
  const pattern = new RegExp(`^([+-]?)${fields.join("")}${type.to === SECOND ? "(?:\\.(\\d{1,9}))?" : ""}$`);
  const [, sign, ...parts] = pattern.exec(inner ?? trimmed(text)) ?? [];
  const namesType = words === undefined || `INTERVAL ${words.toUpperCase().replace(/\s+/g, " ")}` === typeSql(type);
  if (sign === undefined || !namesType) return badFormat(text, `it does not have the fields of ${typeSql(type)}`);
  let total = microsOfFraction(parts[units.length]);
  for (const [index, unit] of units.entries()) {
    const amount = BigInt(parts[index] as string) * unitSize(unit);
    if (index > 0 && amount >= unitSize(unit - 1)) badFormat(text, `the ${INTERVAL_UNITS[unit]} is out of range`);
    total += amount;
  }
  if ((sign === "-") !== (outerSign === "-")) total = -total;
  return fits(total, type) ? wrap(total, type) : badFormat(text, "it is too long");
}

/** For each word: its unit, the part of a calendar interval that it adds to, and how much one of it adds. */
const WORDS: Readonly<Record<string, readonly [unit: number, part: number, size: bigint]>> = {
  year: [0, 0, 12n],
  month: [1, 0, 1n],
  week: [2, 1, 7n],
  day: [2, 1, 1n],
  hour: [3, 2, MICROS_PER_HOUR],
  minute: [4, 2, MICROS_PER_MINUTE],
  second: [5, 2, MICROS_PER_SECOND],
  millisecond: [5, 2, 1000n],
  microsecond: [5, 2, 1n],
};

/** Reads `1 year -2 days`. */
export function parseUnits(text: string): { readonly value: CalendarInterval; readonly units: readonly number[] } {
  const body = trimmed(text)
    .toLowerCase()
    .replace(/^interval\s+/, "");
  const terms = [...body.matchAll(/([+-]?)\s*(\d*)(?:\.(\d{0,9}))?\s+([a-z]+?)s?(?:\s+|$)/gy)];
  if (body === "" || terms.reduce((length, [term]) => length + term.length, 0) < body.length)
    badFormat(text, "it is not a list of numbers and units");
  const sums = [0n, 0n, 0n];
  const units = terms.map(([, sign, whole, fraction, word = ""]) => {
    const [unit, part, size] =
      (Object.hasOwn(WORDS, word) && WORDS[word]) || badFormat(text, `"${word}" is not a unit`);
    if (!whole && !fraction) badFormat(text, `"${word}" has no number`);
    if (fraction !== undefined && word !== "second") badFormat(text, "only seconds may have a fraction");
    const amount = (sign === "-" ? -1n : 1n) * (BigInt(whole ?? 0) * size + microsOfFraction(fraction));
    const sum = (sums[part] as bigint) + amount;
    if ([amount, sum].some((one) => BigInt.asIntN(part === 2 ? 64 : 32, one) !== one))
      badFormat(text, "it is too long");
    sums[part] = sum;
    return unit;
  });
  return { value: [Number(sums[0]), Number(sums[1]), sums[2] as bigint], units };
}

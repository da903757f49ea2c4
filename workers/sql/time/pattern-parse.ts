import { civilOf, daysOf, isRealDate, MONTH_NAMES, microsOf, startOf } from "./calendar.ts";
import { type PatternPart, readPattern } from "./pattern.ts";
import { zoneNamed } from "./zone-names.ts";
import { findZone, type Zone } from "./zones.ts";

export interface ParsedTimestamp {
  readonly local: bigint;
  readonly zone: Zone | undefined;
}

type FieldPart = Extract<PatternPart, { kind: "field" }>;

const OFFSETS = ["", "\\d\\d(?:\\d\\d)?", "\\d{4}", "\\d\\d:\\d\\d", "\\d{4}(?:\\d\\d)?", "\\d\\d:\\d\\d(?::\\d\\d)?"];
const ZONE_ID = "(?:UTC?|GMT)?[+-]\\d\\d:\\d\\d(?::\\d\\d)?|[a-z][\\w/]*(?:-[a-z][\\w/]*)*";
const LONG_ZONE_NAME = "(?:[a-z]+ ){1,4}Time";

function regexOfField({ letter, count }: FieldPart): string {
  if (letter === "y") {
    if (count === 2) return "\\d\\d";
    return count < 4 ? `-?\\d{${count},19}` : `\\d{${count}}|-\\d{${count},19}|\\+\\d{${count + 1},19}`;
  }
  if ("ML".includes(letter) && count > 2)
    return MONTH_NAMES.map((name) => (count === 3 ? name.slice(0, 3) : name)).join("|");
  if (letter === "G") return count === 4 ? "Anno Domini|Before Christ" : "AD|BC";
  if (letter === "a") return "AM|PM";
  if (letter === "S") return `\\d{1,${count}}`;
  if (letter === "V" || letter === "z") return count === 4 ? `${LONG_ZONE_NAME}|${ZONE_ID}` : ZONE_ID;
  if (letter === "O" || (letter === "Z" && count === 4))
    return `GMT(?:[+-]${count === 4 ? "\\d\\d:\\d\\d" : "\\d\\d?(?::\\d\\d)?"}(?::\\d\\d)?)?`;
  if ("XxZ".includes(letter))
    return `${letter === "X" || count === 5 ? "Z|" : ""}[+-]${OFFSETS[letter === "Z" && count < 4 ? 2 : count]}`;
  if (count === 1) return "\\d{1,19}";
  return letter === "D" ? `\\d{${count},3}` : "\\d\\d";
}

/** The letters of the fields that hold a number. A parser keeps the numbers in an array, in this order. */
const NUMBER_LETTERS = "GyMdDHkhKamsS";
type Numbers = readonly (number | undefined)[];

function numberReader({ letter, count }: FieldPart): (text: string) => number {
  if (letter === "G" || letter === "a") return (text) => Number(/^[BP]/i.test(text));
  if (letter === "S") return (text) => Number(text.slice(0, 6).padEnd(6, "0"));
  if ("ML".includes(letter) && count > 2) {
    const starts = MONTH_NAMES.map((name) => name.slice(0, 3).toLowerCase());
    return (text) => 1 + starts.indexOf(text.slice(0, 3).toLowerCase());
  }
  const base = letter === "y" && count === 2 ? 2000 : 0;
  // `Number` is slow on a new string, so the usual two digits are read by hand.
  if (count === 2 && letter !== "D") return (text) => base + 10 * (text.charCodeAt(0) - 48) + text.charCodeAt(1) - 48;
  return Number;
}

function hourOf({ 5: H, 6: k, 7: h, 8: K, 9: a }: Numbers): number | undefined {
  if ((H ?? 0) > 23 || (K ?? 0) > 11 || k === 0 || (k ?? 0) > 24 || h === 0 || (h ?? 0) > 12) return undefined;
  const whole = H ?? (k && k % 24);
  const half = K ?? (h && h % 12);
  if (whole === undefined) return (half ?? 0) + 12 * (a ?? 0);
  return (a ?? Number(whole >= 12)) === Number(whole >= 12) && (half ?? whole % 12) === whole % 12 ? whole : undefined;
}

function localOf(found: Numbers, defaultYear: number): bigint | undefined {
  const { 0: G, 1: y = defaultYear, 2: M, 3: d, 4: D, 10: m = 0, 11: s = 0, 12: S = 0 } = found;
  const year = G === 1 ? 1 - y : y;
  const hour = hourOf(found);
  if (hour === undefined || m > 59 || s > 59 || Math.abs(year) > 999_999 || (G !== undefined && y < 1))
    return undefined;
  const date = D === undefined ? { year, month: M ?? 1, day: d ?? 1 } : civilOf(daysOf(year, 1, Math.min(D, 400)));
  const agrees = date.year === year && (M ?? date.month) === date.month && (d ?? date.day) === date.day;
  if (!agrees || !isRealDate(year, date.month, date.day)) return undefined;
  return startOf(daysOf(year, date.month, date.day)) + microsOf(hour, m, s, S);
}

/** Compiles a pattern into a parser. As in Spark, the whole text must match, and every field must be in its range. */
export function parserOf(pattern: string, defaultYear = 1970): (text: string) => ParsedTimestamp | undefined {
  const fields: FieldPart[] = [];
  const source = (parts: readonly PatternPart[]): string =>
    parts
      .map((part) => {
        if (part.kind === "text") return part.text.replace(/[^\w\s]/g, "\\$&");
        if (part.kind === "optional") return `(?:${source(part.parts)})?`;
        fields.push(part);
        return `(${regexOfField(part)})`;
      })
      .join("");
  const expression = new RegExp(`^${source(readPattern(pattern, { isParsing: true }))}$`, "i");
  const readers = fields.map((field) => ({
    slot: NUMBER_LETTERS.indexOf(field.letter === "L" ? "M" : field.letter),
    numberOf: numberReader(field),
    zoneOf: field.letter === "z" ? zoneNamed : findZone,
  }));
  return (text) => {
    const match = expression.exec(text);
    if (!match) return undefined;
    const found = new Array<number | undefined>(NUMBER_LETTERS.length);
    let zone: Zone | undefined;
    let group = 0;
    for (const { slot, numberOf, zoneOf } of readers) {
      const piece = match[++group];
      if (piece === undefined) continue;
      if (slot < 0) {
        zone = zoneOf(piece);
        if (!zone) return undefined;
        continue;
      }
      const value = numberOf(piece);
      if ((found[slot] ?? value) !== value) return undefined;
      found[slot] = value;
    }
    const local = localOf(found, defaultYear);
    return local === undefined ? undefined : { local, zone };
  };
}

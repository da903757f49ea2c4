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

function numberOf({ letter, count }: FieldPart, text: string): number {
  if (letter === "G" || letter === "a") return Number(/^[BP]/i.test(text));
  if (letter === "S") return Number(text.slice(0, 6).padEnd(6, "0"));
  if (/^[a-z]/i.test(text))
    return 1 + MONTH_NAMES.findIndex((name) => name.toLowerCase().startsWith(text.toLowerCase()));
  return Number(text) + (letter === "y" && count === 2 ? 2000 : 0);
}

function hourOf({ H, k, h, K, a }: Readonly<Record<string, number | undefined>>): number | undefined {
  if ((H ?? 0) > 23 || (K ?? 0) > 11 || k === 0 || (k ?? 0) > 24 || h === 0 || (h ?? 0) > 12) return undefined;
  const whole = H ?? (k && k % 24);
  const half = K ?? (h && h % 12);
  if (whole === undefined) return (half ?? 0) + 12 * (a ?? 0);
  return (a ?? Number(whole >= 12)) === Number(whole >= 12) && (half ?? whole % 12) === whole % 12 ? whole : undefined;
}

function localOf(found: Readonly<Record<string, number | undefined>>, defaultYear: number): bigint | undefined {
  const { G, y = defaultYear, M, d, D, m = 0, s = 0, S = 0 } = found;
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
  return (text) => {
    const match = expression.exec(text);
    if (!match) return undefined;
    const found: Record<string, number> = {};
    let zone: Zone | undefined;
    for (const [index, field] of fields.entries()) {
      const piece = match[index + 1];
      if (piece === undefined) continue;
      if ("VzOXxZ".includes(field.letter)) {
        zone = field.letter === "z" ? zoneNamed(piece) : findZone(piece);
        if (!zone) return undefined;
        continue;
      }
      const name = field.letter === "L" ? "M" : field.letter;
      const value = numberOf(field, piece);
      if ((found[name] ?? value) !== value) return undefined;
      found[name] = value;
    }
    const local = localOf(found, defaultYear);
    return local === undefined ? undefined : { local, zone };
  };
}

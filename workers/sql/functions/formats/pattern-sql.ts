/** Translates the usual patterns of dates and times for DuckDB's `strftime` and `strptime`. */
import { attempt } from "../../common/errors.ts";
import { stringSql } from "../../dialect/sql-types.ts";
import { MONTH_NAMES } from "../../time/calendar.ts";
import { type PatternPart, readPattern } from "../../time/pattern.ts";
import { anyOf, matchesSql, verbatim } from "./plain-values.ts";

const [TWO_DIGITS, UP_TO_TWO] = ["\\d\\d", "\\d\\d?"];

/** Each field has DuckDB's specifier. One that DuckDB may parse also has the texts that Java would accept for it. */
const FIELDS: Readonly<Record<string, readonly [specifier: string, texts?: string]>> = {
  y: ["%Y"],
  yy: ["%y"],
  yyy: ["%Y"],
  yyyy: ["%Y", "[1-9]\\d{3}"],
  M: ["%-m", UP_TO_TWO],
  MM: ["%m", TWO_DIGITS],
  MMM: ["%b", anyOf(...MONTH_NAMES.map((name) => name.slice(0, 3)))],
  MMMM: ["%B", anyOf(...MONTH_NAMES)],
  d: ["%-d", UP_TO_TWO],
  dd: ["%d", TWO_DIGITS],
  D: ["%-j"],
  DDD: ["%j"],
  E: ["%a"],
  EE: ["%a"],
  EEE: ["%a"],
  EEEE: ["%A"],
  a: ["%p", "[AP]M"],
  H: ["%-H", UP_TO_TWO],
  HH: ["%H", TWO_DIGITS],
  h: ["%-I", UP_TO_TWO],
  hh: ["%I", TWO_DIGITS],
  m: ["%-M", UP_TO_TWO],
  mm: ["%M", TWO_DIGITS],
  s: ["%-S", UP_TO_TWO],
  ss: ["%S", TWO_DIGITS],
  SSS: ["%g", "\\d{3}"],
  SSSSSS: ["%f", "\\d{6}"],
};

/** Returns a part's specifier and texts, as in `FIELDS`. */
function translate(part: PatternPart): readonly [specifier?: string, texts?: string] {
  if (part.kind === "field") return FIELDS[part.letter.repeat(part.count)] ?? [];
  // A template would take a dollar sign for an argument, and a digit would run into the field before it.
  const isPlain = part.kind === "text" && /^[^$\d\p{C}]+$/u.test(part.text);
  return isPlain ? [part.text.replaceAll("%", "%%"), verbatim(part.text)] : [];
}

/** Formats a local time of the usual years, or returns `undefined` if DuckDB cannot follow the pattern. */
export function formatSql(local: string, pattern: string): string | undefined {
  const specifiers = attempt(() => readPattern(pattern, { isParsing: false }))?.map((part) => translate(part)[0]);
  if (!specifiers?.length || specifiers.includes(undefined)) return undefined;
  return `strftime(${local}, ${stringSql(specifiers.join(""))})`;
}

/** The pattern must give the year, no field twice, and the hour in one way. Only then do both fill in the rest alike. */
function isComplete(parts: readonly PatternPart[]): boolean {
  const letters = parts.flatMap((part) => (part.kind === "field" ? part.letter : []));
  const has = (letter: string): boolean => letters.includes(letter);
  return has("y") && new Set(letters).size === letters.length && has("h") === has("a") && !(has("h") && has("H"));
}

/** Java and DuckDB divide a run of digits differently among fields that touch, unless each has a fixed length. */
const touchesField = (parts: readonly PatternPart[], at: number): boolean =>
  [parts[at - 1], parts[at + 1]].some((other) => other?.kind === "field");

/** A shape of only digits and punctuation is tested by GLOB, in half the time that a regular expression takes. */
function hasShapeSql(text: string, shape: string): string {
  const glob = shape
    .replace(/\\d(?:\{(\d)\})?/g, (_, count = "1") => "[0-9]".repeat(Number(count)))
    .replace(/\\x\{(20|2[c-f]|3a)\}/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
  return /^(\[[01]-9\]|[ ,./:T-])+$/.test(glob) ? `${text} GLOB '${glob}'` : matchesSql(text, shape);
}

/** Parses a local time, and gives NULL for any text that is not plainly one. Returns `undefined` as `formatSql` does. */
export function parseSql(text: string, pattern: string): string | undefined {
  const parts = attempt(() => readPattern(pattern, { isParsing: true })) ?? [];
  const translated = parts.map(translate);
  const isSure = ([, texts]: (typeof translated)[number], at: number): boolean =>
    texts !== undefined && !(texts === UP_TO_TWO && touchesField(parts, at));
  if (!isComplete(parts) || !translated.every(isSure)) return undefined;
  const [format = "", shape = ""] = [0, 1].map((side) => translated.map((both) => both[side]).join(""));
  return `CASE WHEN ${hasShapeSql(text, shape)} THEN try_strptime(${text}, ${stringSql(format)}) END`;
}

import { excerpt, fail } from "../../common/errors.ts";
import { type Call, literal } from "../../plans/expr.ts";
import { lastOf } from "../../time/pattern.ts";
import * as T from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { wellFormed } from "../../types/well-formed.ts";
import { type FunctionTable, infix, macro, nth, type Scalar, typed, upperCased } from "../core/definition.ts";
import { nullable } from "../core/nullability.ts";
import { provided } from "../core/templates.ts";
import { type JavaRegex, type Match, regexOf } from "../regex/java-regex.ts";
import * as Sql from "./regexp-sql.ts";
import { lengthOf, sliceOf } from "./strings.ts";

const S = T.STRING;

/** Splits a LIKE pattern at each `%`. Within a part, `undefined` stands for `_`. */
function likeParts(pattern: string, escapeChar: string): (string | undefined)[][] {
  const parts: (string | undefined)[][] = [[]];
  const chars = [...pattern];
  for (let at = 0; at < chars.length; at++) {
    const isEscaped = chars[at] === escapeChar;
    const char = chars[isEscaped ? ++at : at];
    if (isEscaped && char !== "_" && char !== "%" && char !== escapeChar) {
      fail(
        "INVALID_FORMAT.ESC_IN_THE_MIDDLE",
        `In the pattern ${excerpt(pattern)}, the escape character must come before _, % or itself.`,
      );
    }
    if (char === "%" && !isEscaped) parts.push([]);
    else parts.at(-1)?.push(char === "_" && !isEscaped ? undefined : char);
  }
  return parts;
}

/** Each part takes its first match, so no pattern takes more than quadratic time. */
function likeMatcher(pattern: string, escapeChar: string): (text: string) => boolean {
  const parts = likeParts(pattern, escapeChar);
  const sourceOf = (part: readonly (string | undefined)[]): string =>
    part.map((char) => (char === undefined ? "." : `\\u{${char.codePointAt(0)?.toString(16)}}`)).join("");
  const steps = parts.map(
    (part, ordinal) =>
      new RegExp(sourceOf(part) + (ordinal === parts.length - 1 ? "$" : ""), ordinal === 0 ? "suy" : "sug"),
  );
  return (text) => {
    let at = 0;
    return steps.every((step) => {
      step.lastIndex = at;
      const isFound = step.test(text);
      at = step.lastIndex;
      return isFound;
    });
  };
}

function likeSql({ args }: Call): string | undefined {
  const pattern = nth(args, 1);
  if (args.length > 2) return undefined;
  if (pattern.kind !== "literal") return provided("NOT contains($1, '\\')", "($0 LIKE $1)");
  return String(pattern.value).includes("\\") ? undefined : "($0 LIKE $1)";
}

function groupOf(match: Match, group: number): string {
  if (group >= 0 && group < match.length) return wellFormed(match[group] ?? "");
  return fail(
    "INVALID_PARAMETER_VALUE.REGEX_GROUP_INDEX",
    `The group must be from 0 to ${match.length - 1}, not ${group}.`,
  );
}

/** Splits as Java does: a match of no width at the start makes no empty part. */
export function split(text: string, regex: JavaRegex, limit: number): string[] {
  const parts: string[] = [];
  let start = 0;
  for (let found = regex.find(text); found; found = regex.find(text, found)) {
    const { 0: match, index } = found;
    if (parts.length === limit - 1) break;
    if (match === "" && index === 0) continue;
    parts.push(text.slice(start, index));
    start = index + match.length;
  }
  parts.push(text.slice(start));
  return parts.map(wellFormed);
}

/** Spark cuts between whole characters for an empty pattern, and leaves no empty part at the end. */
export function splitInSql(text: string, regex: JavaRegex, limit: number): string[] {
  if (regex.pattern !== "" || text === "") return split(text, regex, limit);
  const chars = [...text];
  return limit > 0 && limit < chars.length ? [...chars.slice(0, limit - 1), chars.slice(limit - 1).join("")] : chars;
}

/** Defines a function whose first two arguments are a text and a regular expression. */
const regexFunction = (
  more: readonly T.DataType[],
  returns: T.DataType,
  run: (text: string, regex: JavaRegex, ...rest: never[]) => Value,
  options: Partial<Scalar> = {},
): Scalar =>
  typed(
    [S, S, ...more],
    returns,
    () => {
      const compiled = lastOf(regexOf);
      return (text: string, pattern: string, ...rest: never[]) => run(text, compiled(pattern), ...rest);
    },
    options,
  );

const withDefault = (value: number): Partial<Scalar> => ({ defaults: [literal(value, T.INT)] });

function replaceFrom(text: string, regex: JavaRegex, template: string, position: number): string {
  if (position > 1 && position > lengthOf(text)) return text;
  const skipped = position > 1 ? sliceOf(text, 0, position - 1) : "";
  return wellFormed(skipped + regex.replaceAll(text.slice(skipped.length), template));
}

function positionOf(text: string, regex: JavaRegex): number {
  const match = regex.find(text);
  return match ? lengthOf(text.slice(0, match.index)) + 1 : 0;
}

export const REGEXP: FunctionTable = {
  like: typed(
    [S, S, S],
    T.BOOLEAN,
    () => {
      const compiled = lastOf((both) => likeMatcher(both.slice(1), both.slice(0, 1)));
      return (text: string, pattern: string, escapeChar = "\\") => compiled(escapeChar + pattern)(text);
    },
    {
      least: 2,
      coerce: (args, site) =>
        args[2] && (site.constant(args[2], "INVALID_ESCAPE_CHAR") as string | null)?.length !== 1
          ? fail("INVALID_ESCAPE_CHAR", "The escape must be one character.")
          : args,
      sql: likeSql,
      show: ([text, pattern, escapeChar]) =>
        infix("LIKE")([text ?? "", pattern ?? ""]).slice(1, -1) + (escapeChar ? ` ESCAPE '${escapeChar}'` : ""),
    },
  ),
  ilike: macro(
    [S, S, S],
    (args, site) => site.call("like", ...args.map((arg, ordinal) => (ordinal < 2 ? site.call("lower", arg) : arg))),
    { least: 2, show: (texts) => `ilike(${texts.slice(0, 2).join(", ")})` },
  ),
  "rlike regexp regexp_like": regexFunction([], T.BOOLEAN, (text, regex) => regex.find(text) !== undefined, {
    show: upperCased,
    sql: Sql.matchesSql,
  }),
  regexp_count: regexFunction([], T.INT, (text, regex) => [...regex.matches(text)].length, { sql: Sql.countSql }),
  regexp_substr: nullable(regexFunction([], S, (text, regex) => regex.find(text)?.[0] || null)),
  regexp_instr: regexFunction([T.INT], T.INT, positionOf, withDefault(0)),
  regexp_extract: regexFunction(
    [T.INT],
    S,
    (text, regex, group: number) => {
      const match = regex.find(text);
      return match ? groupOf(match, group) : "";
    },
    { ...withDefault(1), sql: Sql.extractSql },
  ),
  regexp_extract_all: regexFunction(
    [T.INT],
    T.arrayOf(S),
    (text, regex, group: number) => Array.from(regex.matches(text), (match) => groupOf(match, group)),
    { ...withDefault(1), sql: Sql.extractAllSql },
  ),
  regexp_replace: regexFunction([S, T.INT], S, replaceFrom, {
    ...withDefault(1),
    sql: Sql.replaceSql,
    coerce: (args, site) =>
      Number(site.constant(nth(args, 3), "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT") ?? 1) > 0
        ? args
        : site.mismatch("the position must be 1 or more"),
  }),
  split: regexFunction([T.INT], T.arrayOf(S, false), splitInSql, { ...withDefault(-1), sql: Sql.splitSql }),
};

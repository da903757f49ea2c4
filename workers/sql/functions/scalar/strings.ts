/** Positions and lengths count code points, as Spark's do, and not UTF-16's units. */

import { fail } from "../../common/errors.ts";
import { type Call, type Expr, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { capitalized } from "../../types/letters.ts";
import type { Value } from "../../types/value.ts";
import {
  ANY,
  exactly,
  type FunctionTable,
  firstType,
  fn,
  macro,
  nth,
  type Scalar,
  strictly,
} from "../core/definition.ts";
import { ifAnyIs, ifFirstIs, nullable } from "../core/nullability.ts";
import { constantAt, isAsciiSql, orJavaScript, provided } from "../core/templates.ts";

type Text = string | Buffer;

const S = T.STRING;
const BYTES = exactly(T.BINARY);
/** Where a function has one form for strings and one for bytes, a NULL chooses the first. */
const ONLY_BYTES = strictly(BYTES);
const INT_MAX = 2 ** 31 - 1;
/** This limit on a result's length is below what V8 allows for a string. */
const LONGEST = 2 ** 28;

/** DuckDB makes the texts of a whole chunk of rows at once, outside its limit on memory. */
const MAX_NATIVE_LENGTH = 10_000;

const charsOf = (text: string): string | string[] => (/[\ud800-\udbff]/.test(text) ? [...text] : text);
export const lengthOf = (text: Text): number => (typeof text === "string" ? charsOf(text) : text).length;

export function sliceOf<V extends Text>(text: V, start: number, end?: number): V {
  if (typeof text !== "string") return text.subarray(start, end) as V;
  const part = charsOf(text).slice(start, end);
  return (typeof part === "string" ? part : part.join("")) as V;
}

const concatenate = (parts: readonly Text[]): Text =>
  typeof parts[0] === "string" ? parts.join("") : Buffer.concat(parts as Buffer[]);

/** A position counts from 1, or from the end if it is negative. Position 0 is the start too. */
function offsetOf(text: Text, position: number): number {
  if (position > 0) return position - 1;
  return position < 0 ? lengthOf(text) + position : 0;
}

function substring(text: Text, position: number, length: number): Text {
  const start = offsetOf(text, position);
  return sliceOf(text, Math.max(0, start), Math.max(0, start + length));
}

function repeatText<V extends Text>(text: V, times: number): V {
  if (text.length * times > LONGEST)
    fail("EXCEED_LIMIT_LENGTH", `The result would be longer than ${LONGEST} characters.`);
  return (
    typeof text === "string"
      ? text.repeat(Math.max(0, times))
      : Buffer.alloc(text.length * Math.max(0, times), text.length > 0 ? text : 0)
  ) as V;
}

function padOverloads(side: "left" | "right"): readonly Scalar[] {
  const pad = (text: Text, length: number, filler: Text): Text => {
    const lacking = length - lengthOf(text);
    if (lacking <= 0 || filler.length === 0) return sliceOf(text, 0, Math.max(0, length));
    const added = sliceOf(repeatText(filler, Math.ceil(lacking / lengthOf(filler))), 0, lacking);
    return concatenate(side === "left" ? [added, text] : [text, added]);
  };
  return [
    fn([S, T.INT, S], S, pad, {
      defaults: [literal(" ", S)],
      sql: provided(`$1 BETWEEN 0 AND ${MAX_NATIVE_LENGTH} AND $2 <> ''`, `${side[0]}pad($0, $1, $2)`),
    }),
    fn([ONLY_BYTES, T.INT, ONLY_BYTES], T.BINARY, pad, { defaults: [literal(Buffer.of(0), T.BINARY, "X'00'")] }),
  ];
}

function trimOverloads(name: string, side: "BOTH" | "LEADING" | "TRAILING"): readonly Scalar[] {
  const trim = (unwanted: string, text: string): string => {
    const chars = [...text];
    const set = new Set(unwanted);
    const isKept = (char: string): boolean => !set.has(char);
    const start = side === "TRAILING" ? 0 : chars.findIndex(isKept);
    return start < 0
      ? ""
      : chars.slice(start, side === "LEADING" ? undefined : chars.findLastIndex(isKept) + 1).join("");
  };
  return [
    fn([S], S, (text: string) => trim(" ", text), {
      // DuckDB builds a set of the unwanted characters for each row, so it is asked only where there is something to trim.
      sql: `CASE WHEN starts_with($0, ' ') OR ends_with($0, ' ') THEN ${name}($0, ' ') ELSE $0 END`,
    }),
    fn([S, S], S, trim, {
      sql: `${name}($1, $0)`,
      show: ([unwanted, text]) => `TRIM(${side} ${unwanted} FROM ${text})`,
    }),
  ];
}

function locate(sought: string | null, text: string | null, position: number | null): number | null {
  if (position === null) return 0;
  if (sought === null || text === null) return null;
  if (position < 1 || sought === "") return Number(position >= 1);
  const at = text.indexOf(sought, sliceOf(text, 0, position - 1).length);
  return at < 0 ? 0 : lengthOf(text.slice(0, at)) + 1;
}

function substringIndex(text: string, mark: string, count: number): string {
  if (mark === "" || count === 0) return "";
  let at = count > 0 ? -1 : text.length - mark.length + 1;
  for (let left = Math.abs(count); left > 0; left--) {
    if (count > 0) at = text.indexOf(mark, at + 1);
    else at = at === 0 ? -1 : text.lastIndexOf(mark, at - 1);
    if (at < 0) return text;
  }
  return count > 0 ? text.slice(0, at) : text.slice(at + mark.length);
}

function capitalizeWords(text: string): string {
  let [result, start] = ["", 0];
  for (let end = text.indexOf(" "); end >= 0; end = text.indexOf(" ", start)) {
    result += `${capitalized(text.slice(start, end))} `;
    start = end + 1;
  }
  return result + capitalized(text.slice(start));
}

const searchOverloads = (
  name: string,
  test: (text: Text, part: never) => boolean,
  ofBytes = `${name}(hex($0), hex($1))`,
): readonly Scalar[] => [
  fn([S, S], T.BOOLEAN, test, { sql: `${name}($0, $1)` }),
  fn([BYTES, BYTES], T.BOOLEAN, test, { nullable: true, sql: ofBytes }),
];

const isAtLeast = ({ args }: Call, index: number, least: number): boolean => {
  const arg = nth(args, index);
  return arg.kind === "literal" && arg.value !== null && Number(arg.value) >= least;
};

/**
 * The characters whose case DuckDB maps as Java does, and whose title case is their upper case: most Latin and Cyrillic
 * letters, and common characters without case. Java turns ß and ŉ into two letters, and has a rule of its own for İ.
 */
export const SIMPLE_CASE =
  "[\\x00-\\xde\\xe0-\\x{12f}\\x{131}-\\x{148}\\x{14a}-\\x{17f}\\x{400}-\\x{45f}\\x{2000}-\\x{20bf}\\x{3000}-\\x{9fff}]";

const ifSimpleCase = (sql: string): string =>
  provided(`${isAsciiSql("$0")} OR regexp_full_match($0, '${SIMPLE_CASE}*')`, sql);

const INITCAP_SQL =
  "array_to_string(list_transform(string_split(lower($0), ' '), lambda w: upper(left(w, 1)) || substring(w, 2)), ' ')";

const byteCountSql = ({ args }: Call): string => `${firstType(args).kind === "string" ? "strlen" : "octet_length"}($0)`;

function substringSql(call: Call): string | undefined {
  const sql = "substring($0, $1, $2)";
  if (call.type.kind !== "string")
    return provided("$1 > 0 AND $2 >= 0", "array_slice($0, $1, CAST($1 AS BIGINT) + $2 - 1)");
  if (isAtLeast(call, 1, 1) && isAtLeast(call, 2, 0)) return sql;
  return provided("$2 >= 0 AND ($1 > 0 OR $1 < 0 AND $1 >= -length($0))", sql);
}

function overlaySql({ type }: Call): string {
  const [slice, length] = type.kind === "string" ? ["substring", "length"] : ["array_slice", "octet_length"];
  const rest = `$2 + CASE WHEN $3 < 0 THEN ${length}($1) ELSE $3 END`;
  return provided(
    "$2 BETWEEN 1 AND 1000000000 AND $3 < 1000000000",
    `(${slice}($0, 1, $2 - 1) || $1 || ${slice}($0, ${rest}, ${INT_MAX}))`,
  );
}

export const STRINGS: FunctionTable = {
  "length len char_length character_length": fn([[S, BYTES]], T.INT, lengthOf, {
    sql: ({ args }) => `CAST(${firstType(args).kind === "string" ? "length" : "octet_length"}($0) AS INTEGER)`,
  }),
  octet_length: fn([[S, BYTES]], T.INT, (text: Text) => Buffer.byteLength(text), {
    sql: (call) => `CAST(${byteCountSql(call)} AS INTEGER)`,
  }),
  bit_length: fn([[S, BYTES]], T.INT, (text: Text) => 8 * Buffer.byteLength(text), {
    sql: (call) => `CAST(8 * ${byteCountSql(call)} AS INTEGER)`,
  }),
  "upper ucase": fn([S], S, (text: string) => text.toUpperCase(), { sql: ifSimpleCase("upper($0)") }),
  "lower lcase": fn([S], S, (text: string) => text.toLowerCase(), { sql: ifSimpleCase("lower($0)") }),
  initcap: fn([S], S, capitalizeWords, { sql: ifSimpleCase(INITCAP_SQL) }),
  "substring substr": fn([[S, BYTES], T.INT, T.INT], firstType, substring, {
    defaults: [literal(INT_MAX, T.INT)],
    sql: substringSql,
  }),
  left: macro([[S, BYTES], T.INT], (args, site) =>
    site.call("substring", nth(args, 0), literal(1, T.INT), nth(args, 1)),
  ),
  right: nullable(
    fn([S, T.INT], S, (text: string, length: number) => (length <= 0 ? "" : sliceOf(text, -length)), {
      sql: provided("$1 > 0", "right($0, $1)"),
    }),
  ),
  overlay: fn(
    [[S, BYTES], [S, BYTES], T.INT, T.INT],
    firstType,
    (text: Text, other: Text, position: number, length: number) =>
      concatenate([
        substring(text, 1, position - 1),
        other,
        substring(text, position + (length < 0 ? lengthOf(other) : length), Infinity),
      ]),
    {
      defaults: [literal(-1, T.INT)],
      sql: overlaySql,
      coerce: (args, site) =>
        firstType(args).kind === nth(args, 1).type.kind ? args : site.mismatch("it needs two strings or two binaries"),
    },
  ),
  trim: trimOverloads("trim", "BOTH"),
  ltrim: trimOverloads("ltrim", "LEADING"),
  rtrim: trimOverloads("rtrim", "TRAILING"),
  btrim: macro([S, S], (args, site) => site.call("trim", ...args.toReversed()), { least: 1 }),
  lpad: padOverloads("left"),
  rpad: padOverloads("right"),
  repeat: fn([S, T.INT], S, repeatText<string>, {
    sql: provided(`$1 >= 0 AND strlen($0) * $1 <= ${MAX_NATIVE_LENGTH}`, "repeat($0, $1)"),
  }),
  space: fn([T.INT], S, (count: number) => repeatText(" ", count)),
  replace: fn(
    [S, S, S],
    S,
    (text: string, old: string, other: string) => (old === "" ? text : text.split(old).join(other)),
    { defaults: [literal("", S)], sql: "replace($0, $1, $2)" },
  ),
  translate: fn(
    [S, S, S],
    S,
    (text: string, from: string, to: string) => {
      const olds = [...from];
      const news = [...to];
      return [...text].map((char) => (olds.includes(char) ? (news[olds.indexOf(char)] ?? "") : char)).join("");
    },
    { sql: "translate($0, $1, $2)" },
  ),
  "locate position": fn([S, S, T.INT], T.INT, locate, {
    defaults: [literal(1, T.INT)],
    nulls: "passed",
    nullable: (args) => ifAnyIs(args.slice(0, 2)),
    sql: (call) => (constantAt(call, 2) === 1 ? "CAST(instr($1, $0) AS INTEGER)" : undefined),
  }),
  instr: fn([S, S], T.INT, (text: string, sought: string) => locate(sought, text, 1), {
    sql: "CAST(instr($0, $1) AS INTEGER)",
  }),
  contains: searchOverloads(
    "contains",
    (text, part) => text.includes(part),
    // Bytes that are UTF-8 hold each other exactly where their texts do.
    orJavaScript("TRY(contains(decode($0), decode($1)))"),
  ),
  startswith: searchOverloads("starts_with", (text, part) => text.indexOf(part) === 0),
  endswith: searchOverloads(
    "ends_with",
    (text, part: Text) => text.length >= part.length && text.indexOf(part as never, text.length - part.length) >= 0,
  ),
  substring_index: fn([S, S, T.INT], S, substringIndex, {
    sql: (call) => {
      // Spark also counts the marks that overlap, which those of one character cannot.
      const count = constantAt<string>(call, 1)?.length === 1 && constantAt<number>(call, 2);
      return count ? `array_to_string(string_split($0, $1)[${count > 0 ? `1:${count}` : `${count}:`}], $1)` : undefined;
    },
  }),
  split_part: nullable(
    fn(
      [S, S, T.INT],
      S,
      (text: string, mark: string, number: number) =>
        number === 0
          ? fail("INVALID_INDEX_OF_ZERO", "Parts are counted from 1, or from -1 at the end.")
          : ((mark === "" ? [text] : text.split(mark)).at(number > 0 ? number - 1 : number) ?? ""),
      {
        sql: (call) =>
          constantAt(call, 1) && constantAt(call, 2)
            ? "CASE WHEN $0 IS NOT NULL THEN split_part($0, $1, $2) END"
            : undefined,
      },
    ),
  ),
  find_in_set: fn([S, S], T.INT, (sought: string, list: string) => list.split(",").indexOf(sought) + 1, {
    sql: "CASE WHEN $0 IS NOT NULL AND $1 IS NOT NULL THEN coalesce(list_position(string_split($1, ','), $0), 0) END",
  }),
  concat_ws: fn(
    [S],
    S,
    (mark: string | null, ...parts: Value[]) =>
      mark === null ? null : (parts.flat() as Value[]).filter((part) => part !== null).join(mark),
    {
      rest: [S, T.arrayOf(S)],
      nulls: "passed",
      nullable: ifFirstIs,
      sql: (call) => {
        // `array_to_string` needs a constant mark. It gives NULL for an array of NULLs, which `concat_ws` then leaves out.
        const partSql = ({ type }: Expr, index: number): string =>
          type.kind === "string" ? `$${index}` : `CASE WHEN len($${index}) > 0 THEN array_to_string($${index}, $0) END`;
        const isNative = constantAt(call, 0) !== undefined || call.args.every(({ type }) => type.kind === "string");
        return call.args.length > 1 && isNative ? `concat_ws(${call.args.map(partSql)})` : undefined;
      },
    },
  ),
  elt: nullable(
    [S, ONLY_BYTES].map((type) =>
      fn(
        [T.INT, type],
        (args) => nth(args, 1).type,
        (number: number | null, ...choices: Value[]) => {
          if (number === null || (number >= 1 && number <= choices.length)) return choices[(number ?? 0) - 1] ?? null;
          return fail(
            "INVALID_ARRAY_INDEX",
            `The index ${number} is out of bounds: there are ${choices.length} choices.`,
          );
        },
        {
          rest: type,
          nulls: "passed",
          isLenient: true,
          sql: ({ args }) =>
            provided(
              `$0 BETWEEN 1 AND ${args.length - 1}`,
              `[${args.slice(1).map((_, index) => `$${index + 1}`)}][$0]`,
            ),
        },
      ),
    ),
  ),
  ascii: fn([S], T.INT, (text: string) => text.codePointAt(0) ?? 0, { sql: "ascii($0)" }),
  "chr char": fn([T.BIGINT], S, (code: bigint) => (code < 0n ? "" : String.fromCharCode(Number(code % 256n)))),
  quote: nullable(fn([S], S, (text: string) => `'${text.replaceAll("'", "\\'")}'`)),
  $concat: fn([ANY], firstType, (...parts: Text[]) => concatenate(parts), {
    rest: ANY,
    sql: ({ args }) => `(${args.map((_, index) => `$${index}`).join(" || ")})`,
  }),
};

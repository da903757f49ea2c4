/**
 * Regular expressions for the JSON that DuckDB's parser and Spark's read alike. They are strict about what DuckDB
 * would let pass, such as `nan` or a last comma, and lax about what it refuses anyway, such as a missing comma. That
 * way each part of a schema stands in its pattern only once.
 */
import * as T from "../../types/data-type.ts";
import { anyOf, verbatim } from "./plain-values.ts";

const GAP = "[ \\t\\n\\r]*";
const CHAR = '[^"\\\\\\x00-\\x1f]';
const HEX = "[0-9a-fA-F]";
const UNIT = anyOf(`[0-9a-cefA-CEF]${HEX}{3}`, `[dD][0-7]${HEX}{2}`);
const PAIR = `[dD][89abAB]${HEX}{2}\\\\u[dD][c-fC-F]${HEX}{2}`;
const stringOf = (char: string, unit: string): string => `"(?:${char}|\\\\["\\\\/bfnrt]|\\\\u${unit})*"`;
export const STRING: string = stringOf(CHAR, anyOf(UNIT, PAIR));
const STRING_WITHOUT_PAIRS = stringOf(`${CHAR.slice(0, -1)}\\x{10000}-\\x{10ffff}]`, UNIT);
export const INTEGER = "(?:0|-?[1-9]\\d{0,18})";
const NUMBER = "-?(?:0|[1-9]\\d{0,40})(?:\\.\\d+)?(?:[eE][+-]?\\d\\d?)?";
/** A value that the schema does not describe may be nested this deep. */
const DEEPEST = 4;

/** Without the boundary, a long number could pass for two short ones. */
export const word = (pattern: string): string => `${pattern}\\b`;

function anyValue(number: string, depth: number, string = STRING): string {
  const atom = anyOf(string, word(anyOf(number, "true|false|null")));
  return depth === 0
    ? atom
    : anyOf(atom, `[[{](?:${GAP}[,:]?${GAP}${anyValue(number, depth - 1, string)})*${GAP}[\\]}]`);
}

export const whole = (value: string): string => `${GAP}${value}${GAP}`;

/** Matches the numbers that DuckDB and Spark write alike. Java gives an exponent to those below 0.001 and from 10^7. */
const REWRITABLE_NUMBER = anyOf(INTEGER, "-?[1-9]\\d{0,5}\\.\\d+", "-?0\\.(?:0{0,2}[1-9]\\d*|0+)");

/**
 * Matches any JSON whose numbers are all rewritable. With `allowsSurrogates`, its strings may have characters that take
 * a surrogate pair.
 */
export const rewritablePattern = ({ allowsSurrogates }: { readonly allowsSurrogates: boolean }): string =>
  whole(anyValue(REWRITABLE_NUMBER, DEEPEST + 2, allowsSurrogates ? STRING : STRING_WITHOUT_PAIRS));

/** Matches the rest of a key, provided that it is none of these names. */
function otherThan(names: readonly string[]): string {
  const byFirst = Map.groupBy(names.filter(Boolean), ([first = ""]) => first);
  return anyOf(
    ...(names.includes("") ? [] : [""]),
    `${CHAR.slice(0, -1)}${verbatim([...byFirst.keys()].join(""))}]${CHAR}*`,
    ...[...byFirst].map(([first, same]) => verbatim(first) + otherThan(same.map((name) => name.slice(first.length)))),
  );
}

const member = (key: string, value: string): string => `"${key}"${GAP}:${GAP}${value}`;
const next = (item: string): string => `(?:${GAP},?${GAP}${item})`;

/**
 * Matches JSON that fits the type. With `inOrder`, an object has only the schema's keys, in their order, and so none
 * twice. `atomOf` gives the pattern of a type that is not nested, if it has one.
 */
export function patternOfType(
  type: T.DataType,
  atomOf: (type: T.DataType) => string | undefined,
  { inOrder }: { readonly inOrder: boolean },
): string {
  const part = (inner: T.DataType): string => {
    const pattern = T.isNested(inner) ? patternOfType(inner, atomOf, { inOrder }) : atomOf(inner);
    return pattern === undefined ? word("null") : anyOf(pattern, word("null"));
  };
  if (type.kind === "array") return `\\[${next(part(type.element))}*${GAP}\\]`;
  if (type.kind === "map") return `\\{${next(member(`${CHAR}*`, part(type.value)))}*${GAP}\\}`;
  const { fields } = type as T.StructType;
  const members = fields.map((field) => member(verbatim(field.name), part(field.type)));
  if (inOrder) return `\\{${members.map((one) => `${next(one)}?`).join("")}${GAP}\\}`;
  const other = member(otherThan(fields.map(({ name }) => name)), anyValue(NUMBER, DEEPEST));
  return `\\{${next(anyOf(...members, other))}*${GAP}\\}`;
}

const depthOf = (type: T.DataType): number => Math.max(0, ...T.partsOf(type).map((part) => 1 + depthOf(part)));
const keysOf = (type: T.DataType): string[] => [
  ...(type.kind === "struct" ? type.fields.map(({ name }) => name) : []),
  ...T.partsOf(type).flatMap(keysOf),
];

/** The keys are split among several searches, since a search's states double with each key that some records lack. */
const KEYS_PER_SEARCH = 8;

/**
 * Returns patterns of which one finds any object that repeats one of the type's keys, provided that the JSON fits the
 * type.
 */
export function repeatedKeyPatterns(type: T.DataType): string[] {
  const balanced = (depth: number): string =>
    `(?:[^{}"]|"(?:[^"\\\\]|\\\\.)*"${depth > 0 ? `|\\{${balanced(depth - 1)}\\}` : ""})*`;
  const between = balanced(depthOf(type) + DEEPEST);
  const twice = [...new Set(keysOf(type))].map((key) => `"${verbatim(key)}"${GAP}:${between}"${verbatim(key)}"${GAP}:`);
  return Array.from({ length: Math.ceil(twice.length / KEYS_PER_SEARCH) }, (_, group) =>
    anyOf(...twice.slice(group * KEYS_PER_SEARCH, (group + 1) * KEYS_PER_SEARCH)),
  );
}

/** The feature transformers that cut text into terms, and hash them. */
import { VECTOR } from "../../linalg/data-types.ts";
import { nullIn } from "../../linalg/input-errors.ts";
import { valueOfVector } from "../../linalg/vectors.ts";
import { ANY, ARRAY, elementOf, type FunctionTable, firstType } from "../../sql/functions/core/definition.ts";
import { MURMUR, standardMurmur, valueHasher } from "../../sql/functions/formats/hashing.ts";
import { regexOf } from "../../sql/functions/regex/java-regex.ts";
import { split } from "../../sql/functions/scalar/regexp.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Value, Values } from "../../sql/types/value.ts";
import { transformer } from "./constants.ts";
import { termVector } from "./term-vector.ts";

const SEED = 42;

type Tokens = readonly [column: string, pattern: string, gaps: boolean, isLowered: boolean, leastLength: number];

function tokenizer([column, pattern, gaps, isLowered, leastLength]: Tokens): (text: string | null) => string[] {
  const regex = regexOf(pattern);
  return (given) => {
    const text = (isLowered ? given?.toLowerCase() : given) ?? nullIn(column);
    const tokens = gaps ? split(text, regex, -1) : Array.from(regex.matches(text), (match) => match[0]);
    // Java drops the empty parts at the end, unless there was nothing to split.
    while (gaps && text !== "" && tokens.at(-1) === "") tokens.pop();
    return tokens.filter((token) => token.length >= leastLength);
  };
}

/** This class spells out Java's `\s`, since DuckDB's lacks the vertical tab. */
const SPACE = "[ \\t-\\r]";
/** Maps `gaps` and each usual pattern to the class of the one character that separates its tokens. */
const GAPS: ReadonlyMap<string, string> = new Map([
  ...["\\s", "\\s+"].map((pattern) => [`true ${pattern}`, SPACE] as const),
  ...["true \\W", "true \\W+", "false \\w+"].map((key) => [key, "\\W"] as const),
]);

function tokensSql([, pattern, gaps, isLowered, leastLength]: Tokens): string | undefined {
  const gap = GAPS.get(`${gaps} ${pattern}`);
  const text = isLowered ? "lower($0)" : "$0";
  if (!gap || (leastLength === 0 && pattern !== "\\s")) return undefined;
  const tokens = `string_split_regex(${text}, '${gap}')`;
  // DuckDB handles only ASCII text, for which it agrees with Java on case and length.
  const isPlain = "strlen($0) = length($0)";
  return leastLength > 0
    ? `CASE WHEN ${isPlain} THEN list_filter(${tokens}, lambda x: strlen(x) >= ${leastLength}) ELSE $js END`
    : `CASE WHEN ${isPlain} AND ascii(right($0, 1)) > 32 THEN ${tokens} ELSE $js END`;
}

export const TEXT_FEATURES: FunctionTable = {
  $tokens: transformer<Tokens>(
    [T.STRING, T.STRING, T.STRING, T.BOOLEAN, T.BOOLEAN, T.INT],
    T.arrayOf(T.STRING),
    tokenizer,
    tokensSql,
  ),
  $hashed_terms: transformer<[column: string, size: number, isBinary: boolean]>(
    [ARRAY, T.STRING, T.INT, T.BOOLEAN],
    VECTOR,
    ([column, size, isBinary], { args }) => {
      const hashOther = valueHasher(MURMUR, elementOf(args));
      const hashOf = (term: Value): number =>
        typeof term === "string" ? standardMurmur(Buffer.from(term), SEED) : hashOther(term, SEED);
      return (terms: Values | null) => {
        const indices = (terms ?? nullIn(column)).map((term) => ((hashOf(term) % size) + size) % size);
        return valueOfVector(termVector(size, indices, isBinary));
      };
    },
  ),
  $not_null: transformer<[column: string]>(
    [ANY, T.STRING],
    firstType,
    ([column]) =>
      (value: Value) =>
        value ?? nullIn(column),
    () => "CASE WHEN $0 IS NULL THEN $js ELSE $0 END",
  ),
};

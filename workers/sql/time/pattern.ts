/** Java's date and time patterns, as far as Spark allows them. */
import { appended } from "../../../shared/lists.ts";
import { excerpt, fail } from "../common/errors.ts";

export type PatternPart =
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "field"; readonly letter: string; readonly count: number }
  | { readonly kind: "optional"; readonly parts: readonly PatternPart[] };

/** How often each letter may be repeated. */
const MAX_REPEATS: Readonly<Record<string, number>> = {
  G: 4,
  y: 6,
  M: 4,
  L: 4,
  d: 2,
  D: 3,
  Q: 4,
  q: 4,
  E: 4,
  F: 1,
  a: 1,
  H: 2,
  h: 2,
  K: 2,
  k: 2,
  m: 2,
  s: 2,
  S: 9,
  V: 2,
  z: 4,
  O: 4,
  X: 5,
  x: 5,
  Z: 5,
};
/** These letters had a meaning in Spark 2, so Spark's error for them says that its behaviour has changed. */
const OLD_LETTERS = "GyYMLwWDdFEuecaHkKhmsSzZ";

function fieldOf(pattern: string, letter: string, count: number, isParsing: boolean): PatternPart {
  const isAllowed =
    count <= (MAX_REPEATS[letter] ?? 0) &&
    !(letter === "V" && count !== 2) &&
    !(letter === "O" && count !== 1 && count !== 4) &&
    !(isParsing && "EFQq".includes(letter));
  if (isAllowed) return { kind: "field", letter, count };
  const code = OLD_LETTERS.includes(letter)
    ? "INCONSISTENT_BEHAVIOR_CROSS_VERSION.DATETIME_PATTERN_RECOGNITION"
    : "INVALID_DATETIME_PATTERN";
  return fail(
    code,
    `The pattern ${excerpt(pattern)} cannot have "${letter.repeat(count)}"${isParsing ? " for parsing" : ""}.`,
  );
}

export function readPattern(pattern: string, { isParsing }: { readonly isParsing: boolean }): readonly PatternPart[] {
  const open: PatternPart[][] = [[]];
  for (const [piece, letter] of pattern.matchAll(/([a-zA-Z])\1*|'(?:[^']|'')*'|./gs)) {
    const parts = open.at(-1) as PatternPart[];
    if (letter) parts.push(fieldOf(pattern, letter, piece.length, isParsing));
    else if (piece === "[") parts.push({ kind: "optional", parts: appended(open, [] as PatternPart[]) });
    else if (piece === "]" && open.length > 1) open.pop();
    else if ("]{}#'".includes(piece))
      fail("INVALID_DATETIME_PATTERN", `The pattern ${excerpt(pattern)} cannot have a lone ${piece}.`);
    else
      parts.push({ kind: "text", text: piece.length === 1 ? piece : piece.slice(1, -1).replaceAll("''", "'") || "'" });
  }
  return open[0] as PatternPart[];
}

/** Wraps `make` so that it remembers its last result, since a pattern is nearly always the same in every row. */
export function lastOf<Made, Key = string>(make: (key: Key) => Made): (key: Key) => Made {
  let last: { readonly key: Key; readonly made: Made } | undefined;
  return (key) => {
    if (last === undefined || last.key !== key) last = { key, made: make(key) };
    return last.made;
  };
}

/** Functions that look at what a text says. */

import { distance } from "fastest-levenshtein";
import { unsupported } from "../../common/errors.ts";
import { type Expr, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { withAsciiDigits } from "../../types/letters.ts";
import { exactly, type FunctionTable, fn, type Site } from "../core/definition.ts";
import { nullable } from "../core/nullability.ts";
import { isAsciiSql, provided } from "../core/templates.ts";
import { sentencesOf } from "../formats/sentences.ts";

const S = T.STRING;
const SOUNDS = "01230127022455012623017202";

function soundex(text: string): string {
  const soundAt = (at: number): string | undefined =>
    text.charCodeAt(at) < 0x80 ? SOUNDS[(text.charCodeAt(at) | 0x20) - 0x61] : undefined;
  let previous = soundAt(0);
  if (previous === undefined) return text;
  let code = text.charAt(0).toUpperCase();
  for (let at = 1; at < text.length && code.length < 4; at++) {
    const sound = soundAt(at) ?? "0";
    // H and W, which have the sound 7, do not part two like sounds; vowels do.
    if (sound === "7") continue;
    if (sound !== "0" && sound !== previous) code += sound;
    previous = sound;
  }
  return code.padEnd(4, "0");
}

/** The library compares UTF-16 units, so each distinct code point gets one of its own. */
function withOneUnitEach(a: string, b: string): [string, string] {
  const alphabet = [...new Set(a + b)];
  const narrow = (text: string): string =>
    [...text].map((char) => String.fromCharCode(alphabet.indexOf(char))).join("");
  return [narrow(a), narrow(b)];
}

function editDistance(a: string, b: string, most?: number): number {
  const edits = /[\ud800-\udbff]/.test(a + b) ? distance(...withOneUnitEach(a, b)) : distance(a, b);
  return edits > (most ?? edits) ? -1 : edits;
}

function passesLuhn(given: string): boolean {
  const text = withAsciiDigits(given);
  const digits = [...text].reverse().map((digit, index) => Number(digit) * (1 + (index % 2)));
  return /^\d+$/.test(text) && digits.reduce((sum, digit) => sum + (digit % 10) + Math.floor(digit / 10), 0) % 10 === 0;
}

const MASKED_KINDS = [/\p{Lu}/u, /\p{Ll}/u, /\p{Nd}/u, /./su];
const kindOf = (char: string): number => MASKED_KINDS.findIndex((kind) => kind.test(char));
const ASCII_KINDS = Array.from({ length: 0x80 }, (_, code) => kindOf(String.fromCharCode(code)));

function mask(text: string | null, ...masks: (string | null)[]): string | null {
  if (text === null) return null;
  let masked = "";
  for (const char of text) masked += masks[ASCII_KINDS[char.charCodeAt(0)] ?? kindOf(char)] ?? char;
  return masked;
}

function singleCharacters(args: readonly Expr[], site: Site): readonly Expr[] {
  for (const arg of args.slice(1)) {
    if (((site.constant(arg, "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT") as string | null)?.length ?? 1) !== 1)
      site.mismatch("each mask must be one character");
  }
  return args;
}

function sentences(text: string | null, language: string | null): string[][] | null {
  // Java finds Thai words with a dictionary, and those of every other language by one set of rules.
  if (language?.toLowerCase() === "th") unsupported("sentences in Thai");
  return text === null ? null : sentencesOf(text);
}

export const TEXT_TOOLS: FunctionTable = {
  soundex: fn([exactly(S)], S, soundex),
  levenshtein: fn([S, S, T.INT], T.INT, editDistance, {
    least: 2,
    sql: ({ args }) =>
      args.length === 2
        ? provided(`${isAsciiSql("$0")} AND ${isAsciiSql("$1")}`, "CAST(levenshtein($0, $1) AS INTEGER)")
        : undefined,
  }),
  luhn_check: nullable(fn([S], T.BOOLEAN, passesLuhn)),
  mask: nullable(
    fn([S, S, S, S, S].map(exactly), S, mask, {
      defaults: ["X", "x", "n", null].map((char) => literal(char, S)),
      names: ["str", "upperChar", "lowerChar", "digitChar", "otherChar"],
      nulls: "passed",
      coerce: singleCharacters,
    }),
  ),
  sentences: nullable(
    fn([S, S, S], T.arrayOf(T.arrayOf(S, false), false), sentences, {
      defaults: [literal("", S), literal("", S)],
      nulls: "passed",
    }),
  ),
};

/** Functions that look at what a text says. */

import { distance } from "fastest-levenshtein";
import { unsupported } from "../../common/errors.ts";
import { type Expr, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { withAsciiDigits } from "../../types/letters.ts";
import { exactly, type FunctionTable, fn, type Site } from "../core/definition.ts";
import { nullable } from "../core/nullability.ts";
import { sentencesOf } from "../formats/sentences.ts";

const S = T.STRING;
const SOUNDS = "01230127022455012623017202";

function soundex(text: string): string {
  if (!/^[a-z]/i.test(text)) return text;
  const soundOf = (char: string): string =>
    (/[a-z]/i.test(char) && SOUNDS[char.toUpperCase().charCodeAt(0) - 65]) || "0";
  // H and W, which have the sound 7, do not part two like sounds; vowels do.
  const sounds = [...text].map(soundOf).filter((sound, index) => sound !== "7" || index === 0);
  const kept = sounds.filter((sound, index) => index > 0 && sound !== "0" && sound !== sounds[index - 1]);
  return `${text[0]?.toUpperCase()}${kept.join("")}000`.slice(0, 4);
}

function editDistance(a: string, b: string, most?: number): number {
  // The library compares UTF-16 units, so each distinct code point gets one of its own.
  const alphabet = [...new Set(a + b)];
  const narrow = (text: string): string =>
    [...text].map((char) => String.fromCharCode(alphabet.indexOf(char))).join("");
  const edits = /[\ud800-\udbff]/.test(a + b) ? distance(narrow(a), narrow(b)) : distance(a, b);
  return edits > (most ?? edits) ? -1 : edits;
}

function passesLuhn(given: string): boolean {
  const text = withAsciiDigits(given);
  const digits = [...text].reverse().map((digit, index) => Number(digit) * (1 + (index % 2)));
  return /^\d+$/.test(text) && digits.reduce((sum, digit) => sum + (digit % 10) + Math.floor(digit / 10), 0) % 10 === 0;
}

function mask(text: string | null, ...masks: (string | null)[]): string | null {
  const kinds = [/\p{Lu}/u, /\p{Ll}/u, /\p{Nd}/u, /./su];
  return text?.replace(/./gsu, (char) => masks[kinds.findIndex((kind) => kind.test(char))] ?? char) ?? null;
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
  levenshtein: fn([S, S, T.INT], T.INT, editDistance, { least: 2 }),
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

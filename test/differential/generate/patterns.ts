/** Java's regular expressions, and texts over the same few characters. */
import type { Draw } from "../draw.ts";
import { words } from "./values.ts";

const CHARACTERS = [
  ..."abAB1 ,/_-.éÉkKſß😀٣",
  "\n",
  "\r\n",
  "\r",
  "\t",
  "\u0085",
  "\u2028",
  "e\u0301",
  "\u212a",
  "\u00a0",
];
const LETTERS = words(
  "a b A 1 , / _ - é K s 😀 \\. \\n \\r \\t \\x41 \\u00e9 \\x{1F600} \\0141 \\cJ \\e \\Q.a\\E ] } # \\ ",
).concat(" ");
const CLASSES =
  words(`. \\d \\D \\w \\W \\s \\S \\h \\H \\v \\V \\R \\X \\p{L} \\pL \\P{L} \\p{Lu} \\p{Ll} \\p{Alpha} \\p{Upper} \\p{Lower}
  \\p{Punct} \\p{Digit} \\p{Space} \\p{IsAlphabetic} \\p{IsLatin} \\p{IsDigit} \\p{IsLetter} \\p{InBasicLatin} \\p{Nd} \\p{gc=Lu}
  \\p{javaLowerCase} \\p{javaWhitespace} \\p{sc=Latin} \\p{ASCII} \\p{Graph}`);
const ANCHORS = words("^ $ \\b \\B \\A \\z \\Z \\G");
const FLAGS = words("i m s d x u iu U im -i is iU");
const QUANTIFIERS = words("* + ? {2} {1,2} {0,} {0,1} {0}");

function characterClass(draw: Draw, depth: number): string {
  const member = (inner: Draw): string =>
    inner.pick([
      () => inner.pick(LETTERS),
      () => inner.pick(words("a-z A-Z 0-9 a-b +-/ à-ÿ \\x00-\\x7f ^ $ . & -")),
      () => inner.pick(CLASSES.slice(1, 11).concat(CLASSES.slice(13))),
      () => (depth > 0 ? `${inner.pick(["&&", ""])}${characterClass(inner, depth - 1)}` : "a"),
    ])();
  return `[${draw.oneIn(3) ? "^" : ""}${draw.list(1, 3, member).join("")}]`;
}

function term(draw: Draw, depth: number): string {
  const group = (opening: string) => `${opening}${depth > 0 ? alternatives(draw, depth - 1) : "a"})`;
  const atom = draw.pick([
    () => draw.pick(LETTERS.slice(0, 4)),
    () => draw.pick(LETTERS),
    () => draw.pick(CLASSES.slice(0, 7)),
    () => draw.pick(CLASSES),
    () => characterClass(draw, 1),
    () => group("("),
    () => group(draw.pick(["(", "(?:", "(?:", "(?<n>", "(?>", "(?=", "(?!", "(?<=", "(?<!", `(?${draw.pick(FLAGS)}:`])),
  ]);
  if (draw.oneIn(7)) return draw.pick([...ANCHORS, ...ANCHORS.slice(0, 3), "\\1", "\\k<n>", `(?${draw.pick(FLAGS)})`]);
  return atom() + (draw.oneIn(2) ? draw.pick(QUANTIFIERS) + draw.pick(["", "", "", "?", "+"]) : "");
}

function alternatives(draw: Draw, depth: number): string {
  const sequence = (inner: Draw) => inner.list(inner.oneIn(12) ? 0 : 1, 2, (one) => term(one, depth)).join("");
  return draw.list(1, draw.oneIn(3) ? 2 : 1, sequence).join("|");
}

export const regexPattern = (draw: Draw): string =>
  (draw.oneIn(4) ? `(?${draw.pick(FLAGS)})` : "") + alternatives(draw, 2);

export const regexText = (draw: Draw): string =>
  draw.list(0, 7, (one) => one.pick(one.oneIn(2) ? CHARACTERS : CHARACTERS.slice(0, 5))).join("");

export const likePattern = (draw: Draw): string =>
  draw.list(0, 4, (one) => one.pick(words("a % _ % _ b A é É 😀 \\% \\_ \\\\ \\a . /% ß").concat("\n"))).join("");

export const replacement = (draw: Draw): string =>
  draw.list(0, 2, (one) => one.pick([...words("x <$0> $1 $2 $10 \\$ \\\\ \\n é $ \\"), "$\u007bn}"])).join("");

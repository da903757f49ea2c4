/** Java's named classes of characters and its anchors, as JavaScript writes them. */
import { unsupported } from "../../common/errors.ts";
import { otherCases } from "./letter-case.ts";
import type { Folding, RegexNode } from "./tree.ts";

export const JAVA_WHITE_SPACE = "\\t-\\r\\x1c-\\x1f[\\p{Z}--[\\xa0\\u2007\\u202f]]";

/** The letters of the flags that are on. */
export type Flags = string;

export function foldingOf(flags: Flags): Folding {
  if (!flags.includes("i")) return "none";
  return flags.includes("u") ? "unicode" : "ascii";
}

const codeSource = (code: number): string => `\\u{${code.toString(16)}}`;

export function rangeSource(from: number, to: number, flags: Flags): string {
  const others = otherCases(from, to, foldingOf(flags)).map(codeSource).join("");
  if (from === to && others === "") return codeSource(from);
  return `[${codeSource(from)}-${codeSource(to)}${others}]`;
}

const BREAKS = "\\n\\r\\x85\\u2028\\u2029";
const CASED = "\\p{Lowercase}\\p{Uppercase}\\p{Lt}";
const WORD = "\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}";
const GRAPH = "[^\\p{Z}\\p{Cc}\\p{Cs}\\p{Cn}]";

/** Each POSIX class has an ASCII form, and a Unicode form that applies with the flag `U` or after `Is`. */
const POSIX: Readonly<Record<string, readonly [ascii: string, unicode: string]>> = {
  Lower: ["a-z", "\\p{Lowercase}"],
  Upper: ["A-Z", "\\p{Uppercase}"],
  Alpha: ["a-zA-Z", "\\p{Alphabetic}"],
  Digit: ["0-9", "\\p{Nd}"],
  Alnum: ["a-zA-Z0-9", "\\p{Alphabetic}\\p{Nd}"],
  Punct: ["\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e", "\\p{P}"],
  Graph: ["\\x21-\\x7e", GRAPH],
  Print: ["\\x20-\\x7e", `${GRAPH}\\p{Zs}`],
  Blank: [" \\t", "\\p{Zs}\\t"],
  Cntrl: ["\\0-\\x1f\\x7f", "\\p{Cc}"],
  XDigit: ["0-9a-fA-F", "\\p{Nd}\\p{Hex_Digit}"],
  Space: [" \\t-\\r", "\\p{White_Space}"],
};
/** These property names follow `Is`, and may be in any case. */
const BINARY_PROPERTIES: ReadonlyMap<string, string> = new Map([
  ...["Alphabetic", "Assigned", "Ideographic", "Letter", "Lowercase", "Uppercase", "Punctuation", "Control"]
    .concat("Hex_Digit", "Join_Control", "Noncharacter_Code_Point", "White_Space")
    .flatMap((name) => [name, name.replaceAll("_", "")].map((form) => [form.toLowerCase(), `\\p{${name}}`] as const)),
  ...Object.entries(POSIX).map(([name, [, unicode]]) => [name.toLowerCase(), unicode] as const),
  ...["hexdigit", "hex_digit"].map((name) => [name, "\\p{Nd}\\p{Hex_Digit}"] as const),
  ["titlecase", "\\p{Lt}"],
  ["word", WORD],
]);
const NAMED: ReadonlyMap<string, string> = new Map(
  Object.entries({
    ASCII: "\\0-\\x7f",
    L1: "\\0-\\xff",
    LD: "\\p{L}\\p{Nd}",
    all: "\\p{Any}",
    javaAlphabetic: "\\p{Alphabetic}",
    javaDigit: "\\p{Nd}",
    javaISOControl: "\\p{Cc}",
    javaLetter: "\\p{L}",
    javaLetterOrDigit: "\\p{L}\\p{Nd}",
    javaLowerCase: "\\p{Lowercase}",
    javaSpaceChar: "\\p{Z}",
    javaTitleCase: "\\p{Lt}",
    javaUpperCase: "\\p{Uppercase}",
    javaWhitespace: JAVA_WHITE_SPACE,
  }),
);

/** A script's name may be in any case. JavaScript knows the same names, and refuses others. */
const scriptSource = (name: string): string =>
  `\\p{Script=${name.toLowerCase().replace(/(?<=^|_)[a-z]/g, (first) => first.toUpperCase())}}`;

function plainSource(name: string, { isUnicode = false } = {}): string | undefined {
  if (Object.hasOwn(POSIX, name)) return POSIX[name]?.[Number(isUnicode)];
  return /^([CLMNPSZ][a-z]?|LC)$/.test(name) ? `\\p{${name}}` : NAMED.get(name);
}

function membersOf(name: string, flags: Flags): string | undefined {
  const [, key = "", value = ""] = /^(?:(\w+)=)?(.*)$/s.exec(name) ?? [];
  if (/^(blk|block)$/i.test(key) || name.startsWith("In") || (name.startsWith("java") && !NAMED.has(name)))
    unsupported(`\\p{${name}} in a regular expression`);
  if (/^(sc|script)$/i.test(key)) return scriptSource(value);
  if (key !== "") return /^(gc|general_category)$/i.test(key) ? plainSource(value) : undefined;
  if (!name.startsWith("Is")) return plainSource(name, { isUnicode: flags.includes("U") });
  const bare = name.slice(2);
  return BINARY_PROPERTIES.get(bare.toLowerCase()) ?? plainSource(bare) ?? scriptSource(bare);
}

/** Returns the class for `\p{name}`, or `undefined` if Java has no such property. */
export function propertySource(name: string, flags: Flags): string | undefined {
  const members = membersOf(name, flags);
  if (members === undefined || !flags.includes("i")) return members && `[${members}]`;
  if (/^\\p\{L[ult]\}$/.test(members) && !/title/i.test(name)) return "\\p{LC}";
  if (/^\\p\{(Lt|Lowercase|Uppercase)\}$/.test(members)) return `[${CASED}]`;
  return /^(a-z|A-Z)$/.test(members) ? "[a-zA-Z]" : `[${members}]`;
}

export const VERTICAL_SPACE = `[\\v\\f${BREAKS}]`;

/** Returns the class for a shorthand such as `\d`, or `undefined` if the letter is not one. */
export function shorthandSource(letter: string, flags: Flags): string | undefined {
  const variant = Number(flags.includes("U"));
  const members = {
    d: POSIX.Digit?.[variant],
    s: POSIX.Space?.[variant],
    w: ["\\w", WORD][variant],
    h: " \\t\\xa0\\u1680\\u180e\\u2000-\\u200a\\u202f\\u205f\\u3000",
    v: VERTICAL_SPACE,
  }[letter.toLowerCase()];
  return members && `[${letter < "a" ? "^" : ""}${members}]`;
}

export function dotSource(flags: Flags): string {
  if (flags.includes("s")) return "\\p{Any}";
  return flags.includes("d") ? "[^\\n]" : `[^${BREAKS}]`;
}

/** As in Java 17, a word has letters and digits of any script, and the accents that follow them. */
function boundarySource(flags: Flags, { isNegated = false } = {}): string {
  const word = flags.includes("U") ? `[${WORD}]` : "[\\p{L}\\p{Nd}_]";
  const before = `(?<=${word}|[\\p{L}\\p{Nd}]\\p{Mn}+)`;
  const after = `(?=${word}|\\p{Mn}(?<=[\\p{L}\\p{Nd}]\\p{Mn}+))`;
  const [afterWord, afterOther] = isNegated ? [after, `(?!${after})`] : [`(?!${after})`, after];
  return `(?:${before}${afterWord}|(?!${before})${afterOther})`;
}

/** `name` is `^`, `$` or the letter after a backslash. Returns `undefined` if it is not an anchor. */
export function anchorOf(name: string, flags: Flags): RegexNode | undefined {
  const [isMultiline, isUnix] = [flags.includes("m"), flags.includes("d")];
  const lineEnd = isUnix ? "\\n" : `(?:\\r\\n|(?!(?<=\\r)\\n)[${BREAKS}])`;
  const lineStart = isUnix ? "(?<=^|\\n)" : `(?<=^|[${BREAKS}])(?!(?<=\\r)\\n)`;
  const atLastLineEnd = `(?=${lineEnd}?$)`;
  const source = {
    "^": isMultiline ? `${lineStart}(?!$)` : "^",
    $: isMultiline ? `(?=${lineEnd}|$)` : atLastLineEnd,
    A: "^",
    Z: atLastLineEnd,
    z: "$",
    b: boundarySource(flags),
    B: boundarySource(flags, { isNegated: true }),
  }[name];
  return source === undefined ? undefined : { kind: "anchor", source, holdsInsideCharacter: name === "B" };
}

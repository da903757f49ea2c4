/** Java's regular expressions as JavaScript's. What cannot be said in JavaScript is refused. */
import { excerpt, fail, unsupported } from "../../errors.ts";

const BREAKS = "\\n\\r\\x85\\u2028\\u2029";
const PUNCTUATION = "\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e";
const SPACE = " \\t\\n\\v\\f\\r";
const POSIX: Readonly<Record<string, string>> = {
  Lower: "a-z",
  Upper: "A-Z",
  ASCII: "\\0-\\x7f",
  Alpha: "a-zA-Z",
  Digit: "0-9",
  Alnum: "a-zA-Z0-9",
  Punct: PUNCTUATION,
  Graph: "\\x21-\\x7e",
  Print: "\\x20-\\x7e",
  Blank: " \\t",
  Cntrl: "\\0-\\x1f\\x7f",
  XDigit: "0-9a-fA-F",
  Space: SPACE,
  javaLowerCase: "\\p{Lowercase}",
  javaUpperCase: "\\p{Uppercase}",
};
const CLASSES: Readonly<Record<string, string>> = {
  s: SPACE,
  h: " \\t\\xa0\\u1680\\u180e\\u2000-\\u200a\\u202f\\u205f\\u3000",
  v: `\\v\\f${BREAKS}`,
};
const AT_END = `(?=(?:\\r\\n|[${BREAKS}])?(?![^]))`;
const ESCAPES: Readonly<Record<string, string>> = {
  A: "(?<![^])",
  z: "(?![^])",
  Z: AT_END,
  R: `(?:\\r\\n|[\\v\\f${BREAKS}])`,
  a: "\\x07",
  e: "\\x1b",
};

const TOKEN =
  /\\Q.*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\[pP].|\\k<\w+>|\\0[0-3]?[0-7]{1,2}|\\x..|\\u(?:[dD][89abAB]..\\u)?....|\\c.|\\.|\(\?[a-zA-Z-]+[:)]|\(\?(?:[:=!>]|<[=!]|<\w+>)|\[\^?|&&|\{\d+,?\d*\}|./gsuy;

const plain = (char: string): string => (/\w/.test(char) ? char : `\\u{${char.codePointAt(0)?.toString(16)}}`);

function property(name: string): string {
  if (Object.hasOwn(POSIX, name)) return POSIX[name] as string;
  if (name.startsWith("In")) unsupported(`Unicode blocks in regular expressions, such as \\p{${name}}`);
  const bare = name.replace(/^Is/, "");
  return /^([A-Z][a-z]?|Alphabetic|Letter|Lowercase|Uppercase|Punctuation|.*=.*)$/.test(bare)
    ? `\\p{${bare.replace(/^s/, "S").replace(/^Sc=/, "sc=")}}`
    : `\\p{Script=${bare}}`;
}

function escapeOf(token: string): string {
  const [letter = "", rest] = [token[1], token.slice(2)];
  if (letter === "Q") return [...rest.replace(/\\E$/, "")].map(plain).join("");
  if (/p/i.test(letter)) return `[${letter === "P" ? "^" : ""}${property(rest.replace(/^\{|\}$/g, ""))}]`;
  if (/[shv]/i.test(letter)) return `[${/[A-Z]/.test(letter) ? "^" : ""}${CLASSES[letter.toLowerCase()]}]`;
  if (letter === "0") return plain(String.fromCharCode(Number.parseInt(rest, 8)));
  if (token.startsWith("\\x{")) return `\\u${rest}`;
  return ESCAPES[letter] ?? (/[a-z\d]/i.test(letter) ? token : plain(token.slice(1)));
}

function translate(pattern: string): RegExp {
  const [, head = "", flags = ""] = /^(\(\?([imsxud]*)(?:-[imsxud]+)?\))?/.exec(pattern) ?? [];
  const tokens = pattern.slice(head.length).match(TOKEN) ?? [];
  const out: string[] = [];
  let [depth, isInComment] = [0, false];
  for (const [place, token] of tokens.entries()) {
    const [before = "", after = ""] = [tokens[place - 1], tokens[place + 1]];
    isInComment = flags.includes("x") && (token === "#" || (isInComment && before !== "\n"));
    if (isInComment || (flags.includes("x") && /^\s$/.test(token))) continue;
    if (token.startsWith("\\")) out.push(escapeOf(token));
    // Each side of && must be one operand, so every class is written as nested ones.
    else if (token.startsWith("[")) out.push(++depth ? `${token}[` : "");
    else if (depth > 0 && token === "]" && !before.startsWith("[")) out.push(depth-- ? "]]" : "");
    else if (depth > 0) {
      const isRange =
        token === "-" &&
        !/^(\[|\]|&&|\\[dwshvp])/i.test(before) &&
        !/^(\]|\[|\\[dwshvp])/i.test(after) &&
        out.at(-2) !== "-";
      out.push(token === "&&" ? "]&&[" : isRange ? token : [...token].map(plain).join(""));
    } else if (token === "(?>" || (token === "+" && /^([*+?]|\{.+\})$/.test(before)))
      unsupported("atomic groups and possessive quantifiers in regular expressions");
    else if (/^\(\?[a-zA-Z-]+\)$/.test(token))
      unsupported(`the flags ${token} but at the start of a regular expression`);
    else if (token === ".") out.push(flags.includes("s") ? "[^]" : flags.includes("d") ? "[^\\n]" : `[^${BREAKS}]`);
    else if (token === "$" && !flags.includes("m")) out.push(AT_END);
    else out.push(token === "]" || token === "}" ? plain(token) : token);
  }
  return new RegExp(out.join(""), `gv${flags.includes("i") ? "i" : ""}${flags.includes("m") ? "m" : ""}`);
}

export function regexOf(pattern: string): RegExp {
  try {
    return translate(pattern);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return fail(
      "INVALID_PARAMETER_VALUE.PATTERN",
      `${excerpt(pattern)} is not a regular expression: ${error.message.replace(/^.*: /s, "")}.`,
    );
  }
}

/** Java's `Matcher.appendReplacement`: `$1`, `${name}`, and a backslash to quote. */
export function replacementFor(template: string, match: RegExpExecArray): string {
  return template.replace(
    /\\(.?)|\$(?:(\d+)|\{(\w+)\})?/gs,
    (all, quotedChar?: string, digits?: string, name?: string) => {
      if (quotedChar) return quotedChar;
      if (name !== undefined && match.groups && name in match.groups) return match.groups[name] ?? "";
      let length = digits?.length ?? 0;
      while (length > 0 && Number(digits?.slice(0, length)) >= match.length) length--;
      if (length === 0)
        fail("INVALID_REGEXP_REPLACE", `The replacement ${excerpt(template)} has ${all}, which names no group.`);
      return (match[Number(digits?.slice(0, length))] ?? "") + digits?.slice(length);
    },
  );
}

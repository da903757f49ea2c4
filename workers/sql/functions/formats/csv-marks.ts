/** The characters that give CSV its shape, from the options. */

import { LIMITS } from "../../../../shared/limits.ts";
import { excerpt, fail, unsupported } from "../../common/errors.ts";
import type { Options } from "../../common/options.ts";
import { flagOf, invalidOption } from "../../common/options.ts";

export interface Marks {
  readonly separator: string;
  /** The quote character, or an empty string if fields are never quoted. */
  readonly quote: string;
  readonly escape: string;
  readonly comment: string;
  /**
   * The line separator. If it is `undefined`, a line ends with LF, CRLF or CR. If it is empty, the whole text is one
   * line.
   */
  readonly lineEnd: string | undefined;
  /** Whether the option `escape` is set. If it is not, a backslash before a closing quote may be only a backslash. */
  readonly isEscapeGiven: boolean;
  readonly trimsStart: boolean;
  readonly trimsEnd: boolean;
  /** Whether a line of only white space is a record. */
  readonly keepsSpaces: boolean;
  /** How long a quoted field may be if it holds line breaks. */
  readonly longestSpan: number;
}

const ESCAPES: Readonly<Record<string, string>> = {
  t: "\t",
  r: "\r",
  b: "\b",
  f: "\f",
  '"': '"',
  "'": "'",
  "\\": "\\",
};

export const separatorOf = (options: Options): string =>
  (options.get("sep") ?? ",").replace(
    /\\(.?)/gs,
    (sequence, letter: string) =>
      ESCAPES[letter] ??
      fail(
        "INVALID_DELIMITER_VALUE",
        `The option sep cannot have ${excerpt(sequence)}. Give the character itself, or one of \\t, \\r, \\b, \\f, \\", \\' and \\\\.`,
      ),
  );

function longestSpanOf(options: Options): number {
  if (!options.has("multiline")) return LIMITS.quotedLinesBytes;
  return flagOf(options, "multiline") ? LIMITS.textLineBytes : 0;
}

/** Returns the marks of a file, or with `isOneLine` those of a function's argument or result. */
export function marksOf(options: Options, { isOneLine = false } = {}): Marks {
  const character = (name: string, usual: string): string => {
    const text = (options.get(name) ?? usual).replace("\0", "");
    return /^[^\r\n\x80-\uffff]?$/.test(text) ? text : invalidOption(name, "one character of ASCII, or empty", text);
  };
  const [separator, quote, escapeMark] = [separatorOf(options), character("quote", '"'), character("escape", "\\")];
  const lineEnd = isOneLine ? "" : options.get("linesep");
  const reserved = quote + (lineEnd ?? "\r\n");
  if (separator === "" || [...reserved].some((char) => separator.includes(char)))
    invalidOption("sep", "some characters without a line break or the quote", separator);
  const escapeOfEscape = options.get("chartoescapequoteescaping");
  if (escapeOfEscape && escapeOfEscape !== escapeMark)
    unsupported("the option charToEscapeQuoteEscaping with another character than the option escape");
  return {
    separator,
    quote,
    escape: escapeMark,
    comment: character("comment", ""),
    lineEnd,
    isEscapeGiven: options.has("escape"),
    trimsStart: flagOf(options, "ignoreleadingwhitespace"),
    trimsEnd: flagOf(options, "ignoretrailingwhitespace"),
    keepsSpaces: isOneLine || flagOf(options, "multiline"),
    longestSpan: longestSpanOf(options),
  };
}

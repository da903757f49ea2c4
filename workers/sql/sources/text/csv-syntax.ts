/**
 * Records and fields of CSV. The text has a character for each byte of UTF-8.
 *
 * A quoted field may hold line breaks, but only if it then closes properly, and soon enough. Otherwise its quote was a
 * stray one, and the record ends with its line. So one slip cannot swallow the records after it.
 */
import { LIMITS } from "../../../../shared/limits.ts";
import { flagOf, type Options } from "../../functions/formats/text-options.ts";
import { invalidOption } from "../options.ts";
import { nextLine } from "./records.ts";

export interface Marks {
  readonly separator: string;
  /** Empty if there is none. */
  readonly quote: string;
  readonly escape: string;
  readonly comment: string;
  /** Without the option `escape`, a backslash before a closing quote may be only a backslash. */
  readonly isEscapeGiven: boolean;
  readonly trimsStart: boolean;
  readonly trimsEnd: boolean;
  readonly longestSpan: number;
}

const asBytes = (text: string): string => Buffer.from(text).toString("latin1");
export const fromBytes = (text: string): string =>
  /[\x80-\xff]/.test(text) ? Buffer.from(text, "latin1").toString() : text;

export function marksOf(options: Options): Marks {
  const character = (name: string, usual: string): string => {
    const text = (options.get(name) ?? usual).replace("\0", "");
    return /^[ -~]?$/.test(text) ? text : invalidOption(name, "one character of ASCII, or empty", text);
  };
  const separator = (options.get("sep") ?? ",").replaceAll("\\t", "\t");
  const quote = character("quote", '"');
  if (/^$|[\r\n]/.test(separator) || (quote && separator.includes(quote)))
    invalidOption("sep", "some characters without a line break or the quote", separator);
  return {
    separator: asBytes(separator),
    quote,
    escape: character("escape", "\\"),
    comment: character("comment", ""),
    isEscapeGiven: options.has("escape"),
    trimsStart: flagOf(options, "ignoreleadingwhitespace"),
    trimsEnd: flagOf(options, "ignoretrailingwhitespace"),
    longestSpan: flagOf(options, "multiline") ? LIMITS.textLineBytes : LIMITS.quotedLinesBytes,
  };
}

export class CsvScanner {
  at = 0;
  /** Whether more text could have changed anything so far. */
  sawEnd = false;
  /** Of the last record: where it begins and ends, and whether it has a quote that is never closed. */
  start = 0;
  end = 0;
  isBroken = false;
  readonly #text: string;
  readonly #marks: Marks;
  /** Where each of these is next, kept since looking may run far ahead. */
  #lf = -1;
  #cr = -1;
  #separator = -1;

  constructor(text: string, marks: Marks, at = 0) {
    this.#text = text;
    this.#marks = marks;
    this.at = at;
  }

  get isDone(): boolean {
    return this.at >= this.#text.length;
  }

  /** The next record; none for a blank line or a comment. An empty field without quotes is `null`. */
  record(): (string | null)[] | undefined {
    const text = this.#text;
    const { comment, separator } = this.#marks;
    this.start = this.at;
    this.isBroken = false;
    let first = this.at;
    while (text[first] === " " && separator !== " ") first++;
    if (first >= this.#lineEnd() || (comment !== "" && text[this.at] === comment)) return void this.skipLine();
    const fields = [this.#field()];
    while (this.#passSeparator()) fields.push(this.#field());
    return fields;
  }

  /** Takes its place to be inside a quoted field, and goes to the end of that record. Returns false if it cannot be. */
  leaveQuotes(): boolean {
    const end = this.#endAfter(this.#closeOf(this.at, this.#marks.escape));
    if (end < 0) return false;
    for (this.at = end; this.#passSeparator(); ) this.#field();
    return true;
  }

  skipLine(): void {
    this.end = this.#lineEnd();
    this.at = Math.min(this.#text.length, this.end + (this.#text.startsWith("\r\n", this.end) ? 2 : 1));
  }

  #passSeparator(): boolean {
    const isThere = this.at < this.#lineEnd();
    if (isThere) this.at += this.#marks.separator.length;
    else this.skipLine();
    return isThere;
  }

  #find(mark: string, from: number): number {
    const found = this.#text.indexOf(mark, from);
    return found < 0 ? this.#text.length : found;
  }

  #lineEnd(): number {
    if (this.#lf < this.at) this.#lf = this.#find("\n", this.at);
    if (this.#cr < this.at) this.#cr = this.#find("\r", this.at);
    const end = Math.min(this.#lf, this.#cr);
    if (end >= this.#text.length - 1) this.sawEnd = true;
    return end;
  }

  #fieldEnd(from: number): number {
    if (this.#separator < from) this.#separator = this.#find(this.#marks.separator, from);
    return Math.min(this.#separator, this.#lineEnd());
  }

  #pastSpaces(from: number): number {
    let at = from;
    while ((this.#text[at] === " " || this.#text[at] === "\t") && !this.#text.startsWith(this.#marks.separator, at))
      at++;
    return at;
  }

  #closeOf(from: number, escapeMark: string): number {
    const text = this.#text;
    const quote = this.#marks.quote.charCodeAt(0);
    const escapeCode = escapeMark.charCodeAt(0);
    const limit = Math.max(this.#lineEnd(), from + this.#marks.longestSpan);
    for (let at = from; at < limit && at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code !== quote && code !== escapeCode) continue;
      const next = text.charCodeAt(at + 1);
      if (next === quote || next === code) at++;
      else if (code === quote) return at;
    }
    if (limit >= text.length) this.sawEnd = true;
    return -1;
  }

  /** Where the field ends if it closes properly at `close`, and else -1. */
  #endAfter(close: number): number {
    if (close < 0) return -1;
    const text = this.#text;
    const { separator } = this.#marks;
    const end = this.#pastSpaces(close + 1);
    if (end + separator.length >= text.length) this.sawEnd = true;
    return end >= text.length || text[end] === "\n" || text[end] === "\r" || text.startsWith(separator, end) ? end : -1;
  }

  #field(): string | null {
    const text = this.#text;
    const { quote, escape: escapeMark, isEscapeGiven, trimsStart, trimsEnd } = this.#marks;
    const start = trimsStart ? this.#pastSpaces(this.at) : this.at;
    let from = start;
    if (text[start] === quote) {
      const close = this.#closeOf(start + 1, escapeMark);
      const value = this.#quoted(start, close, escapeMark, Infinity);
      if (value !== undefined) return value;
      const plain = isEscapeGiven ? undefined : this.#quoted(start, this.#closeOf(start + 1, ""), "", this.#lineEnd());
      if (plain !== undefined) return plain;
      if (close < 0 || close >= this.#lineEnd()) {
        this.isBroken = true;
        this.at = this.#lineEnd();
        return text.slice(start + 1, this.at);
      }
      // As in Spark, a field that goes on after its closing quote is taken as it stands.
      from = close;
    }
    this.at = this.#fieldEnd(from);
    let end = this.at;
    while (trimsEnd && end > start && (text[end - 1] === " " || text[end - 1] === "\t")) end--;
    return text.slice(start, end) || null;
  }

  #quoted(start: number, close: number, escapeMark: string, limit: number): string | undefined {
    const end = close < limit ? this.#endAfter(close) : -1;
    const { quote } = this.#marks;
    if (end < 0) return undefined;
    this.at = end;
    const inner = this.#text.slice(start + 1, close);
    if (!inner.includes(quote) && (escapeMark === "" || !inner.includes(escapeMark))) return inner;
    let value = "";
    for (let at = 0; at < inner.length; at++) {
      const char = inner[at];
      const next = inner[at + 1];
      value += (char === quote || char === escapeMark) && (next === quote || next === char) ? inner[++at] : char;
    }
    return value;
  }
}

/**
 * A place in the text where a record begins, whatever came before the text. The first line break is either between
 * records or inside a quoted field. Both are followed until they meet, so nothing is guessed.
 */
export function certainStart(text: string, isWhole: boolean, marks: Marks): number | undefined {
  const line = nextLine(text, isWhole);
  if (line === undefined || marks.quote === "") return line;
  const outside = new CsvScanner(text, marks, line);
  const inside = new CsvScanner(text, marks, line);
  if (inside.leaveQuotes()) while (outside.at !== inside.at) (outside.at < inside.at ? outside : inside).record();
  return !isWhole && (outside.sawEnd || inside.sawEnd) ? undefined : outside.at;
}

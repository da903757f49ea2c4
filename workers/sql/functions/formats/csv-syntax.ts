/**
 * Records and fields of CSV, for files and functions alike.
 *
 * A quoted field may hold line breaks, but only if it then closes properly, and soon enough. Otherwise its quote was a
 * stray one, and the record ends with its line. So one slip cannot swallow the records after it.
 */
import type { Marks } from "./csv-marks.ts";

/** An empty field without quotes is `null`. */
export type Texts = readonly (string | null)[];

const SPACE = 0x20;

export class CsvScanner {
  at = 0;
  /** Whether the scanner has looked at the end of the text, so that more text could have changed its results. */
  sawEnd = false;
  /**
   * These four describe the last record: where it begins and ends, whether a quote in it is never closed, and whether
   * one closes on a later line.
   */
  start = 0;
  end = 0;
  isBroken = false;
  spansLines = false;
  readonly #text: string;
  readonly #marks: Marks;
  /** The offsets of the next LF, CR and separator are cached, since a search for one may run far ahead. */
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

  /** Returns the next record, or `undefined` for a blank line or a comment. */
  record(): Texts | undefined {
    const { comment, keepsSpaces, trimsStart, lineEnd } = this.#marks;
    this.start = this.at;
    this.isBroken = false;
    this.spansLines = false;
    const first = keepsSpaces && !(trimsStart && lineEnd !== "") ? this.at : this.#pastSpaces(this.at);
    if (first >= this.#lineEnd() || this.#text[this.at] === comment) return void this.skipLine();
    const fields = [this.#field()];
    while (this.#passSeparator()) fields.push(this.#field());
    return fields;
  }

  /**
   * Assumes that the scanner is inside a quoted field, and moves to the end of that record. Returns false if the
   * assumption cannot hold.
   */
  leaveQuotes(): boolean {
    const end = this.#endAfter(this.#closeOf(this.at, this.#marks.escape));
    if (end < 0) return false;
    for (this.at = end; this.#passSeparator(); ) this.#field();
    return true;
  }

  skipLine(): void {
    this.end = this.#lineEnd();
    this.at = this.end + this.#breakLength(this.end);
  }

  /** Returns the length of the line break at this offset, or 0 if there is none. */
  #breakLength(at: number): number {
    const text = this.#text;
    const { lineEnd } = this.#marks;
    if (lineEnd !== undefined) return text.startsWith(lineEnd, at) ? lineEnd.length : 0;
    if (text[at] === "\r") return text[at + 1] === "\n" ? 2 : 1;
    return text[at] === "\n" ? 1 : 0;
  }

  #passSeparator(): boolean {
    const isThere = this.at < this.#lineEnd();
    if (isThere) this.at += this.#marks.separator.length;
    else this.skipLine();
    return isThere;
  }

  #find(mark: string, from: number): number {
    const found = mark === "" ? -1 : this.#text.indexOf(mark, from);
    return found < 0 ? this.#text.length : found;
  }

  #lineEnd(): number {
    const { lineEnd } = this.#marks;
    if (this.#lf < this.at) this.#lf = this.#find(lineEnd ?? "\n", this.at);
    if (this.#cr < this.at) this.#cr = this.#find(lineEnd === undefined ? "\r" : "", this.at);
    const end = Math.min(this.#lf, this.#cr);
    if (end >= this.#text.length - 1) this.sawEnd = true;
    return end;
  }

  #fieldEnd(from: number): number {
    if (this.#separator < from) this.#separator = this.#find(this.#marks.separator, from);
    return Math.min(this.#separator, this.#lineEnd());
  }

  /** As in Spark, control characters count as spaces. */
  #pastSpaces(from: number): number {
    const text = this.#text;
    let at = from;
    while (text.charCodeAt(at) <= SPACE && !text.startsWith(this.#marks.separator, at) && this.#breakLength(at) === 0)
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

  /** Returns where the field ends if it closes properly at `close`, and otherwise -1. */
  #endAfter(close: number): number {
    if (close < 0) return -1;
    const text = this.#text;
    const { separator, lineEnd = "" } = this.#marks;
    const end = this.#pastSpaces(close + 1);
    if (end + Math.max(separator.length, lineEnd.length) >= text.length) this.sawEnd = true;
    return end >= text.length || text.startsWith(separator, end) || this.#breakLength(end) > 0 ? end : -1;
  }

  #field(): string | null {
    const { quote, escape: escapeMark, isEscapeGiven, trimsStart } = this.#marks;
    const start = trimsStart ? this.#pastSpaces(this.at) : this.at;
    if (this.#text[start] !== quote) return this.#unquoted(start) || null;
    const lineEnd = this.#lineEnd();
    const close = this.#closeOf(start + 1, escapeMark);
    const value = this.#quoted(start, close, escapeMark, Infinity);
    if (value !== undefined) {
      this.spansLines ||= close > lineEnd;
      return value;
    }
    const plain = isEscapeGiven ? undefined : this.#quoted(start, this.#closeOf(start + 1, ""), "", lineEnd);
    if (plain !== undefined) return plain;
    // As in Spark, a field that goes on after its closing quote keeps its quotes.
    if (close >= 0 && close < lineEnd)
      return quote + this.#unescaped(start + 1, close, escapeMark) + this.#unquoted(close);
    this.isBroken = true;
    this.at = lineEnd;
    return this.#unescaped(start + 1, lineEnd, escapeMark);
  }

  #unquoted(start: number): string {
    this.at = this.#fieldEnd(start);
    let end = this.at;
    while (this.#marks.trimsEnd && end > start && this.#text.charCodeAt(end - 1) <= SPACE) end--;
    return this.#text.slice(start, end);
  }

  #quoted(start: number, close: number, escapeMark: string, limit: number): string | undefined {
    const end = close < limit ? this.#endAfter(close) : -1;
    if (end < 0) return undefined;
    this.at = end;
    return this.#unescaped(start + 1, close, escapeMark);
  }

  #unescaped(start: number, end: number, escapeMark: string): string {
    const { quote } = this.#marks;
    const inner = this.#text.slice(start, end);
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

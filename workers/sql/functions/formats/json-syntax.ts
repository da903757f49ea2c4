/**
 * Parses JSON as Spark's reader does. `JSON.parse` would lose digits, repeated keys and their order, and refuse single
 * quotes.
 */

import type { Options } from "../../common/options.ts";
import { flagOf } from "../../common/options.ts";
import { wellFormed } from "../../types/well-formed.ts";

/** `text` is the value as it was written. */
export type Json =
  | (null | boolean | string)
  | { readonly kind: "number"; readonly text: string }
  | { readonly kind: "array"; readonly text: string; readonly items: readonly Json[] }
  | { readonly kind: "object"; readonly text: string; readonly entries: readonly (readonly [string, Json])[] };

/** The extensions of standard JSON that the parser accepts. */
export interface Dialect {
  readonly comments: boolean;
  readonly unquotedNames: boolean;
  readonly singleQuotes: boolean;
  readonly leadingZeros: boolean;
  readonly nonNumbers: boolean;
  readonly anyEscape: boolean;
  readonly controlChars: boolean;
}

export const dialectOf = (options: Options): Dialect => ({
  comments: flagOf(options, "allowcomments"),
  unquotedNames: flagOf(options, "allowunquotedfieldnames"),
  singleQuotes: flagOf(options, "allowsinglequotes", true),
  leadingZeros: flagOf(options, "allownumericleadingzeros"),
  nonNumbers: flagOf(options, "allownonnumericnumbers", true),
  anyEscape: flagOf(options, "allowbackslashescapinganycharacter"),
  controlChars: flagOf(options, "allowunquotedcontrolchars"),
});

const DEEPEST = 1000;
const WORD = /(?:true|false|null|NaN|[+-]INF|[+-]?Infinity|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)(?![\w.])/y;
const NAME = /[\w$@#*+\-\x80-\uffff]+/y;
const COMMENT = /\/\/[^\r\n]*|\/\*.*?\*\//sy;
const ESCAPE = /\\(?:u[\da-fA-F]{4}|[^u])/y;
const [QUOTE, APOSTROPHE, COMMA, SLASH, COLON, BACKSLASH] = [0x22, 0x27, 0x2c, 0x2f, 0x3a, 0x5c];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** The parser always throws this one object, since creating an error costs more than reading a line. */
const MALFORMED = new Error("This is not JSON");

class Reader {
  readonly #text: string;
  readonly #allows: Dialect;
  #at = 0;

  constructor(text: string, dialect: Dialect) {
    this.#text = text;
    this.#allows = dialect;
  }

  /** Returns the code of the next character that is not white space or in a comment, or NaN at the end. */
  peek(): number {
    for (;;) {
      let code = this.#text.charCodeAt(this.#at);
      while (code === 0x20 || code === 0x0a || code === 0x0d || code === 0x09) code = this.#text.charCodeAt(++this.#at);
      if (code !== SLASH || !this.#allows.comments || !this.#pass(COMMENT)) return code;
    }
  }

  value(depth = 0): Json {
    const code = this.peek();
    const start = this.#at;
    if (this.#isQuote(code)) return this.#string(code);
    if (depth > DEEPEST) throw MALFORMED;
    if (this.#accept(OPEN_ARRAY)) {
      const items: Json[] = [];
      while (this.#goesOn(CLOSE_ARRAY, items)) items.push(this.value(depth + 1));
      return { kind: "array", text: this.#text.slice(start, this.#at), items };
    }
    if (this.#accept(OPEN_OBJECT)) {
      const entries: [string, Json][] = [];
      while (this.#goesOn(CLOSE_OBJECT, entries)) entries.push([this.#key(), this.value(depth + 1)]);
      return { kind: "object", text: this.#text.slice(start, this.#at), entries };
    }
    const text = this.#match(WORD);
    if (code > 0x60) return text === "null" ? null : text === "true";
    if (code <= 0x30 && !this.#allows.leadingZeros && /^-?0\d/.test(text)) throw MALFORMED;
    if (!this.#allows.nonNumbers && !/\d/.test(text)) throw MALFORMED;
    if (depth === 0 && /\d\S/.test(this.#text.slice(this.#at - 1, this.#at + 1))) throw MALFORMED;
    return { kind: "number", text };
  }

  #isQuote(code: number): boolean {
    return code === QUOTE || (code === APOSTROPHE && this.#allows.singleQuotes);
  }

  #accept(code: number): boolean {
    const isThere = this.peek() === code;
    if (isThere) this.#at++;
    return isThere;
  }

  #goesOn(closer: number, sofar: readonly unknown[]): boolean {
    if (this.#accept(closer)) return false;
    if (sofar.length > 0 && !this.#accept(COMMA)) throw MALFORMED;
    return true;
  }

  /** Reads an object's key and the colon after it. */
  #key(): string {
    const code = this.peek();
    if (!this.#isQuote(code) && !this.#allows.unquotedNames) throw MALFORMED;
    const key = this.#isQuote(code) ? this.#string(code) : this.#match(NAME);
    if (!this.#accept(COLON)) throw MALFORMED;
    return key;
  }

  #string(quote: number): string {
    const source = this.#text;
    const lowest = this.#allows.controlChars ? 0 : 0x20;
    let text = "";
    let from = this.#at + 1;
    for (let at = from; ; at++) {
      const code = source.charCodeAt(at);
      if (code === quote) {
        this.#at = at + 1;
        return text === "" ? source.slice(from, at) : wellFormed(text + source.slice(from, at));
      }
      if (!(code >= lowest)) throw MALFORMED;
      if (code !== BACKSLASH) continue;
      this.#at = at;
      text += source.slice(from, at) + this.#escaped();
      from = this.#at;
      at = from - 1;
    }
  }

  #escaped(): string {
    const sequence = this.#match(ESCAPE);
    const letter = sequence.charAt(1);
    if ('u"\\/bfnrt'.includes(letter)) return JSON.parse(`"${sequence}"`);
    if (this.#allows.anyEscape || this.#isQuote(sequence.charCodeAt(1))) return letter;
    throw MALFORMED;
  }

  #pass(pattern: RegExp): boolean {
    pattern.lastIndex = this.#at;
    const isThere = pattern.test(this.#text);
    if (isThere) this.#at = pattern.lastIndex;
    return isThere;
  }

  #match(pattern: RegExp): string {
    const from = this.#at;
    if (!this.#pass(pattern)) throw MALFORMED;
    return this.#text.slice(from, this.#at);
  }
}

/** Returns the first value in the text, if there is one, and whether anything follows it. */
export function readFirstJson(text: string, dialect: Dialect): readonly [Json | undefined, hasMore: boolean] {
  const reader = new Reader(text, dialect);
  try {
    return [reader.value(), !Number.isNaN(reader.peek())];
  } catch (error) {
    if (error === MALFORMED) return [undefined, false];
    throw error;
  }
}

/** As in Spark's functions, what follows the first value is ignored. */
export const readJson = (text: string, dialect: Dialect): Json | undefined => readFirstJson(text, dialect)[0];

export const isBlank = (text: string, dialect: Dialect): boolean => Number.isNaN(new Reader(text, dialect).peek());

export const isOfKind = <Kind extends "number" | "array" | "object">(
  json: Json | undefined,
  kind: Kind,
): json is Extract<Json, { kind: Kind }> => typeof json === "object" && json?.kind === kind;

export const isInteger = (text: string): boolean => /^-?\d+$/.test(text);

/** An integer has no negative zero. */
export const doubleOf = (text: string): number => (/^-0+$/.test(text) ? 0 : Number(text.replace("INF", "Infinity")));

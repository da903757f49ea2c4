/** JSON as Spark's reader takes it. `JSON.parse` would lose digits, repeated keys and their order, and refuse single quotes. */
import { doubleText } from "../../types/number-text.ts";

export type Json =
  | (null | boolean | string)
  | { readonly kind: "number"; readonly text: string }
  | { readonly kind: "array"; readonly items: readonly Json[] }
  | { readonly kind: "object"; readonly entries: readonly (readonly [string, Json])[] };

const DEEPEST = 1000;
const WORD = /(?:true|false|null|NaN|[+-]?INF|[+-]?Infinity|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)(?![\w.])/y;
const ESCAPE = /\\(?:u[\da-fA-F]{4}|["'\\/bfnrt])/y;
const [QUOTE, APOSTROPHE, COMMA, COLON, BACKSLASH] = [0x22, 0x27, 0x2c, 0x3a, 0x5c];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** One object, since making an error costs more than reading a line. */
const MALFORMED = new Error("This is not JSON");

class Reader {
  readonly #text: string;
  readonly #allowsLeadingZeros: boolean;
  #at = 0;

  constructor(text: string, allowsLeadingZeros: boolean) {
    this.#text = text;
    this.#allowsLeadingZeros = allowsLeadingZeros;
  }

  /** The next character that is not white space; NaN at the end. */
  peek(): number {
    let code = this.#text.charCodeAt(this.#at);
    while (code === 0x20 || code === 0x0a || code === 0x0d || code === 0x09) code = this.#text.charCodeAt(++this.#at);
    return code;
  }

  value(depth = 0): Json {
    const code = this.peek();
    if (code === QUOTE || code === APOSTROPHE) return this.#string();
    if (depth > DEEPEST) throw MALFORMED;
    if (this.#accept(OPEN_ARRAY)) {
      const items: Json[] = [];
      while (this.#goesOn(CLOSE_ARRAY, items)) items.push(this.value(depth + 1));
      return { kind: "array", items };
    }
    if (this.#accept(OPEN_OBJECT)) {
      const entries: [string, Json][] = [];
      while (this.#goesOn(CLOSE_OBJECT, entries)) {
        const key = this.#string();
        if (!this.#accept(COLON)) throw MALFORMED;
        entries.push([key, this.value(depth + 1)]);
      }
      return { kind: "object", entries };
    }
    const text = this.#match(WORD);
    if (code > 0x60) return text === "null" ? null : text === "true";
    if (code <= 0x30 && /^-?0\d/.test(text) && !this.#allowsLeadingZeros) throw MALFORMED;
    return { kind: "number", text: text.endsWith("F") ? text.replace("INF", "Infinity") : text };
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

  #string(): string {
    const quote = this.peek();
    const source = this.#text;
    if (quote !== QUOTE && quote !== APOSTROPHE) throw MALFORMED;
    let text = "";
    let from = this.#at + 1;
    for (let at = from; ; at++) {
      const code = source.charCodeAt(at);
      if (code === quote) {
        this.#at = at + 1;
        return text === "" ? source.slice(from, at) : (text + source.slice(from, at)).toWellFormed();
      }
      if (!(code >= 0x20)) throw MALFORMED;
      if (code !== BACKSLASH) continue;
      this.#at = at;
      const sequence = this.#match(ESCAPE);
      text += source.slice(from, at) + (sequence === "\\'" ? "'" : JSON.parse(`"${sequence}"`));
      from = this.#at;
      at = from - 1;
    }
  }

  #match(pattern: RegExp): string {
    const from = this.#at;
    pattern.lastIndex = from;
    if (!pattern.test(this.#text)) throw MALFORMED;
    this.#at = pattern.lastIndex;
    return this.#text.slice(from, this.#at);
  }
}

/** The first value in the text, if there is one, and whether anything follows it. */
export function readFirstJson(text: string, allowsLeadingZeros = false): readonly [Json | undefined, hasMore: boolean] {
  const reader = new Reader(text, allowsLeadingZeros);
  try {
    return [reader.value(), !Number.isNaN(reader.peek())];
  } catch (error) {
    if (error === MALFORMED) return [undefined, false];
    throw error;
  }
}

/** As in Spark's functions, what follows the first value is ignored. */
export const readJson = (text: string, allowsLeadingZeros = false): Json | undefined =>
  readFirstJson(text, allowsLeadingZeros)[0];

export const isOfKind = <Kind extends "number" | "array" | "object">(
  json: Json | undefined,
  kind: Kind,
): json is Extract<Json, { kind: Kind }> => typeof json === "object" && json?.kind === kind;

export const jsonString = (text: string): string =>
  JSON.stringify(text).replace(/\\u00..|\\./g, (sequence) =>
    sequence.length > 2 ? `\\u${sequence.slice(2).toUpperCase()}` : sequence,
  );

export function writeJson(json: Json): string {
  if (json === null || typeof json !== "object") return typeof json === "string" ? jsonString(json) : String(json);
  if (json.kind === "number") return /^-?\d+$/.test(json.text) ? json.text : doubleText(Number(json.text));
  if (json.kind === "array") return `[${json.items.map(writeJson)}]`;
  return `{${json.entries.map(([key, value]) => `${jsonString(key)}:${writeJson(value)}`)}}`;
}

/** JSON as Spark's reader takes it. `JSON.parse` would lose digits, repeated keys and their order, and refuse single quotes. */
import { doubleText } from "../../types/number-text.ts";

export type Json =
  | (null | boolean | string)
  | { readonly kind: "number"; readonly text: string }
  | { readonly kind: "array"; readonly items: readonly Json[] }
  | { readonly kind: "object"; readonly entries: readonly (readonly [string, Json])[] };

const DEEPEST = 1000;
const TOKEN =
  /[ \t\r\n]*([{}[\],:"']|(?:true|false|null|NaN|[+-]?INF|[+-]?Infinity|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)(?![\w.]))/y;
const STRING_PART = /[^"'\\\p{Cc}]+|[\x7f-\x9f"']|\\u[\da-fA-F]{4}|\\["'\\/bfnrt]/uy;

class Malformed extends Error {}

class Reader {
  readonly #text: string;
  readonly #allowsLeadingZeros: boolean;
  #at = 0;

  constructor(text: string, allowsLeadingZeros: boolean) {
    this.#text = text;
    this.#allowsLeadingZeros = allowsLeadingZeros;
  }

  value(token: string = this.#next(TOKEN), depth = 0): Json {
    if (token === '"' || token === "'") return this.#string(token);
    if (depth > DEEPEST) throw new Malformed();
    if (token === "[") return { kind: "array", items: this.#members("]", (first) => this.value(first, depth + 1)) };
    if (token === "{") return { kind: "object", entries: this.#members("}", (first) => this.#entry(first, depth)) };
    if (/^[tfn]/.test(token)) return JSON.parse(token) as Json;
    if ("]},:".includes(token) || (/^-?0\d/.test(token) && !this.#allowsLeadingZeros)) throw new Malformed();
    return { kind: "number", text: token.replace("INF", "Infinity") };
  }

  #entry(quote: string, depth: number): [string, Json] {
    const key = quote === '"' || quote === "'" ? this.#string(quote) : undefined;
    if (key === undefined || this.#next(TOKEN) !== ":") throw new Malformed();
    return [key, this.value(undefined, depth + 1)];
  }

  #members<T>(closer: string, read: (first: string) => T): T[] {
    const first = this.#next(TOKEN);
    const members = first === closer ? [] : [read(first)];
    for (let mark = first === closer ? closer : this.#next(TOKEN); mark !== closer; mark = this.#next(TOKEN)) {
      if (mark !== ",") throw new Malformed();
      members.push(read(this.#next(TOKEN)));
    }
    return members;
  }

  #string(quote: string): string {
    let text = "";
    for (let part = this.#next(STRING_PART); part !== quote; part = this.#next(STRING_PART)) {
      text += part === "\\'" ? "'" : part.startsWith("\\") ? JSON.parse(`"${part}"`) : part;
    }
    return text.toWellFormed();
  }

  #next(pattern: RegExp): string {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#text);
    if (!match) throw new Malformed();
    this.#at = pattern.lastIndex;
    return match[1] ?? match[0];
  }
}

/** The first value in the text; `undefined` if there is none. As in Spark, what follows it is ignored. */
export function readJson(text: string, allowsLeadingZeros = false): Json | undefined {
  try {
    return new Reader(text, allowsLeadingZeros).value();
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}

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

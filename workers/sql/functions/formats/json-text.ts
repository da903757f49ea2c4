/** Writes parsed JSON back as text. */
import { doubleText } from "../../types/number-text.ts";
import { doubleOf, isInteger, type Json } from "./json-syntax.ts";

const unitEscape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;

export const jsonString = (text: string): string =>
  JSON.stringify(text).replace(/\\u00..|\\./g, (sequence) =>
    sequence.length > 2 ? `\\u${sequence.slice(2).toUpperCase()}` : sequence,
  );

export const asciiJsonString = (text: string): string => jsonString(text).replace(/[\x80-\uffff]/g, unitEscape);

/** Where Spark copies JSON to bytes, it escapes the characters that take a surrogate pair, such as emoji. */
export const copiedJsonString = (text: string): string => jsonString(text).replace(/[\ud800-\udfff]/g, unitEscape);

function numberText(text: string): string {
  if (isInteger(text)) return /^-?0/.test(text) ? String(BigInt(text)) : text;
  const value = doubleOf(text);
  return Number.isFinite(value) ? doubleText(value) : `"${value}"`;
}

/** Writes a value as Spark's functions copy it: without white space, and with a fraction as a double. */
export function rewriteJson(json: Json, stringOf = copiedJsonString): string {
  if (typeof json === "string") return stringOf(json);
  if (json === null || typeof json === "boolean") return String(json);
  if (json.kind === "number") return numberText(json.text);
  if (json.kind === "array") return `[${json.items.map((item) => rewriteJson(item, stringOf))}]`;
  return `{${json.entries.map(([key, value]) => `${stringOf(key)}:${rewriteJson(value, stringOf)}`)}}`;
}

/** Returns a value's text as the file has it. */
export function asWritten(json: Json): string {
  if (typeof json === "string") return jsonString(json);
  return json === null || typeof json === "boolean" ? String(json) : json.text;
}

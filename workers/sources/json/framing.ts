/** Finds where the values of a JSON document begin and end, by its brackets and quotes alone. */
import type { Dialect } from "../../sql/functions/formats/json-syntax.ts";
import { isLineBreak } from "../records/records.ts";

const [LF, QUOTE, APOSTROPHE, STAR, COMMA, SLASH, BACKSLASH] = [0x0a, 0x22, 0x27, 0x2a, 0x2c, 0x2f, 0x5c];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** Whether the byte can stand between the objects of an array. */
export const isBetween = (byte: number): boolean =>
  byte <= 0x20 || byte === COMMA || byte === OPEN_ARRAY || byte === CLOSE_ARRAY;

export const arraysOpenedBy = (byte: number): number => Number(byte === OPEN_ARRAY) - Number(byte === CLOSE_ARRAY);

/** Returns the offset of the last byte of the comment that begins at `start`, or `start` itself if no comment does. */
function endOfComment(bytes: Buffer, start: number): number {
  if (bytes[start + 1] === STAR) return bytes.indexOf("*/", start + 2) + 1 || bytes.length;
  let at = start;
  while (bytes[start + 1] === SLASH && at < bytes.length && !isLineBreak(bytes[at] as number)) at++;
  return at;
}

/**
 * Returns the offset after the value at `start`. A comment outside all values counts as a value, and an unclosed string
 * ends with its line.
 */
export function endOfValue(bytes: Buffer, start: number, { comments, controlChars }: Dialect): number {
  for (let [at, depth] = [start, 0]; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (byte === QUOTE || byte === APOSTROPHE) {
      for (at++; at < bytes.length && bytes[at] !== byte && (controlChars || bytes[at] !== LF); at++)
        if (bytes[at] === BACKSLASH) at++;
    } else if (byte === SLASH && comments) {
      at = endOfComment(bytes, at);
      if (depth === 0) return Math.min(at + 1, bytes.length);
    } else if (depth === 0 && at > start && isBetween(byte)) return at;
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
    else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --depth <= 0) return at + 1;
  }
  return bytes.length;
}

import { isUtf8 } from "node:buffer";
import { KindlingError } from "./errors.ts";

/** The encoding that a byte order mark at the start of `bytes` announces. */
export function markedEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  return first === 0xef && second === 0xbb && third === 0xbf ? "utf-8" : undefined;
}

/** The number, from 1, of the first line that is not UTF-8. */
export function firstInvalidLine(bytes: Uint8Array): number {
  const lines = Buffer.from(bytes).toString("latin1").split("\n");
  return lines.findIndex((line) => !isUtf8(Buffer.from(line, "latin1"))) + 1;
}

/** A small file as editors save it: UTF-8, or what its byte order mark says. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = markedEncoding(bytes) ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const where = encoding === "utf-8" ? `${name}:${firstInvalidLine(bytes)}` : name;
    throw new KindlingError(
      "INVALID_ENCODING",
      `${where}: This is not ${encoding.toUpperCase()} text. Save the file in the encoding UTF-8.`,
    );
  }
}

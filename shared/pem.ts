import { readFileSync } from "node:fs";
import { KindlingError, messageOf } from "./errors.ts";
import { decodeText } from "./text.ts";

function textOf(path: string, setting: string): string {
  try {
    return decodeText(readFileSync(path), path);
  } catch (error) {
    throw new KindlingError("INVALID_SETTING", `${setting} must name a PEM file: ${messageOf(error)}`);
  }
}

/** A certificate or a key, however an editor has saved it. OpenSSL would take a list of authorities that holds none. */
export function readPem(path: string, setting: string): string {
  const text = textOf(path, setting)
    .replace(/\s*[\r\n]\s*/g, "\n")
    .trimStart();
  if (/^-----BEGIN [A-Z0-9 ]+-----$/m.test(text)) return text;
  throw new KindlingError("INVALID_SETTING", `${setting} must name a PEM file, but ${path} has no "-----BEGIN" line.`);
}

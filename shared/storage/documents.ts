import { ignoring } from "../errors.ts";
import { assertFormat, FORMAT_VERSION } from "../format-version.ts";
import { storage } from "./any-storage.ts";
import type { WriteOptions } from "./storage.ts";

/** Stores one of the platform's own JSON documents, with its format version. */
export function writeDocument(location: string, content: object, options?: WriteOptions): Promise<void> {
  return storage.write(location, JSON.stringify({ format: FORMAT_VERSION, content }), options);
}

export async function readDocument<T>(location: string): Promise<T> {
  const { format, content } = JSON.parse((await storage.read(location)).toString()) as { format: unknown; content: T };
  assertFormat(format, location);
  return content;
}

export function findDocument<T>(location: string): Promise<T | undefined> {
  return readDocument<T>(location).catch(ignoring("PATH_NOT_FOUND"));
}

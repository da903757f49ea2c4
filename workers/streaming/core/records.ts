/** Reads and writes a checkpoint's records, which are JSON with a format version and a checksum. */
import { crc32 } from "node:zlib";
import { ignoring, KindlingError } from "../../../shared/errors.ts";
import { assertFormat, FORMAT_VERSION } from "../../../shared/format-version.ts";
import { storage } from "../../../shared/storage/any-storage.ts";

/** `what` completes a sentence about the file. */
export const checkpointDamaged = (location: string, what: string): KindlingError =>
  new KindlingError(
    "CHECKPOINT_DAMAGED",
    `The checkpoint is damaged: ${location} ${what}. Restore it from a copy, or start anew with an empty folder.`,
  );

export function serializeRecord(content: object): string {
  const json = JSON.stringify(content);
  return `{"format":${FORMAT_VERSION},"checksum":${crc32(json)},"content":${json}}`;
}

/**
 * Returns false if a different record is there already. An equal one counts as success, since a write that seemed to
 * fail may be tried again.
 */
export async function createRecord(location: string, content: object): Promise<boolean> {
  const text = serializeRecord(content);
  const isNew = await storage
    .write(location, text, { ifAbsent: true })
    .then(() => true, ignoring("PATH_ALREADY_EXISTS"));
  return isNew ?? (await storage.read(location)).toString() === text;
}

function parseEnvelope(bytes: Buffer): { format?: unknown; checksum?: unknown; content?: unknown; id?: unknown } {
  try {
    return Object(JSON.parse(bytes.toString()));
  } catch {
    return {};
  }
}

export async function findRecord<T>(location: string): Promise<T | undefined> {
  const bytes = await storage.read(location).catch(ignoring("PATH_NOT_FOUND"));
  if (!bytes) return undefined;
  const { format, checksum, content, id } = parseEnvelope(bytes);
  if (format === undefined && typeof id === "string") {
    throw new KindlingError(
      "CHECKPOINT_OF_ANOTHER_QUERY",
      `${location} was written by Spark, whose checkpoints Kindling does not read. Choose an empty folder.`,
    );
  }
  if (typeof format !== "number") throw checkpointDamaged(location, bytes.length === 0 ? "is empty" : "cannot be read");
  assertFormat(format, location);
  if (crc32(JSON.stringify(content ?? null)) !== checksum)
    throw checkpointDamaged(location, "does not match its checksum");
  return content as T;
}

export async function readRecord<T>(location: string): Promise<T> {
  return (await findRecord<T>(location)) ?? Promise.reject(checkpointDamaged(location, "is missing"));
}

/** The numbers that name the folder's files, in ascending order. */
export async function numbersIn(folder: string): Promise<number[]> {
  const entries = await Array.fromAsync(storage.list(folder));
  return entries.flatMap(({ location }) => /\/(\d+)$/.exec(location)?.slice(1).map(Number) ?? []).sort((a, b) => a - b);
}

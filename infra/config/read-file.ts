import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname } from "node:path";
import { codeOf, KindlingError, messageOf } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { pathNotFound } from "../../shared/storage/storage.ts";
import { didYouMean } from "../../shared/suggest.ts";
import { decodeText } from "../../shared/text.ts";
import { formatSize } from "../../shared/units.ts";

/** It offers the neighbour that was probably meant. */
export function missingFile(file: string): KindlingError {
  try {
    const advice = didYouMean(basename(file), readdirSync(dirname(file)));
    return pathNotFound(advice ? `${file}.${advice}` : file);
  } catch {
    return pathNotFound(file);
  }
}

/** A file that goes into a request. */
export function readBytes(file: string): Buffer {
  try {
    if (statSync(file).size <= LIMITS.requestBodyBytes) return readFileSync(file);
  } catch (error) {
    throw codeOf(error) === "ENOENT"
      ? missingFile(file)
      : new KindlingError("INVALID_PATH", `Cannot read ${file}: ${messageOf(error)}`);
  }
  throw new KindlingError(
    "BODY_TOO_LARGE",
    `${file} is larger than ${formatSize(LIMITS.requestBodyBytes)}. Put large files in storage and name them by URL.`,
  );
}

export const readText = (file: string): string => decodeText(readBytes(file), file);

/** The first lines of CSV or JSON, from which the driver learns its shape. */

import { KIB } from "../../../shared/units.ts";
import { fail } from "../../sql/common/errors.ts";
import type { Options } from "../../sql/common/options.ts";
import type { DataFile } from "../../sql/partition-folders/discovery.ts";
import type { Inspection } from "../files/file-format.ts";
import { readBlocks } from "./blocks.ts";
import { LINES } from "./records.ts";

export interface Head {
  readonly location: string;
  /** The text has whole lines, with one character for each byte. */
  readonly text: string;
}

export type Shape = Pick<Inspection, "schema" | "options">;

export const HEAD_BYTES = 256 * KIB;

/** Returns the head of the first file that is not blank. A long line is cut short. */
export async function readHead(files: readonly DataFile[], options: Options): Promise<Head | undefined> {
  const next = (bytes: Buffer, from: number): number => {
    const end = bytes.lastIndexOf(0x0a, from) + 1;
    return end > 0 ? end : bytes.subarray(0, from).findLastIndex((byte) => byte < 0x80) + 1;
  };
  for (const file of files) {
    for await (const { bytes } of readBlocks(
      { ...file, start: 0, end: file.size },
      { ...LINES, next, canSplit: false },
      options,
      HEAD_BYTES,
    )) {
      const text = bytes.toString("latin1");
      if (/[^ \t\r\n]/.test(text)) return { location: file.location, text };
      break;
    }
  }
  return undefined;
}

/**
 * A binary file that is read as text would give rows of nonsense and no error. Setting `encoding` declares that the
 * file is text.
 */
export function checkIsText({ location, text }: Head, options: Options): void {
  const isExpected = options.has("encoding") || ["sep", "linesep"].some((name) => options.get(name)?.includes("\0"));
  if (isExpected || !/^[^\n]{0,200}\0/.test(text)) return;
  fail(
    "INVALID_ENCODING",
    `${location} has a NUL in its first line. It may be Parquet, a ZIP file or a workbook. If it is text, set the option encoding, such as UTF-16LE or UTF-8.`,
  );
}

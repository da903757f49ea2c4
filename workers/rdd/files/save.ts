import { stringifyJson } from "../../../shared/json.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child } from "../../../shared/storage/location.ts";
import { KIB } from "../../../shared/units.ts";
import { portable } from "../../engine/closures/portable.ts";
import { counted, countedOutput } from "../../engine/executor/metering.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import { type Codec, compress, getCodecExtension, parseCodec } from "../../engine/files/compression.ts";
import { type TaskOutputFile, writeFolder } from "../../engine/files/write-folder.ts";
import { type Dataset, type PartitionConsumer, type PlanningContext, runOnPartitions } from "../plans/dataset.ts";

export interface SaveOptions {
  /** With "error", the default, a folder that holds anything is refused. "overwrite" replaces all that it holds. */
  readonly mode?: "error" | "overwrite" | undefined;
}

export interface TextSaveOptions extends SaveOptions {
  readonly compression?: Codec | "none" | undefined;
}

/** Turns a partition into a file's bytes. It must be portable. */
export type Format = (rows: Batches<unknown>, task: Task) => AsyncIterable<Buffer>;

const WRITE_CHARS = 512 * KIB;

/** A class's own `toString` counts. `[object Object]` would lose the data, so other objects are written as JSON. */
export function lineOf(row: unknown): string {
  if (typeof row !== "object" || row === null) return String(row);
  if (row instanceof Date) return row.toJSON() ?? "null";
  const hasOwnText =
    !Array.isArray(row) &&
    !ArrayBuffer.isView(row) &&
    typeof row.toString === "function" &&
    row.toString !== Object.prototype.toString;
  return hasOwnText ? String(row) : stringifyJson(row);
}

export async function* textOf(input: Batches<unknown>): AsyncGenerator<Buffer> {
  let texts: string[] = [];
  let chars: number = 0;
  const take = (): Buffer => {
    const bytes = Buffer.from(`${texts.join("\n")}\n`);
    [texts, chars] = [[], 0];
    return bytes;
  };
  for await (const rows of input) {
    for (let index = 0; index < rows.length; index++) {
      const line = lineOf(rows[index]);
      texts.push(line);
      chars += line.length + 1;
      if (chars >= WRITE_CHARS) yield take();
    }
  }
  if (texts.length > 0) yield take();
}

export const textFormat = portable(
  "rdd.textFormat",
  (codec?: Codec): Format =>
    (rows) =>
      compress(textOf(rows), codec),
);

/** Named by the attempt, so that a loser's file is never taken for the winner's. */
export const stagedLocation = (folder: string, task: Task, number = 0): string =>
  child(folder, `part-${task.partition}-${task.attemptId}-${number}`);

/** Returns the file's location. */
export const writing = portable(
  "rdd.writing",
  (folder: string, format: Format): PartitionConsumer<unknown, string> =>
    async (rows, task) => {
      const location = stagedLocation(folder, task);
      await storage.write(location, countedOutput(task, format(counted(task, "outputRecords", rows), task)));
      return location;
    },
);

/** Makes the sink that writes a partition's files into a staging folder. */
export type Staging = (folder: string) => PartitionConsumer<never, string | TaskOutputFile[]>;

export function save(
  planning: PlanningContext,
  dataset: Dataset,
  path: string,
  staging: Staging,
  { mode, compression }: TextSaveOptions,
): Promise<string[]> {
  const produce = async (folder: string): Promise<TaskOutputFile[][]> =>
    (await runOnPartitions(planning, dataset as Dataset<never>, staging(folder))).map((files) =>
      typeof files === "string" ? [{ location: files, subfolder: "" }] : files,
    );
  const ending = getCodecExtension(parseCodec(compression));
  return writeFolder(planning.driver, { folder: planning.driver.locate(path), mode: mode ?? "error", ending, produce });
}

import { stringifyJson } from "../../../shared/json.ts";
import { KIB } from "../../../shared/units.ts";
import { portable } from "../../engine/closures/portable.ts";
import { counted } from "../../engine/executor/metering.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import { type Codec, compress, getCodecExtension, parseCodec } from "../../engine/files/compression.ts";
import { type Staging, TaskFiles, type TaskOutputFile } from "../../engine/files/task-files.ts";
import { writeFolder } from "../../engine/files/write-folder.ts";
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
    // The empty text gives the last line its end, without a second copy of all the lines.
    texts.push("");
    const bytes = Buffer.from(texts.join("\n"));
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

/** Makes the sink that stages a partition's files. */
export type Saver = (staging: Staging) => PartitionConsumer<never, TaskOutputFile[]>;

export const saving = portable(
  "rdd.saving",
  (staging: Staging, format: Format): PartitionConsumer<unknown, TaskOutputFile[]> =>
    async (rows, task) => {
      const files = new TaskFiles(staging, task);
      await files.add("", format(counted(task, "outputRecords", rows), task));
      return files.staged;
    },
);

/** Writes a partition as a file that no commit follows, and returns its location. */
export const writing = portable(
  "rdd.writing",
  (folder: string, format: Format): PartitionConsumer<unknown, string> =>
    async (rows, task) =>
      ((await saving({ folder }, format)(rows, task))[0] as TaskOutputFile).location,
);

export function save(
  planning: PlanningContext,
  dataset: Dataset,
  path: string,
  saver: Saver,
  { mode, compression }: TextSaveOptions,
): Promise<string[]> {
  const produce = (staging: Staging): Promise<TaskOutputFile[][]> =>
    runOnPartitions(planning, dataset as Dataset<never>, saver(staging));
  const ending = getCodecExtension(parseCodec(compression));
  return writeFolder(planning.driver, { folder: planning.driver.locate(path), mode: mode ?? "error", ending, produce });
}

import { stringifyJson } from "../../../shared/json.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child } from "../../../shared/storage/location.ts";
import { KIB } from "../../../shared/units.ts";
import { portable } from "../../engine/closures/portable.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import { writeFolder } from "../../engine/files/commit.ts";
import { type Dataset, type Planning, runOn, type Sink } from "../plans/dataset.ts";

export interface SaveOptions {
  /** With "error", the default, a folder that holds anything is refused. "overwrite" replaces all that it holds. */
  readonly mode?: "error" | "overwrite" | undefined;
}

/** Turns a partition into a file's bytes. It must be portable. */
export type Format = (rows: Batches<unknown>, task: Task) => AsyncIterable<Buffer>;

const WRITE_CHARS = 512 * KIB;

/** A class's own `toString` counts. `[object Object]` would lose the data, so other objects are written as JSON. */
function lineOf(row: unknown): string {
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
  let [texts, chars]: [string[], number] = [[], 0];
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

export const textFormat = portable("rdd.textFormat", (): Format => (rows) => textOf(rows));

/** Returns the file's location. It is named by the attempt, so a loser's file is never taken for the winner's. */
export const writing = portable(
  "rdd.writing",
  (folder: string, format: Format): Sink<unknown, string> =>
    async (rows, task) => {
      const location = child(folder, `part-${task.partition}-${task.attemptId}`);
      await storage.write(location, format(rows, task));
      return location;
    },
);

export function save(
  planning: Planning,
  dataset: Dataset,
  path: string,
  format: Format,
  { mode }: SaveOptions,
): Promise<string[]> {
  return writeFolder(planning.driver, {
    folder: planning.driver.locate(path),
    mode: mode ?? "error",
    files: dataset.size,
    produce: (staging) => runOn(planning, dataset, writing(staging, format)),
  });
}

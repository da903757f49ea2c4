import { mkdirSync, mkdtempSync, renameSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const EVENTS = "time timestamp, key string, value int";

export const at = (seconds: number): string => new Date(1000 * seconds).toISOString();
export const secondsOf = (time): number => new Date(time).getTime() / 1000;

/** In one order, whatever order they came in. */
export const sorted = (rows) =>
  rows.toSorted((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : JSON.stringify(a) > JSON.stringify(b) ? 1 : 0));

/** A folder that a stream reads, with places for its checkpoint and its output. */
export class Inbox {
  readonly root: string;
  readonly folder: string;
  readonly checkpoint: string;
  readonly out: string;
  #files = 0;

  constructor(parent: string) {
    this.root = mkdtempSync(join(parent, "stream-"));
    [this.folder, this.checkpoint, this.out] = ["in", "checkpoint", "out"].map((name) => join(this.root, name));
    mkdirSync(this.folder);
  }

  put(content: string | Uint8Array, name = `${String(this.#files).padStart(4, "0")}.json`): void {
    const hidden = join(this.root, "next");
    writeFileSync(hidden, content);
    utimesSync(hidden, ++this.#files, this.#files);
    mkdirSync(join(this.folder, name, ".."), { recursive: true });
    renameSync(hidden, join(this.folder, name));
  }

  /** One file of events, each its second, its key and its value. */
  add(...events): void {
    const lineOf = ([time, key, value]) => JSON.stringify({ time: time === null ? null : at(time), key, value });
    this.put(events.map(lineOf).join("\n"));
  }

  /** A batch for each file. */
  events(spark) {
    return spark.readStream.schema(EVENTS).option("maxFilesPerTrigger", 1).json(this.folder);
  }
}

/** Runs the query until it has caught up, and returns each batch's rows as arrays. */
export async function batchesOf(frame, mode = "append", checkpointLocation = undefined as string | undefined) {
  const batches: unknown[][] = [];
  const query = await frame.writeStream
    .outputMode(mode)
    .trigger({ availableNow: true })
    .foreachBatch(async (batch) => batches.push(sorted((await batch.collect()).map(Object.values))))
    .start(undefined, { checkpointLocation });
  await query.awaitTermination();
  return Object.defineProperty(batches, "progress", { value: query.recentProgress }) as never;
}

export const rowsOf = async (frame) => sorted((await frame.collect()).map(Object.values));
export const finished = async (writer, ...given) => {
  const query = await writer.trigger({ availableNow: true }).start(...given);
  return query.awaitTermination().then(() => query);
};

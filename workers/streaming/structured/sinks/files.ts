/**
 * Each batch is one write to the folder, which readers see whole or not at all. Before a write commits, the checkpoint
 * gets a numbered note of it. Another try at the batch settles the noted writes, and writes only if none came about.
 */
import { KindlingError } from "../../../../shared/errors.ts";
import { storage } from "../../../../shared/storage/any-storage.ts";
import { child, isWithin } from "../../../../shared/storage/location.ts";
import { settle, type Write } from "../../../../shared/storage/write-markers.ts";
import { fail } from "../../../sql/errors.ts";
import type { FileFormat } from "../../../sql/sources/files/pieces.ts";
import { prepareFiles } from "../../../sql/sources/write.ts";
import { createRecord, findRecord } from "../../core/records.ts";
import type { OpenSink, SinkBatch } from "./sink.ts";

interface Noted extends Write {
  readonly added: readonly string[];
}

const noteAt = ({ objects, batchId }: SinkBatch, number: number): string =>
  objects.locationOf(`${batchId}-write-${number}`);

/** The number of the next note, or none if the batch's files are there. */
async function nextNumber(batch: SinkBatch): Promise<number | undefined> {
  for (let number = 0; ; number++) {
    const noted = batch.isRetry ? await findRecord<Noted>(noteAt(batch, number)) : undefined;
    if (!noted) return number;
    await settle(noted);
    for (const name of noted.added) if (await storage.stat(child(noted.folder, name))) return undefined;
  }
}

export const openFiles: OpenSink = async (request, first) => {
  const { format, mode, options, partitionBy, schema, checkpoint } = request;
  const path = first.state.driver.locate(request.path ?? fail("INVALID_ARGUMENT", `Writing ${format} needs a path.`));
  if (mode !== "append")
    fail(
      "STREAMING_OUTPUT_MODE.UNSUPPORTED_DATASOURCE",
      `Files are only ever added to, so they take no ${mode} mode. Use append mode, or foreachBatch.`,
    );
  if (checkpoint !== undefined && isWithin(path, checkpoint) && !/^\/[_.]/.test(checkpoint.slice(path.length)))
    fail(
      "INVALID_PATH",
      `Readers of ${path} would take the checkpoint for data. Put it elsewhere, or in ${child(path, "_checkpoint")}.`,
    );
  const destination = { format, path, options, partitionBy, mode: "append" } as const;
  const output = schema.fields.map(({ name, type }) => first.builder.columnLike({ text: name, type }));
  await prepareFiles({ plan: { kind: "rows", output, rows: [] }, output }, format as FileFormat, destination, first);
  return {
    description: `${format} files in ${path}`,
    needsCheckpoint: true,
    async write(rows, batch) {
      const number = await nextNumber(batch);
      if (number === undefined) return undefined;
      const beforeCommit = async (write: Write, added: readonly string[]): Promise<void> => {
        const isNew = await createRecord(noteAt(batch, number), { ...write, added } satisfies Noted);
        await batch.confirm();
        if (!isNew)
          throw new KindlingError(
            "CHECKPOINT_IN_USE",
            `Another stream is writing batch ${batch.batchId}. Start this one again.`,
          );
      };
      await (await prepareFiles(rows, format as FileFormat, { ...destination, beforeCommit }, batch.execution))();
      return undefined;
    },
  };
};

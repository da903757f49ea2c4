/** Each batch is one write to the folder, whose log remembers the stream's latest batch and takes none twice. */
import { type Format1WriteNote, recoverFormat1Write } from "../../../../shared/commit/format-1.ts";
import { storage } from "../../../../shared/storage/any-storage.ts";
import { child, isWithin } from "../../../../shared/storage/location.ts";
import { fail } from "../../../sql/errors.ts";
import type { FileFormat } from "../../../sql/sources/files/pieces.ts";
import { prepareFiles } from "../../../sql/sources/write.ts";
import { findRecord } from "../../core/records.ts";
import type { OpenSink, SinkBatch } from "./sink.ts";

/** A checkpoint of format 1 has a numbered note of each try at writing its uncommitted batch. */
async function wasWrittenInFormat1({ objects, batchId, isRetry }: SinkBatch): Promise<boolean> {
  for (let number = 0; isRetry; number++) {
    const noted = await findRecord<Format1WriteNote>(objects.locationOf(`${batchId}-write-${number}`));
    if (!noted) break;
    if (await recoverFormat1Write(storage, noted)) return true;
  }
  return false;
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
  const destination = { format, path, options, partitionBy, mode: "append", isBatch: true } as const;
  const output = schema.fields.map(({ name, type }) => first.builder.columnLike({ text: name, type }));
  await prepareFiles({ plan: { kind: "rows", output, rows: [] }, output }, format as FileFormat, destination, first);
  return {
    description: `${format} files in ${path}`,
    needsCheckpoint: true,
    async write(rows, batch) {
      if (await wasWrittenInFormat1(batch)) return undefined;
      await (await prepareFiles(rows, format as FileFormat, destination, batch.execution))();
      return undefined;
    },
  };
};

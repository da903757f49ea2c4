/**
 * The file sink. Each batch is one write to the folder, whose log remembers the stream's latest batch and so accepts no
 * batch twice.
 */

import { type Format1WriteNote, recoverFormat1Write } from "../../../shared/commit/format-1.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child, isWithin } from "../../../shared/storage/location.ts";
import { fail } from "../../sql/common/errors.ts";
import type { WriteContext } from "../../sql/connector/contexts.ts";
import type { SinkBatch, SinkRequest, StreamSink } from "../../sql/connector/stream-sink.ts";
import { findRecord } from "../../streaming/core/records.ts";
import type { BoundFileFormat } from "./file-format.ts";
import { prepareFiles } from "./write.ts";

/** A checkpoint of format 1 has a numbered note of each try at writing its uncommitted batch. */
async function wasWrittenInFormat1({ objects, batchId, isRetry }: SinkBatch): Promise<boolean> {
  for (let number = 0; isRetry; number++) {
    const noted = await findRecord<Format1WriteNote>(objects.locationOf(`${batchId}-write-${number}`));
    if (!noted) break;
    if (await recoverFormat1Write(storage, noted)) return true;
  }
  return false;
}

export async function openFileSink(
  format: BoundFileFormat,
  request: SinkRequest,
  context: WriteContext,
): Promise<StreamSink> {
  const { mode, options, partitionBy, schema, checkpoint } = request;
  const path = context.driver.locate(request.path ?? fail("INVALID_ARGUMENT", `Writing ${format.name} needs a path.`));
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
  const destination = { path, options, partitionBy, mode: "append", isBatch: true } as const;
  const output = schema.fields.map(({ name, type }) => context.runner.newColumn(name, type));
  await prepareFiles(format, { plan: { kind: "rows", output, rows: [] }, output }, destination, context);
  return {
    description: `${format.name} files in ${path}`,
    needsCheckpoint: true,
    async write(rows, batch, batchContext) {
      if (await wasWrittenInFormat1(batch)) return undefined;
      await (await prepareFiles(format, rows, destination, batchContext))();
      return undefined;
    },
  };
}

import type { Format } from "../../sql/connector/format.ts";
import { defineFormatTask } from "../../sql/connector/format-tasks.ts";
import type { KernelSession, TaskQuery } from "../../sql/connector/kernel.ts";
import type { BoundFileFormat, FileFormat, FileReading, FileTarget } from "./file-format.ts";
import { FILE_OPTIONS, parseFileOptions } from "./file-format.ts";
import { withMetadataValues } from "./metadata-columns.ts";
import type { FilePiece } from "./pieces.ts";
import { mergeAdjacentPieces } from "./pieces.ts";
import { checkWritable } from "./storable.ts";

/** Makes a whole format from what is particular to its files. Each operation loads its code when it is first used. */
export function defineFileFormat(definition: FileFormat): Format {
  const { name } = definition;
  const format: BoundFileFormat = {
    ...definition,
    readerOf: defineFormatTask(
      name,
      "read",
      async (reading: FileReading, pieces: readonly FilePiece[], kernel: KernelSession) =>
        definition.select(reading, await withMetadataValues(mergeAdjacentPieces(pieces), reading), kernel),
    ),
    writerOf: defineFormatTask(name, "write", async (target: FileTarget, query: TaskQuery, kernel: KernelSession) =>
      (await import("./write-files.ts")).writeFiles(query, await definition.openWriter(target, kernel), target, kernel),
    ),
  };
  const streaming: Pick<Format, "readStream" | "writeStream"> = {
    readStream: async (request, context) =>
      (await import("./stream-source.ts")).openFileStream(format, request, context),
    writeStream: async (request, context) => (await import("./stream-sink.ts")).openFileSink(format, request, context),
  };
  return {
    name,
    options: { ...FILE_OPTIONS, ...definition.options },
    catalog: {
      hasFiles: true,
      storeOptions: (options) => parseFileOptions(format, options).then(() => options),
      checkSchema: (schema) => checkWritable(schema, format),
    },
    read: async (request, context) => (await import("./file-source.ts")).readFiles(format, request, context),
    write: async (query, request, context) =>
      (await import("./write.ts")).writeToFolder(format, query, request, context),
    ...(definition.canStream && streaming),
  };
}

import { excerpt, fail } from "../../../sql/errors.ts";
import type { OpenSink } from "./sink.ts";

const files = async (): Promise<OpenSink> => (await import("./files.ts")).openFiles;

const FORMATS: Readonly<Record<string, () => Promise<OpenSink>>> = {
  parquet: files,
  json: files,
  csv: files,
  text: files,
  kafka: async () => (await import("../../kafka/writing/sink.ts")).openKafkaSink,
  console: async () => (await import("./console.ts")).openConsole,
  memory: async () => (await import("./memory.ts")).openMemory,
  feed: async () => (await import("./feed.ts")).openFeed,
  noop: async () => (await import("./console.ts")).openNoop,
};

export const sinkNamed = (format: string): Promise<OpenSink> =>
  (Object.hasOwn(FORMATS, format) ? FORMATS[format]?.() : undefined) ??
  fail(
    "DATA_SOURCE_NOT_FOUND",
    `No stream is written as ${excerpt(format)}. There are ${Object.keys(FORMATS).join(", ")}, and foreachBatch for all else.`,
  );

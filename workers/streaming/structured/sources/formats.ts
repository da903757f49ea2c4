import { excerpt, fail } from "../../../sql/errors.ts";
import type { FileFormat } from "../../../sql/sources/files/pieces.ts";
import type { OpenSource } from "./table-source.ts";

const files = (format: FileFormat) => async (): Promise<OpenSource> => (await import("./files.ts")).filesOf(format);

const FORMATS: Readonly<Record<string, () => Promise<OpenSource>>> = {
  parquet: files("parquet"),
  json: files("json"),
  csv: files("csv"),
  text: files("text"),
  kafka: async () => (await import("../../kafka/reading/table.ts")).openKafkaStream,
  socket: async () => (await import("./socket.ts")).openSocket,
  rate: async () => (await import("./rate.ts")).openRate,
  "rate-micro-batch": async () => (await import("./rate.ts")).openRateMicroBatch,
};

export const sourceNamed = (format: string): Promise<OpenSource> =>
  (Object.hasOwn(FORMATS, format) ? FORMATS[format]?.() : undefined) ??
  fail(
    "DATA_SOURCE_NOT_FOUND",
    `No stream is read as ${excerpt(format)}. There are ${Object.keys(FORMATS).join(", ")}.`,
  );

/** What Kafka's sources and sink run in tasks. */
import { portable } from "../../engine/closures/portable.ts";
import type { Compute } from "../../rdd/plans/dataset.ts";
import type { Running } from "../../sql/duckdb/kernel.ts";
import type { DataType } from "../../sql/types/data-type.ts";
import type { KafkaParams } from "./params.ts";
import type { Range } from "./partitions.ts";
import type { ColumnName } from "./reading/columns.ts";
import type { Decoding } from "./reading/messages.ts";
import type { KafkaReading } from "./reading/range-reader.ts";

export const selecting = portable(
  "kafka.selecting",
  (reading: KafkaReading, names: readonly ColumnName[], limit: number | undefined) =>
    async (ranges: readonly Range[], run: Running) =>
      (await import("./reading/select.ts")).kafkaSelect(reading, names, limit ?? Infinity, ranges, run),
);

export const producing = portable(
  "kafka.producing",
  (params: KafkaParams) => async (sql: string, types: readonly DataType[], run: Running) =>
    (await import("./writing/produce-rows.ts")).produceRows(params, sql, types, run),
);

export const consuming = portable(
  "kafka.consuming",
  (reading: KafkaReading, decoding: Decoding): Compute<unknown> =>
    async function* (range: Range, task) {
      if (range.offset < range.until)
        yield* (await import("./reading/messages.ts")).messagesIn(reading, decoding, range, task);
    },
);

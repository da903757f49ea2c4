/** What Kafka's sources and its sink run in tasks. Kafka's client is loaded by the first of them. */

import type { Task } from "../../engine/executor/task.ts";
import { defineFormatCompute, defineFormatTask } from "../../sql/connector/format-tasks.ts";
import type { KernelSession, TaskQuery } from "../../sql/connector/kernel.ts";
import type { KafkaParams } from "./client/params.ts";
import type { Range } from "./client/partitions.ts";
import type { ColumnName } from "./reading/columns.ts";
import type { Decoding } from "./reading/messages.ts";
import type { KafkaReadSpec } from "./reading/range-reader.ts";

export interface Selection {
  readonly reading: KafkaReadSpec;
  readonly names: readonly ColumnName[];
  /** No more records than this are needed. */
  readonly limit: number | undefined;
}

export const selecting = defineFormatTask(
  "kafka",
  "select",
  async ({ reading, names, limit }: Selection, ranges: readonly Range[], kernel: KernelSession) =>
    (await import("./reading/select.ts")).kafkaSelect(reading, names, limit ?? Infinity, ranges, kernel),
);

export const producing = defineFormatTask(
  "kafka",
  "produce",
  async (params: KafkaParams, { sql, types }: TaskQuery, kernel: KernelSession) =>
    (await import("./writing/produce-rows.ts")).produceRows(params, sql, types, kernel),
);

/** The records of a DStream's partition. */
export const consuming = defineFormatCompute(
  "kafka",
  "consume",
  async function* ([reading, decoding]: readonly [KafkaReadSpec, Decoding], range: Range, task: Task) {
    if (range.offset < range.until)
      yield* (await import("./reading/messages.ts")).messagesIn(reading, decoding, range, task);
  },
);

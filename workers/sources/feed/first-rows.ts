/** The feed sink's task, which keeps its first rows as JSON and counts all of them. */
import type { Batches } from "../../engine/executor/task.ts";
import { defineFormatTask } from "../../sql/connector/format-tasks.ts";
import type { StructType } from "../../sql/types/data-type.ts";
import type { Values } from "../../sql/types/value.ts";
import { jsonOf } from "../../sql/values/display.ts";

export interface Allowance {
  readonly rows: number;
  readonly bytes: number;
}

export interface FirstRows {
  /** Each text is one row as JSON. */
  readonly texts: readonly string[];
  /** The number of all the task's rows, including those that `texts` leaves out. */
  readonly count: number;
}

export const firstRows = defineFormatTask(
  "feed",
  "firstRows",
  async ([{ fields }, allowance]: readonly [StructType, Allowance], input: Batches<Values>): Promise<FirstRows> => {
    const texts: string[] = [];
    let count = 0;
    let bytesLeft = allowance.bytes;
    for await (const rows of input) {
      count += rows.length;
      for (const row of rows) {
        if (bytesLeft < 0 || texts.length >= allowance.rows) break;
        const text = JSON.stringify(fields.map(({ type }, index) => jsonOf(row[index] ?? null, type)));
        bytesLeft -= Buffer.byteLength(text) + 1;
        if (bytesLeft >= 0) texts.push(text);
      }
    }
    return { texts, count };
  },
);

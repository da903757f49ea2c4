/** Readers that report on the rows that another reader gives. Every process loads this module. */

import { portable } from "../../../engine/closures/portable.ts";
import type { KernelSession, PieceReader } from "../../../sql/connector/kernel.ts";
import { BIGINT } from "../../../sql/types/data-type.ts";
import type { Probe, ProbeReport } from "./observations.ts";

/** A report names its partitions, so that one from a task that has run twice counts once. */
export type NumberedPieces = readonly [partition: number, pieces: readonly never[]];

function report(
  { task }: KernelSession,
  { accumulator, number }: Probe,
  part: string,
  figures: readonly number[],
): void {
  const earlier = (task.updates.get(accumulator) ?? []) as ProbeReport[];
  task.updates.set(accumulator, [...earlier, [number, part, ...figures]]);
}

/** Reports how many records there are. */
export const countingRecords = portable(
  "stream.countingRecords",
  (read: PieceReader, probe: Probe): PieceReader =>
    async (parts: readonly NumberedPieces[], kernel) => {
      const { metrics } = kernel.task;
      const before = metrics.inputRecords;
      const select = await read(
        parts.flatMap(([, pieces]) => pieces),
        kernel,
      );
      report(kernel, probe, String(parts.map(([partition]) => partition)), [metrics.inputRecords - before]);
      return select;
    },
);

/**
 * `read` gives `width` columns and then an event time, from a temporary table that is cheap to read twice. This reports
 * the least and the greatest time in milliseconds, and passes the other columns on.
 */
export const watchingEventTime = portable(
  "stream.watchingEventTime",
  (read: PieceReader, width: number, probe: Probe): PieceReader =>
    async (parts: readonly NumberedPieces[], kernel) => {
      const columns = Array.from({ length: width }, (_, ordinal) => `o${ordinal}`);
      const selects: string[] = [];
      for (const [partition, pieces] of parts.length > 0 ? parts : [[0, []] as const]) {
        const from = `(${await read(pieces, kernel)}) AS t(${[...columns, "event_time"]})`;
        const bounds = `SELECT epoch_us(min(event_time)), epoch_us(max(event_time)) FROM ${from} HAVING count(event_time) > 0`;
        for (const row of await kernel.rows(bounds, [BIGINT, BIGINT]))
          report(
            kernel,
            probe,
            String(partition),
            row.map((micros) => Math.floor(Number(micros) / 1000)),
          );
        selects.push(`SELECT ${columns.join(", ") || "true"} FROM ${from}`);
      }
      return selects.join(" UNION ALL ");
    },
);

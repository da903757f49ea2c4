/** Spark has these for a StreamingContext only. An app without one answers for its latest query. */
import type { StreamBatch } from "../../shared/protocol/stream.ts";
import type { StreamRecord } from "../status/records.ts";
import type { Standing } from "../status/statuses.ts";
import { dateOf, refuseUnknown } from "./forms.ts";

export function sparkStreamOf({ app, status: { streams = [] } }: Standing): StreamRecord {
  const stream = streams.findLast(({ facts }) => facts.api === "dstream") ?? streams.at(-1);
  return stream ?? refuseUnknown(`no streaming listener attached to ${app.name}`);
}

/** There are no receivers, and a batch is known once it is committed. The means are of the batches that are kept. */
export function statisticsOf({ facts, startedAt, totals, batches }: StreamRecord): object {
  const meanOf = (figureOf: (batch: StreamBatch) => number): number | undefined =>
    batches.length > 0 ? batches.reduce((sum, batch) => sum + figureOf(batch), 0) / batches.length : undefined;
  const wholeMeanOf: typeof meanOf = (figureOf) => batches[0] && Math.floor(meanOf(figureOf) ?? 0);
  return {
    startTime: dateOf(startedAt),
    batchDuration: facts.intervalMs ?? 0,
    numReceivers: 0,
    numActiveReceivers: 0,
    numInactiveReceivers: 0,
    numActiveBatches: 0,
    numTotalCompletedBatches: totals.batches,
    numRetainedCompletedBatches: batches.length,
    numProcessedRecords: totals.inputRows,
    numReceivedRecords: totals.inputRows,
    avgInputRate: meanOf((batch) => batch.inputRowsPerSecond),
    avgSchedulingDelay: wholeMeanOf(({ delayMs }) => delayMs),
    avgProcessingTime: wholeMeanOf(({ durationMs }) => durationMs),
    avgTotalDelay: wholeMeanOf(({ delayMs, durationMs }) => delayMs + durationMs),
  };
}

/** Newest first. As in Spark, a batch's id is its time. */
export function sparkBatchesOf({ facts, batches }: StreamRecord): { readonly batchId: number }[] {
  return batches.toReversed().map(({ time, inputRows, delayMs, durationMs }) => ({
    batchId: Date.parse(time),
    batchTime: dateOf(Date.parse(time)),
    status: "COMPLETED",
    batchDuration: facts.intervalMs ?? 0,
    inputSize: inputRows,
    schedulingDelay: delayMs,
    processingTime: durationMs,
    totalDelay: delayMs + durationMs,
  }));
}

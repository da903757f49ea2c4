/** What a stream says of each batch, with Spark's names. */

import type { StreamSource } from "../../sql/connector/stream-source.ts";
import type { Offsets } from "./checkpoint.ts";

export interface SourceProgress {
  readonly description: string;
  readonly startOffset: unknown;
  readonly endOffset: unknown;
  readonly numInputRows: number;
  /** The records, or files, that waited after this batch's, if the source can tell. */
  readonly lag: number | undefined;
  /** The records that were gone before they could be read. See `failOnDataLoss`. */
  readonly numSkipped: number;
}

export interface StateOperatorProgress {
  readonly operatorName: string;
  readonly numRowsTotal: number;
  readonly numRowsUpdated: number;
  readonly numRowsDroppedByWatermark: number;
}

/** Each time is an ISO instant. */
export interface EventTimes {
  readonly watermark?: string | undefined;
  readonly min?: string | undefined;
  readonly max?: string | undefined;
}

export interface StreamingQueryProgress {
  /** The id stays the same for as long as the checkpoint does. */
  readonly id: string;
  readonly runId: string;
  readonly name: string | null;
  /** The batch's time, as an ISO instant. */
  readonly timestamp: string;
  readonly batchId: number;
  readonly batchDuration: number;
  /** How long after it was due the batch began, in milliseconds. */
  readonly schedulingDelay: number;
  readonly numInputRows: number;
  readonly inputRowsPerSecond: number;
  readonly processedRowsPerSecond: number;
  readonly durationMs: {
    readonly latestOffset: number;
    readonly walCommit: number;
    readonly addBatch: number;
    readonly commitOffsets: number;
    readonly triggerExecution: number;
  };
  readonly eventTime: EventTimes;
  readonly stateOperators: readonly StateOperatorProgress[];
  readonly sources: readonly SourceProgress[];
  /** `numOutputRows` is -1 where the sink cannot tell. */
  readonly sink: { readonly description: string; readonly numOutputRows: number };
}

/** What only running a batch finds out. */
export interface BatchMetrics {
  /** The rows read from each source. A slice's own `records` take precedence. */
  readonly inputRows?: readonly (number | undefined)[] | undefined;
  /** The records of each source that tasks found gone, besides those that its slice counts. */
  readonly skipped?: readonly (number | undefined)[] | undefined;
  readonly outputRows?: number | undefined;
  readonly eventTime?: EventTimes | undefined;
  readonly stateOperators?: readonly StateOperatorProgress[] | undefined;
}

export interface BatchFacts {
  readonly stream: Pick<StreamingQueryProgress, "id" | "runId" | "name">;
  readonly sources: readonly StreamSource[];
  readonly sink: string;
  readonly starts: readonly unknown[];
  readonly offsets: Offsets;
  readonly measured: BatchMetrics;
  readonly durationMs: StreamingQueryProgress["durationMs"];
  readonly delayMs: number;
  /**
   * The time since the last batch was planned, in which this batch's records arrived. A batch that an earlier run began
   * has none.
   */
  readonly sinceLastMs: number | undefined;
}

const perSecond = (rows: number, ms: number | undefined): number => (ms ? Math.round((10_000 * rows) / ms) / 10 : 0);

export function progressOf({ stream, offsets, measured, durationMs, ...facts }: BatchFacts): StreamingQueryProgress {
  const sources = facts.sources.map((source, index): SourceProgress => {
    const slice = offsets.slices[index];
    const show = (at: unknown): unknown => (source.show ? source.show(at) : at);
    return {
      description: source.description,
      startOffset: show(facts.starts[index]),
      endOffset: show(slice?.end),
      numInputRows: slice?.records ?? measured.inputRows?.[index] ?? 0,
      lag: slice?.lag,
      numSkipped: (slice?.skipped ?? 0) + (measured.skipped?.[index] ?? 0),
    };
  });
  const numInputRows = sources.reduce((sum, source) => sum + source.numInputRows, 0);
  return {
    ...stream,
    timestamp: new Date(offsets.time).toISOString(),
    batchId: offsets.batchId,
    batchDuration: durationMs.triggerExecution,
    schedulingDelay: facts.delayMs,
    numInputRows,
    inputRowsPerSecond: perSecond(numInputRows, facts.sinceLastMs),
    processedRowsPerSecond: perSecond(numInputRows, durationMs.triggerExecution || 1),
    durationMs,
    eventTime: measured.eventTime ?? {},
    stateOperators: measured.stateOperators ?? [],
    sources,
    sink: { description: facts.sink, numOutputRows: measured.outputRows ?? -1 },
  };
}

/** What a stream tells the platform, and hears from it. */
import { stringifyJson } from "../../../shared/json.ts";
import { isAskedToStop } from "../../../shared/protocol/messages.ts";
import type { StreamBatch } from "../../../shared/protocol/stream.ts";
import { redacted } from "../../../shared/redaction/passwords.ts";
import { shortened } from "../../../shared/redaction/redactor.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import { endingOf } from "../../engine/driver/job.ts";
import type { Requests } from "../../engine/driver/requests.ts";
import type { Identity } from "./identity.ts";
import type { StreamingQueryProgress } from "./progress.ts";

const TEXT_CHARS = 1000;

export interface StreamFacts extends Pick<StreamingQueryProgress, "id" | "runId" | "name"> {
  readonly api: Identity["api"];
  /** The program's line that started it. */
  readonly site: string;
  readonly sources: readonly string[];
  readonly sink: string;
  readonly checkpoint: string | undefined;
  /** A driver that starts again begins it anew. */
  readonly isTransient: boolean;
  /** 0 for as soon as possible. None for a stream that ends when it has caught up. */
  readonly intervalMs: number | undefined;
}

const shown = (text: string): string => shortened(redacted(text), TEXT_CHARS);

/** None if no part has a figure. */
function sumOf<Part>(parts: readonly Part[], figureOf: (part: Part) => number | undefined): number | undefined {
  const figures = parts.flatMap((part) => figureOf(part) ?? []);
  return figures.length > 0 ? figures.reduce((sum, figure) => sum + figure) : undefined;
}

function batchOf({ sources, stateOperators, sink, ...progress }: StreamingQueryProgress): StreamBatch {
  return {
    id: progress.batchId,
    time: progress.timestamp,
    durationMs: progress.batchDuration,
    delayMs: progress.schedulingDelay,
    inputRows: progress.numInputRows,
    inputRowsPerSecond: progress.inputRowsPerSecond,
    processedRowsPerSecond: progress.processedRowsPerSecond,
    outputRows: sink.numOutputRows < 0 ? undefined : sink.numOutputRows,
    lateRows: sumOf(stateOperators, (one) => one.numRowsDroppedByWatermark) ?? 0,
    skippedRecords: sumOf(sources, (one) => one.numSkipped) ?? 0,
    lag: sumOf(sources, (one) => one.lag),
    stateRows: sumOf(stateOperators, (one) => one.numRowsTotal),
    watermark: progress.eventTime.watermark,
  };
}

export class Reporter {
  readonly #requests: Requests;
  readonly #facts: StreamFacts;
  readonly #heedStops: () => void;
  #hasCommitted = false;

  /** The stream has started. `stop` is called if someone outside asks it to, which may be at once. */
  constructor({ requests }: Driver, facts: StreamFacts, stop: () => void) {
    this.#requests = requests;
    this.#facts = facts;
    const { id, name, site, sources, sink, checkpoint, isTransient, ...rest } = facts;
    const texts = { site: shown(site), sources: sources.map(shown), sink: shown(sink) };
    const optional = { name: name ? shown(name) : undefined, checkpoint: checkpoint && shown(checkpoint) };
    requests.note({ kind: "streamStarted", streamId: id, isTransient, facts: { id, ...rest, ...texts, ...optional } });
    // Whether the app starts again hangs on this note, and on that of the first batch.
    requests.flushNotes();
    this.#heedStops = () => void (this.isStopped && stop());
    requests.onStops.add(this.#heedStops);
    this.#heedStops();
  }

  /** From outside. That holds for the app's later drivers too. */
  get isStopped(): boolean {
    return isAskedToStop(this.#requests.stops, this.#facts);
  }

  progressed(progress: StreamingQueryProgress): void {
    const offsets = progress.sources.map(({ endOffset }) => shown(stringifyJson(endOffset)));
    this.#requests.note({ kind: "batchCommitted", streamId: this.#facts.id, batch: batchOf(progress), offsets });
    if (!this.#hasCommitted) this.#requests.flushNotes();
    this.#hasCommitted = true;
  }

  ended(thrown: readonly [unknown] | undefined): void {
    this.#requests.onStops.delete(this.#heedStops);
    this.#requests.note({ kind: "streamEnded", streamId: this.#facts.id, error: endingOf(thrown).error });
    this.#requests.flushNotes();
  }
}

/** Reports a stream's progress to the platform, and listens for requests to stop it. */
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
  /** The line of the program that started the stream. */
  readonly site: string;
  readonly sources: readonly string[];
  readonly sink: string;
  readonly checkpoint: string | undefined;
  /** A driver that starts again begins the stream anew. */
  readonly isTransient: boolean;
  /** The trigger's interval, where 0 means as soon as possible. A stream that ends when it has caught up has none. */
  readonly intervalMs: number | undefined;
}

const redactAndShorten = (text: string): string => shortened(redacted(text), TEXT_CHARS);

/** Returns undefined if no part has a figure. */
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
    lateRows: sumOf(stateOperators, (part) => part.numRowsDroppedByWatermark) ?? 0,
    skippedRecords: sumOf(sources, (part) => part.numSkipped) ?? 0,
    lag: sumOf(sources, (part) => part.lag),
    stateRows: sumOf(stateOperators, (part) => part.numRowsTotal),
    watermark: progress.eventTime.watermark,
  };
}

export class Reporter {
  readonly #requests: Requests;
  readonly #facts: StreamFacts;
  readonly #stopIfAsked: () => void;
  #hasCommitted = false;

  /**
   * Reports that the stream has started. `stop` is called if someone outside asks the stream to stop, which may be at
   * once.
   */
  constructor({ requests }: Driver, facts: StreamFacts, stop: () => void) {
    this.#requests = requests;
    this.#facts = facts;
    const { id, name, site, sources, sink, checkpoint, isTransient, ...rest } = facts;
    const texts = {
      site: redactAndShorten(site),
      sources: sources.map(redactAndShorten),
      sink: redactAndShorten(sink),
    };
    const optional = {
      name: name ? redactAndShorten(name) : undefined,
      checkpoint: checkpoint && redactAndShorten(checkpoint),
    };
    requests.note({ kind: "streamStarted", streamId: id, isTransient, facts: { id, ...rest, ...texts, ...optional } });
    // This note and that of the first batch decide whether the app is started again, so both are sent at once.
    requests.flushNotes();
    this.#stopIfAsked = () => void (this.isStopped && stop());
    requests.onStops.add(this.#stopIfAsked);
    this.#stopIfAsked();
  }

  /** Tells whether someone outside has asked the stream to stop. The request holds for the app's later drivers too. */
  get isStopped(): boolean {
    return isAskedToStop(this.#requests.stops, this.#facts);
  }

  progressed(progress: StreamingQueryProgress): void {
    const offsets = progress.sources.map(({ endOffset }) => redactAndShorten(stringifyJson(endOffset)));
    this.#requests.note({ kind: "batchCommitted", streamId: this.#facts.id, batch: batchOf(progress), offsets });
    if (!this.#hasCommitted) this.#requests.flushNotes();
    this.#hasCommitted = true;
  }

  ended(thrown: readonly [unknown] | undefined): void {
    this.#requests.onStops.delete(this.#stopIfAsked);
    this.#requests.note({ kind: "streamEnded", streamId: this.#facts.id, error: endingOf(thrown).error });
    this.#requests.flushNotes();
  }
}

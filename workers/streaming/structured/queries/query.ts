import { within } from "../../../../shared/async.ts";
import { type Call, callOf, check } from "../../../rdd/common/arguments.ts";
import type { StreamingQueryProgress } from "../../core/progress.ts";
import type { Stream } from "../../core/stream.ts";

export interface StreamingQueryStatus {
  readonly message: string;
  readonly isDataAvailable: boolean;
  readonly isTriggerActive: boolean;
}

const MESSAGES: Readonly<Record<Stream["phase"], string>> = {
  running: "Processing new data",
  waitingForData: "Waiting for data to arrive",
  waitingForTrigger: "Waiting for next trigger",
  ended: "Stopped",
};

/** Tells whether `ended` has resolved within `timeout` seconds. */
export async function endsWithin(call: Call, timeout: number | undefined, ended: Promise<unknown>): Promise<boolean> {
  check(
    call,
    timeout === undefined || (timeout > 0 && timeout < 2e6),
    "a timeout in seconds, from 0 to 2,000,000",
    timeout,
  );
  const hasEnded = ended.then(() => true);
  return (await (timeout === undefined ? hasEnded : within(1000 * timeout, hasEnded))) ?? false;
}

/** A query that has been started. */
export class StreamingQuery {
  /** The id stays the same for as long as the checkpoint does. */
  readonly id: string;
  readonly runId: string;
  readonly name: string | null;
  readonly #stream: Stream;

  /** @internal */
  constructor(stream: Stream, name: string | undefined) {
    this.id = stream.id;
    this.runId = stream.runId;
    this.name = name ?? null;
    this.#stream = stream;
  }

  get isActive(): boolean {
    return this.#stream.phase !== "ended";
  }

  get status(): StreamingQueryStatus {
    const { phase } = this.#stream;
    return { message: MESSAGES[phase], isDataAvailable: phase === "running", isTriggerActive: phase === "running" };
  }

  get lastProgress(): StreamingQueryProgress | null {
    return this.#stream.recentProgress.at(-1) ?? null;
  }

  /** The progress of the last 100 batches. */
  get recentProgress(): StreamingQueryProgress[] {
    return [...this.#stream.recentProgress];
  }

  /** Returns what the query failed with, or null. */
  exception(): unknown {
    return this.#stream.thrown?.[0] ?? null;
  }

  /** Resolves with whether it has ended within `timeout` seconds, and rejects if it has failed. */
  async awaitTermination(timeout?: number): Promise<boolean> {
    const hasEnded = await endsWithin(callOf("awaitTermination"), timeout, this.#stream.ended);
    this.#rethrow();
    return hasEnded;
  }

  /** Resolves once all that has arrived by now is in the sink. */
  async processAllAvailable(): Promise<void> {
    await this.#stream.caughtUp();
    this.#rethrow();
  }

  /** Resolves once the running batch is committed. Called from that batch, it resolves at once. */
  stop(): Promise<void> {
    return this.#stream.stop();
  }

  #rethrow(): void {
    if (this.#stream.thrown) throw this.#stream.thrown[0];
  }
}

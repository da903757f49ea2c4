/** What a worker has been granted and has not yet reported as ended: the subject of its heartbeats. */
import { type Order, type Report, stoppedFailure } from "../../shared/protocol/messages.ts";
import type { FromDriver } from "../engine/run.ts";

export const CANCELLED = stoppedFailure("Its worker was told to stop.");

export class Grants {
  #seen = 0;
  readonly #held = new Map<string, AbortController>();
  /** The driver's grant for each stage that a driver waits for. */
  readonly #stages = new Map<string, string>();
  readonly #post: (report: Report) => void;

  constructor(post: (report: Report) => void) {
    this.#post = post;
  }

  get seen(): number {
    return this.#seen;
  }

  get beliefs(): { seen: number; grants: string[]; stages: string[] } {
    return { seen: this.#seen, grants: [...this.#held.keys()], stages: [...this.#stages.keys()] };
  }

  /** An order that comes after a later one is refused: the scheduler has been told that it will never be taken. */
  admits({ sequence }: Order): boolean {
    if (sequence <= this.#seen) return false;
    this.#seen = sequence;
    return true;
  }

  /** The signal aborts if the grant is cancelled. */
  begin(grantId: string): AbortSignal {
    const cancelling = new AbortController();
    this.#held.set(grantId, cancelling);
    return cancelling.signal;
  }

  /** Reports and forgets in one step, so that no heartbeat falls between the two. */
  end(report: Extract<Report, { kind: "driverEnded" | "tasksEnded" }>): void {
    this.#post(report);
    this.#held.delete(report.grantId);
    for (const [key, grantId] of this.#stages) if (grantId === report.grantId) this.#stages.delete(key);
  }

  cancel(grantId: string): void {
    this.#held.get(grantId)?.abort();
  }

  cancelAll(): void {
    for (const cancelling of this.#held.values()) cancelling.abort();
  }

  driverOf(stageKey: string): string | undefined {
    return this.#stages.get(stageKey);
  }

  relay(grantId: string, message: Exclude<FromDriver, { kind: "ended" | "answered" | "fed" }>): void {
    if (message.kind === "noted") {
      this.#post({ kind: "noted", grantId, notes: message.notes });
    } else if (message.kind === "stageSubmitted") {
      this.#stages.set(message.stage.key, grantId);
      this.#post({ kind: "stageSubmitted", grantId, stage: message.stage });
    } else if (this.#stages.delete(message.key) && message.isUnfinished) {
      this.#post({ kind: "stageCancelled", key: message.key });
    }
  }
}

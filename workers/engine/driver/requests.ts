/** The driver's side of its stage requests: it hands tasks to the scheduler, and gathers what comes back. */
import { type ErrorInfo, KindlingError } from "../../../shared/errors.ts";
import type { FedBatch } from "../../../shared/protocol/feed.ts";
import type { DriverNote } from "../../../shared/protocol/journal.ts";
import type { Letter, Question } from "../../../shared/protocol/letters.ts";
import type { Failure, Room, StageNews, StageRequest, StopStreams } from "../../../shared/protocol/messages.ts";
import type { Asking, FeedReceipt, FromDriver } from "../run.ts";

const NOTES_WAIT_MS = 20;

export interface DriverPort {
  send(message: FromDriver): void;
  /** While no stage is awaited, the port must not keep the process alive. */
  setWaiting(isWaiting: boolean): void;
}

export interface Arrival {
  readonly place: number;
  readonly workerId: string;
  readonly result: string;
}

/** Returns a failure to end the request early. */
export type OnArrival = (arrival: Arrival) => Failure | undefined;

interface Open {
  readonly arrived: Uint8Array;
  readonly onArrival: OnArrival;
  readonly end: (failure: Failure | undefined, isUnfinished: boolean) => void;
  lacking: number;
}

export class Requests {
  /** The latest that the scheduler has told of. */
  room: Room | undefined;
  /** The streams that were stopped from outside, and what to call when there are more. */
  stops: readonly string[] = [];
  readonly onStops = new Set<() => void>();
  readonly #port: DriverPort;
  readonly #open = new Map<string, Open>();
  readonly #notes: DriverNote[] = [];
  readonly #feeding = new Map<number, (error: ErrorInfo | undefined) => void>();
  #fed = 0;

  /** Those that came before anyone listened. */
  readonly #questions: Question[] = [];
  #isSession = false;
  #hear = (question: Question): void => void this.#questions.push(question);

  constructor(port: DriverPort) {
    this.#port = port;
  }

  /** Resolves when the scheduler has no more to say, which may be before every task has a result. */
  submit(stage: StageRequest, onArrival: OnArrival, signal: AbortSignal): Promise<Failure | undefined> {
    const { promise, resolve } = Promise.withResolvers<Failure | undefined>();
    const { key } = stage;
    const abandon = (): void => end(undefined, true);
    const end: Open["end"] = (failure, isUnfinished) => {
      signal.removeEventListener("abort", abandon);
      this.#open.delete(key);
      this.#port.send({ kind: "stageLeft", key, isUnfinished });
      this.#tellIfWaiting();
      resolve(failure);
    };
    const lacking = stage.ranges.at(-1)?.to ?? 0;
    this.#open.set(key, { arrived: new Uint8Array(lacking), onArrival, end, lacking });
    signal.addEventListener("abort", abandon);
    this.#port.setWaiting(true);
    this.flushNotes();
    this.#port.send({ kind: "stageSubmitted", stage });
    return promise;
  }

  /** For the app's status. Notes that are made together go together. */
  note(note: DriverNote): void {
    if (this.#notes.push(note) === 1) setTimeout(() => this.flushNotes(), NOTES_WAIT_MS).unref();
  }

  /** For before a program goes on, since it may then compute for long. A session has none, and its answer goes first. */
  flushBeforeProgram(): void {
    if (!this.#isSession) this.flushNotes();
  }

  flushNotes(): void {
    if (this.#notes.length > 0) this.#port.send({ kind: "noted", notes: this.#notes.splice(0) });
  }

  listen(hear: (question: Question) => void): void {
    this.#hear = hear;
    this.#isSession = true;
    for (const question of this.#questions.splice(0)) hear(question);
  }

  answer(id: string, letter: Letter): void {
    this.#port.send({ kind: "answered", id, letter });
  }

  /** Resolves once the platform has the batch, so that one that is then committed cannot be lost with this process. */
  async feed(name: string, batch: FedBatch): Promise<void> {
    const number = this.#fed++;
    const error = await new Promise<ErrorInfo | undefined>((resolve) => {
      this.#feeding.set(number, resolve);
      this.#tellIfWaiting();
      this.#port.send({ kind: "fed", number, name, batch });
    });
    this.#feeding.delete(number);
    this.#tellIfWaiting();
    if (error) throw new KindlingError(error.code, error.message);
  }

  #tellIfWaiting(): void {
    this.#port.setWaiting(this.#open.size + this.#feeding.size > 0);
  }

  receive(news: StageNews | StopStreams | FeedReceipt | Asking): void {
    if (news.kind === "feedReceipt") {
      this.#feeding.get(news.number)?.(news.error);
      return;
    }
    if (news.kind === "stopStreams") {
      this.stops = news.stops;
      this.note({ kind: "stopsHeard", count: news.stops.length });
      for (const heed of this.onStops) heed();
      return;
    }
    if (news.kind === "question") {
      this.#hear(news.question);
      return;
    }
    const open = this.#open.get(news.stageKey);
    if (!open) return;
    if (news.kind === "stageClosed") {
      open.end(news.failure, false);
      return;
    }
    this.room = news.room ?? this.room;
    for (const [offset, result] of news.results.entries()) {
      const place = news.from + offset;
      // After Redis has lost its latest writes, a scheduler may pick a second winner. The first stands.
      if (open.arrived[place] !== 0) continue;
      open.arrived[place] = 1;
      open.lacking--;
      const failure = open.onArrival({ place, workerId: news.workerId, result });
      if (failure || open.lacking === 0) {
        open.end(failure, open.lacking > 0);
        return;
      }
    }
  }
}

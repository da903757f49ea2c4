/**
 * A bucket whose requests are answered one at a time, in an order and with faults that a seed decides. A listing comes
 * in pages, a move is a copy and a delete, and a delete of many keys may stop halfway.
 */
import { KindlingError } from "../../../shared/errors.ts";
import type { Entry, Storage } from "../../../shared/storage/storage.ts";

const PAGE = 3;

/** Errors are thrown by the million here, so each is made once. */
export const UNAVAILABLE = new KindlingError("STORAGE_UNAVAILABLE", "The request failed.");
const NOT_FOUND = new KindlingError("PATH_NOT_FOUND", "There is no such object.");
const EXISTS = new KindlingError("PATH_ALREADY_EXISTS", "The object exists.");
const CHANGED = new KindlingError("FILE_CHANGED", "The object has changed.");

export class Actor {
  isDead = false;
  /** Its requests wait until this step. */
  pausedUntil = 0;
  /** Called when the platform gives up on it, whether it has died or has only been paused. */
  onLost: (() => void) | undefined;
}

interface Request {
  readonly actor: Actor | undefined;
  readonly kind: "read" | "change" | "create" | "copy";
  readonly apply: () => unknown;
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: unknown) => void;
  /** For one whose sender no longer waits. */
  readonly dueAt?: number;
}

/** The chance of each, for each request. */
export interface FaultRates {
  error: number;
  lostReply: number;
  late: number;
  crash: number;
  pause: number;
  hourPasses: number;
}

export class SimulatedBucket {
  readonly objects = new Map<string, { bytes: Buffer; entry: Entry }>();
  readonly faults = { error: 0, lostReply: 0, late: 0, crash: 0, pause: 0, hourPasses: 0 };
  rates: FaultRates | undefined;
  steps = 0;
  nowMs = 0;
  readonly #random: () => number;
  #requests: Request[] = [];
  #versions = 0;
  #last: Actor | undefined;

  constructor(random: () => number, rates: FaultRates | undefined) {
    this.#random = random;
    this.rates = rates;
  }

  /** Answers requests until there are none. */
  run(): Promise<void> {
    return new Promise((resolve, reject) => {
      // A tick that a microtask asks for comes once all microtasks have run, so every actor is then waiting.
      const later = () => void Promise.resolve().then(() => process.nextTick(next));
      const next = () => {
        if (this.#requests.length === 0) return resolve();
        if (this.steps > 100_000) return reject(new Error("The actors make no progress."));
        this.#step();
        later();
      };
      later();
    });
  }

  storageOf(actor: Actor): Storage {
    const send = <T>(kind: Request["kind"], apply: () => T): Promise<T> =>
      new Promise((resolve, reject) => {
        if (!actor.isDead) this.#requests.push({ actor, kind, apply, resolve, reject });
      });
    const found = (location: string) => this.objects.get(location) ?? this.#throw(NOT_FOUND);
    const remove = async (locations: readonly string[]) => {
      for (const location of locations) await send("change", () => this.objects.delete(location));
    };
    const page = (...given: [string, object, string, number]) => send("read", () => this.#page(...given));
    const removeFolder = async (folder: string) =>
      remove((await page(folder, { recursive: true }, "", Infinity)).map(({ location }) => location));
    return {
      stat: (location) => send("read", () => this.objects.get(location)?.entry),
      isFolder: async (folder) => (await page(folder, {}, "", 1)).length > 0,
      async *list(folder, options = {}) {
        const size = options.atOnce ? Infinity : PAGE;
        for (let after = ""; ; ) {
          const entries = await page(folder, options, after, size);
          yield* entries;
          if (entries.length < size) return;
          after = entries[size - 1].location + (entries[size - 1].isFolder ? "/\uffff" : "");
        }
      },
      read: (location, { version } = {}) =>
        send("read", () => {
          const { bytes, entry } = found(location);
          return version === undefined || version === entry.version ? bytes : this.#throw(CHANGED);
        }),
      write: (location, body, { ifAbsent } = {}) =>
        send(ifAbsent ? "create" : "change", () =>
          ifAbsent && this.objects.has(location)
            ? this.#throw(EXISTS)
            : this.put(location, Buffer.from(body as string)),
        ),
      move: async (from, to) => {
        // The server may finish a copy that it has begun, whatever has become of the source and of the sender.
        const { bytes } = await send("read", () => found(from));
        await send("copy", () => this.put(to, bytes));
        await remove([from]);
      },
      remove,
      stage: (location, _destination, body) =>
        send("change", () => void this.put(location, Buffer.from(body as string))),
      removeFolder,
      removeStaging: removeFolder,
      removeEmptyFolder: async () => {},
      checkTarget: async () => {},
    };
  }

  put(location: string, bytes: Buffer): void {
    const entry = { location, isFolder: false, size: bytes.length, version: String(this.#versions++) };
    this.objects.set(location, { bytes, entry });
  }

  #throw(error: Error): never {
    throw error;
  }

  #page(folder: string, { recursive = false, prefix = "" }, after: string, size: number): Entry[] {
    const start = `${folder}/${prefix}`;
    const locations: string[] = [];
    for (const location of this.objects.keys())
      if (location.startsWith(start) && location > after) locations.push(location);
    const entries: Entry[] = [];
    for (const location of locations.sort()) {
      const slash = recursive ? -1 : location.indexOf("/", folder.length + 1);
      if (slash < 0) entries.push(this.objects.get(location).entry);
      else if (entries.at(-1)?.location !== location.slice(0, slash))
        entries.push({ location: location.slice(0, slash), isFolder: true, size: 0, version: "" });
    }
    return entries.slice(0, size);
  }

  #happens(fault: keyof FaultRates): boolean {
    if (!this.rates?.[fault] || this.#random() >= this.rates[fault]) return false;
    this.faults[fault]++;
    return true;
  }

  /** An actor often goes on for a while, since uniform turns would seldom let one finish within another's step. */
  #pick(): Request {
    const dueAt = ({ actor, dueAt }: Request) => dueAt ?? actor.pausedUntil;
    this.steps = Math.max(this.steps + 1, Math.min(...this.#requests.map(dueAt)));
    const ready = this.#requests.filter((request) => dueAt(request) <= this.steps);
    const again = this.#random() < 0.7 && ready.find(({ actor }) => actor === this.#last);
    const request = again || ready[Math.floor(this.#random() * ready.length)];
    this.#requests.splice(this.#requests.indexOf(request), 1);
    this.#last = request.actor;
    return request;
  }

  #delay(request: Request): void {
    const dueAt = this.steps + Math.floor(200 * this.#random() ** 2);
    this.#requests.push({ ...request, actor: undefined, resolve() {}, reject() {}, dueAt });
  }

  #step() {
    // The protocol assumes that no request is under way for an hour.
    if (this.#requests.every(({ actor, kind }) => actor && kind !== "copy") && this.#happens("hourPasses"))
      this.nowMs += 61 * 60_000;
    const request = this.#pick();
    const { actor, kind, apply, resolve, reject } = request;
    if (actor && this.#happens("error")) return reject(UNAVAILABLE);
    if (actor && kind !== "read" && this.#happens("late")) {
      this.#delay(request);
      return reject(UNAVAILABLE);
    }
    let answer: () => void;
    try {
      answer = resolve.bind(null, apply());
    } catch (error) {
      answer = reject.bind(null, error);
    }
    if (!actor) return;
    if (actor.onLost && this.#happens("crash")) return this.#kill(actor);
    if (this.#happens("pause")) {
      actor.pausedUntil = this.steps + Math.floor(300 * this.#random());
      if (this.#random() < 0.5) this.#giveUp(actor);
    }
    // A client that sends a conditional write again after a lost reply is told that the object exists.
    if (kind !== "read" && this.#happens("lostReply"))
      reject(kind === "create" && this.#random() < 0.5 ? EXISTS : UNAVAILABLE);
    else answer();
  }

  #kill(actor: Actor): void {
    actor.isDead = true;
    const sent = this.#requests.filter((request) => request.actor === actor);
    this.#requests = this.#requests.filter((request) => request.actor !== actor);
    for (const request of sent) if (request.kind !== "read") this.#delay(request);
    this.#giveUp(actor);
  }

  #giveUp(actor: Actor): void {
    const { onLost } = actor;
    actor.onLost = undefined;
    onLost?.();
  }
}

import { AppWrites } from "../../../shared/commit/app-writes.ts";
import { KindlingError } from "../../../shared/errors.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { Conf } from "../../../shared/protocol/conf.ts";
import type { Room } from "../../../shared/protocol/messages.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { writeDocument } from "../../../shared/storage/documents.ts";
import { Layout } from "../../../shared/storage/layout.ts";
import { toLocation } from "../../../shared/storage/location.ts";
import { MIB } from "../../../shared/units.ts";
import { pack } from "../closures/pack.ts";
import type { Packed } from "../closures/parcel.ts";
import { Attachment } from "../closures/portable.ts";
import { Statics } from "../closures/statics.ts";
import { encodeValue } from "../codec/frames.ts";
import type { LoadedProgram } from "../program/load.ts";
import { LAUNCH_NAME, type Launch, type Run } from "../run.ts";
import { Action, type ActionCall, COMMITS } from "./action.ts";
import { Questions } from "./questions.ts";
import type { Requests } from "./requests.ts";
import { Scratch } from "./scratch.ts";

/** What the libraries build on, in the process that runs the user's program. */
export class Driver {
  readonly run: Run;
  readonly conf: Conf;
  readonly layout: Layout;
  readonly scratch: Scratch;
  readonly requests: Requests;
  readonly writes: AppWrites;
  /** The most that one action may bring to the driver. */
  readonly maxResultBytes: number;
  /** How to take in what a task has added, for each accumulator. */
  readonly accumulators: ((added: unknown) => void)[] = [];
  /** Awaited after each job that succeeds, once its accumulators are counted. */
  readonly afterJob: (() => Promise<void>)[] = [];
  /** Awaited once the program has returned. */
  readonly beforeEnd = new Set<() => Promise<void>>();
  readonly questions: Questions = new Questions(this);
  /** What ends each job that is running. */
  readonly jobs = new Set<AbortController>();
  /** The actions that have been called and have not ended, each with a promise of its end that never rejects. */
  readonly unfinished = new Map<ActionCall, Promise<void>>();
  /** The app is a script or a session of SQL, so advice to its user can name no method. */
  isSqlOnly = false;
  readonly #loaded: LoadedProgram;
  readonly #statics: Statics;
  readonly #made = { job: 0, stage: 0, query: 0 };
  #requests = 0;

  constructor(run: Run, loaded: LoadedProgram, requests: Requests) {
    this.run = run;
    this.conf = new Conf(run.conf);
    this.layout = new Layout(run.storageRoot, run.platformId);
    this.scratch = new Scratch(this.layout.run(run.appId, run.runId));
    this.requests = requests;
    this.writes = new AppWrites(COMMITS, this.layout.writes(run.appId), storage);
    this.maxResultBytes = (this.conf.bytes("spark.driver.maxResultSize", MIB) ?? LIMITS.collectBytes) || Infinity;
    this.#loaded = loaded;
    this.#statics = new Statics(loaded);
    const launch: Launch = { run, program: { ...loaded.program, insertions: [], ownTexts: {} } };
    this.scratch.keep(LAUNCH_NAME, (location) => writeDocument(location, launch, { scratch: true }));
  }

  get room(): Room {
    return this.requests.room ?? this.run.room;
  }

  /** Runs an action. `work` is called again if the files that it reads are replaced, or its write meets a conflict. */
  async during<R>({ name, site }: ActionCall, work: () => Promise<R>): Promise<R> {
    const call = { name, site };
    const ended = Promise.withResolvers<void>();
    this.unfinished.set(call, ended.promise);
    try {
      return await Action.run(call, work);
    } finally {
      this.unfinished.delete(call);
      ended.resolve();
    }
  }

  cancelJobs(): void {
    for (const job of this.jobs) job.abort(new KindlingError("JOB_CANCELLED", "The job was cancelled."));
  }

  get nextStageId(): number {
    return this.#made.stage;
  }

  newId(of: "job" | "stage" | "query"): number {
    return this.#made[of]++;
  }

  /** The API lets a driver in client mode speak only of keys that begin with its own grant. */
  newRequestKey(): string {
    return `${this.run.runId}.${this.#requests++}`;
  }

  locate(path: string): string {
    return toLocation(path, this.run.cwd);
  }

  pack(value: unknown, what: string): Packed {
    return pack(this.#loaded, this.#statics, value, what);
  }

  /** Stores the value as it is now. In a task, the attachment is `{ value }`. */
  attach(value: unknown, what: string): Attachment {
    const packed = this.pack(value, what);
    const name = this.scratch.newName("broadcast");
    this.scratch.keep(name, (location) => storage.write(location, encodeValue(packed), { scratch: true }));
    const attachment = new Attachment(this.scratch.locationOf(name));
    this.scratch.discardAfter(attachment, name);
    return attachment;
  }
}

/**
 * One try at an action. It lists folders at one version, and knows which files it has read. So a write can say what it
 * depends on, and an action whose files were replaced under it can run again.
 */
import { AsyncLocalStorage } from "node:async_hooks";
import { pause } from "../../../shared/async.ts";
import { createCommitEnvironment } from "../../../shared/commit/commit-log.ts";
import { Snapshot, withSnapshot } from "../../../shared/commit/snapshot.ts";
import type { Listing } from "../../../shared/commit/target-version.ts";
import { codeOf } from "../../../shared/errors.ts";
import { randomBelow } from "../../../shared/protocol/ids.ts";
import { storage } from "../../../shared/storage/any-storage.ts";

/** The files that a path meant when it was listed. */
export interface Input extends Listing {
  /** The folders or files that contain everything that the path could name. */
  readonly searchRoots: readonly string[];
  /** The files have changed. Whatever keeps a plan or a cache of them must list them again. */
  isStale: boolean;
  /** The app itself has written to them since. */
  isWrittenTo: boolean;
}

/** A scan of an input. */
export interface InputRead {
  readonly input: Input;
  /** Whether the scan has read a file, or would have if it had been there. */
  readonly covers: (location: string) => boolean;
}

export interface ActionCall {
  readonly name: string;
  readonly site: string;
}

/** A conflict shows only once the write has done all its work. A replaced file stops a reader at once. */
const MOST_TRIES = { conflict: 10, replaced: 50 };
const LONGEST_PAUSE_MS = 2000;

export const COMMITS = createCommitEnvironment(storage);

const context = new AsyncLocalStorage<{ readonly action: Action | undefined; readonly reads: Set<InputRead> }>();

export class Action {
  readonly call: ActionCall;
  snapshot: Snapshot = new Snapshot(COMMITS);
  /** The same for each try, so that a stream's batch can tell its writes apart. */
  readonly identity: { key?: string };
  /** How many commits this try has asked for. */
  commits = 0;
  readonly #parent = Action.current;
  #isRepeatable = true;

  private constructor(call: ActionCall, identity: Action["identity"]) {
    this.call = call;
    this.identity = identity;
  }

  static get current(): Action | undefined {
    return context.getStore()?.action;
  }

  /** For work that outlives the action that starts it, such as a stream. */
  static outside<T>(work: () => T): T {
    return context.exit(work);
  }

  static async run<R>(call: ActionCall, work: () => Promise<R>): Promise<R> {
    const identity = {};
    const foundStale = new Set<Input>();
    for (let tries = 1; ; tries++) {
      const action = new Action(call, identity);
      const reads = new Set<InputRead>();
      try {
        return await context.run({ action, reads }, work).finally(() => addReads(reads));
      } catch (error) {
        const inputs = new Set(reads.values().map(({ input }) => input));
        // An input that was stale in an earlier try and is used again belongs to a plan that cannot be made anew.
        if (!action.#isRepeatable || !inputs.isDisjointFrom(foundStale)) throw error;
        const isConflict = codeOf(error) === "CONCURRENT_WRITE";
        if (!isConflict && !(await isFromReplacedFiles(error, inputs))) throw error;
        if (tries >= MOST_TRIES[isConflict ? "conflict" : "replaced"]) {
          action.forbidRepeat();
          throw error;
        }
        for (const input of inputs) if (input.isStale) foundStale.add(input);
        await pause(randomBelow(isConflict ? Math.min(LONGEST_PAUSE_MS, 25 * 2 ** tries) : 5 * tries));
      }
    }
  }

  /** It has committed, or has handed rows out, so neither it nor an action around it may run again. */
  forbidRepeat(): void {
    this.#isRepeatable = false;
    this.#parent?.forbidRepeat();
  }
}

/** Marks the inputs that have lost a file. */
async function isFromReplacedFiles(error: unknown, inputs: ReadonlySet<Input>): Promise<boolean> {
  if (codeOf(error) === "SNAPSHOT_EXPIRED") return true;
  if (!["PATH_NOT_FOUND", "FILE_CHANGED"].includes(codeOf(error) ?? "")) return false;
  for (const input of inputs) {
    const files = await withSnapshot(COMMITS, input.find).catch(() => []);
    const versions = new Map(files.map(({ location, version }) => [location, version]));
    input.isStale ||= input.files.some(({ location, version }) => versions.get(location) !== version);
  }
  return inputs.values().some(({ isStale }) => isStale);
}

/** Looks through the action's snapshot, or outside of any action through one of its own. */
export function inSnapshot<T>(look: (snapshot: Snapshot) => Promise<T>): Promise<T> {
  return Action.current ? look(Action.current.snapshot) : withSnapshot(COMMITS, look);
}

export const currentReads = (): InputRead[] => [...(context.getStore()?.reads ?? [])];

export function addReads(reads: Iterable<InputRead>): void {
  const own = context.getStore()?.reads;
  for (const read of reads) own?.add(read);
}

/** For a plan or a cache that later actions use again. `reads` gets what `work` reads, for them to `addReads`. */
export function collectReads<T>(reads: Set<InputRead>, work: () => T): T {
  return context.run({ action: Action.current, reads }, work);
}

export const hasStale = (reads: ReadonlySet<InputRead>): boolean => reads.values().some(({ input }) => input.isStale);

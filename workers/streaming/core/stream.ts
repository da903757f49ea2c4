/** A running stream: when its batches run, and how it starts and ends. Between batches it holds no core. */

import { randomUUID } from "node:crypto";
import { inBackground, LONGEST_TIMER_MS, pause } from "../../../shared/async.ts";
import { KindlingError, messageOf } from "../../../shared/errors.ts";
import type { Conf } from "../../../shared/protocol/conf.ts";
import { Action } from "../../engine/driver/action.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import { BatchRunner, type RetryOutages } from "./batch-runner.ts";
import { Checkpoint, type Offsets } from "./checkpoint.ts";
import type { StreamDefinition } from "./definition.ts";
import type { StreamingQueryProgress } from "./progress.ts";
import { Reporter } from "./reporter.ts";
import { retryOutages } from "./retry-outages.ts";
import { temporaryCheckpoint } from "./temporary-checkpoint.ts";

const RETRY_TIMEOUT_MS = 10 * 60_000;
const PROGRESS_KEPT = 100;

export class Stream<State = unknown> {
  readonly runId: string = randomUUID();
  readonly recentProgress: StreamingQueryProgress[] = [];
  id = "";
  phase: "running" | "waitingForData" | "waitingForTrigger" | "ended" = "running";
  /** What the stream failed with. It is wrapped, since a program may throw undefined. */
  thrown: readonly [unknown] | undefined;
  /** Resolves when the stream has ended, even by a failure. */
  readonly ended: Promise<void>;
  /** Called after each batch's commit. */
  onProgress = (_progress: StreamingQueryProgress): void => {};
  readonly #driver: Driver;
  readonly #conf: Conf;
  readonly #definition: StreamDefinition<State>;
  readonly #checkpoint: Checkpoint;
  readonly #title: string;
  readonly #stopping = new AbortController();
  readonly #end: () => void;
  #batches: BatchRunner<State> | undefined;
  /** The callers that wait for the stream to catch up. */
  #catchUpWaiters: (() => void)[] = [];
  #wake = (): void => {};

  constructor(driver: Driver, conf: Conf, definition: StreamDefinition<State>) {
    const { identity, sources, checkpoint, call } = definition;
    this.#driver = driver;
    this.#conf = conf;
    this.#definition = definition;
    this.#title = `the ${identity.name ? `query "${identity.name}"` : "stream"} started at ${call.site}`;
    const fullIdentity = { ...identity, sources: sources.map((source) => source.identity) };
    this.#checkpoint = new Checkpoint(
      checkpoint ?? temporaryCheckpoint(driver, fullIdentity, definition),
      fullIdentity,
    );
    ({ promise: this.ended, resolve: this.#end } = Promise.withResolvers<void>());
  }

  /** Resolves once the checkpoint and the sources have been checked. Nothing is consumed before. */
  async start(): Promise<void> {
    const driver = this.#driver;
    const conf = this.#conf;
    const definition = this.#definition;
    const checkpoint = this.#checkpoint;
    const { sources, trigger, identity } = definition;
    try {
      const { appId, runId } = driver.run;
      const retry = this.#retrier();
      const { commit, pending, ...found } = await checkpoint.open<State>({ title: this.#title, appId, runId });
      if (commit) definition.resumed?.(commit.state);
      if (definition.isTransient && commit) {
        const message = `${checkpoint.folder} has earlier batches, which ${identity.sink} has lost. Start without it.`;
        throw new KindlingError("CHECKPOINT_NOT_RESUMABLE", message);
      }
      const resumed = pending?.slices.map(({ end }) => end) ?? commit?.ends ?? found.metadata?.starts;
      const opening = { isBounded: trigger.kind === "availableNow", objects: checkpoint.objects };
      const starts: unknown[] = [];
      for (const [index, source] of sources.entries()) {
        const open = (): Promise<unknown> => source.open({ ...opening, resumed: resumed?.[index] });
        // On a first start, an unreachable server is more likely a mistake, so the start fails. A restarted driver has
        // nobody to tell, so it waits.
        starts.push(await (resumed && driver.run.attempt > 1 ? retry(open) : open()));
      }
      const metadata = found.metadata ?? (await checkpoint.create(starts));
      this.id = metadata.id;
      const stream = { id: this.id, runId: this.runId, name: identity.name ?? null };
      const batches = new BatchRunner({ conf, definition, checkpoint, metadata, stream, retryOutages: retry }, commit);
      this.#batches = batches;
      const facts = {
        ...stream,
        api: identity.api,
        site: definition.call.site,
        sources: sources.map(({ description }) => description),
        sink: identity.sink,
        checkpoint: definition.checkpoint,
        isTransient: Boolean(definition.isTransient),
        intervalMs: "intervalMs" in trigger ? trigger.intervalMs : undefined,
      };
      driver.beforeEnd.add(this.#stopWithProgram);
      const reporter = new Reporter(driver, facts, () => void this.stop());
      inBackground(Action.outside(() => this.#runUntilEnd(batches, pending, reporter)));
    } catch (error) {
      await this.#close();
      throw error;
    }
  }

  /**
   * Tells whether the caller is a function of the running batch, which would wait for ever if it waited for the
   * stream's end.
   */
  get isCalledFromBatch(): boolean {
    return this.#batches?.isCalledFromBatch ?? false;
  }

  /** Stops the stream once the running batch has finished. */
  stop(): Promise<void> {
    this.#stopping.abort();
    this.#wake();
    return this.isCalledFromBatch ? Promise.resolve() : this.ended;
  }

  /** Resolves once all that has arrived by now is committed, or the stream has ended. */
  caughtUp(): Promise<void> {
    const caughtUp = new Promise<void>((resolve) => this.#catchUpWaiters.push(resolve));
    this.#wake();
    return Promise.race([caughtUp, this.ended]);
  }

  readonly #stopWithProgram = (): Promise<void> => {
    console.warn(`The program has returned, so ${this.#title} stops. To keep it running, await awaitTermination().`);
    return this.stop();
  };

  #retrier(): RetryOutages {
    const timeoutMs = this.#conf.millis("kindling.streaming.retryTimeout") ?? RETRY_TIMEOUT_MS;
    return (work) => retryOutages(`T${this.#title.slice(1)}`, timeoutMs, this.#stopping.signal, work);
  }

  async #runUntilEnd(batches: BatchRunner<State>, pending: Offsets | undefined, reporter: Reporter): Promise<void> {
    const run = async (offsets: Offsets, delayMs: number): Promise<void> => {
      this.phase = "running";
      const progress = await batches.run(offsets, { isBegun: offsets === pending, delayMs: Math.max(0, delayMs) });
      if (this.recentProgress.push(progress) > PROGRESS_KEPT) this.recentProgress.shift();
      reporter.progressed(progress);
      this.onProgress(progress);
    };
    try {
      // The caller of `start` must get hold of the stream before any of its batches runs.
      await new Promise(setImmediate);
      if (pending) await run(pending, 0);
      if (!reporter.isStopped) await this.#loop(batches, run);
    } catch (error) {
      if (error !== this.#stopping.signal.reason) {
        this.thrown = [error];
        console.error(`T${this.#title.slice(1)} has failed: ${messageOf(error)}`);
      }
    }
    await batches.close();
    reporter.ended(this.thrown);
    await this.#close();
  }

  async #loop(batches: BatchRunner<State>, run: (offsets: Offsets, delayMs: number) => Promise<void>): Promise<void> {
    const { trigger } = this.#definition;
    const { signal } = this.#stopping;
    const intervalMs = "intervalMs" in trigger ? trigger.intervalMs : 0;
    for (let dueAt = Date.now(), isFirst = true; ; isFirst = false) {
      if (trigger.kind === "clock") dueAt = trigger.timeAfter(batches.lastTime, Date.now(), isFirst);
      this.phase = "waitingForTrigger";
      while (Date.now() < dueAt && !signal.aborted) await pause(Math.min(dueAt - Date.now(), LONGEST_TIMER_MS), signal);
      // A stream that is stopped at once has still made its first batch.
      if (signal.aborted && (!isFirst || trigger.kind === "clock")) return;
      const now = Date.now();
      const waiterCount = this.#catchUpWaiters.length;
      const offsets = await batches.plan(trigger.kind === "clock" ? dueAt : now);
      if (offsets) await run(offsets, intervalMs > 0 ? now - dueAt : 0);
      if (!offsets?.slices.some(({ isLimited }) => isLimited) && !(offsets && batches.hasWork))
        for (const resolve of this.#catchUpWaiters.splice(0, waiterCount)) resolve();
      if (!offsets && trigger.kind === "availableNow") return;
      if (!offsets) await this.#waitForData(batches.positions);
      const after = offsets ? now : Math.max(now, Date.now() - 1);
      dueAt = intervalMs > 0 ? (Math.floor(after / intervalMs) + 1) * intervalMs : 0;
    }
  }

  async #waitForData(positions: readonly unknown[]): Promise<void> {
    if (this.#stopping.signal.aborted || this.#catchUpWaiters.length > 0) return;
    const woken = new AbortController();
    this.phase = "waitingForData";
    this.#wake = () => woken.abort();
    const waits = this.#definition.sources.map((source, index) => source.whenMore(positions[index], woken.signal));
    // A source's failure is ignored here, since asking it for the next batch raises the error.
    await Promise.race(waits).catch(() => pause(1000, woken.signal));
    woken.abort();
  }

  async #close(): Promise<void> {
    await Promise.allSettled([
      this.#checkpoint.close(),
      ...this.#definition.sources.map(async (source) => source.close?.()),
    ]);
    this.#driver.beforeEnd.delete(this.#stopWithProgram);
    this.phase = "ended";
    this.#end();
  }
}

/** Runs a stream's batches one after another. Each is planned, has its offsets written, runs, and is committed. */
import type { Conf } from "../../../shared/protocol/conf.ts";
import { BatchScope } from "../../engine/files/batch-scope.ts";
import { type Checkpoint, type Commit, type Metadata, type Offsets, objectsOf } from "./checkpoint.ts";
import type { StreamDefinition, Trigger } from "./definition.ts";
import { type BatchFacts, progressOf, type StreamingQueryProgress } from "./progress.ts";
import { Throttle } from "./throttle.ts";

const BATCHES_KEPT = 10;
/** How long a batch should take at most, where no interval says. */
const TARGET_MS = 10_000;

export type RetryOutages = <T>(work: (isRetry: boolean) => Promise<T>) => Promise<T>;

export interface BatchRunnerOptions<State> {
  readonly conf: Conf;
  readonly definition: StreamDefinition<State>;
  readonly checkpoint: Checkpoint;
  readonly metadata: Metadata;
  readonly stream: BatchFacts["stream"];
  readonly retryOutages: RetryOutages;
}

function createThrottle(trigger: Trigger, conf: Conf): Throttle | undefined {
  if (trigger.kind === "availableNow" || conf.flag("spark.streaming.backpressure.enabled") === false) return undefined;
  const targetMs = trigger.intervalMs || TARGET_MS;
  const rate = conf.count("spark.streaming.backpressure.initialRate");
  return new Throttle(targetMs, rate && Math.ceil((rate * targetMs) / 1000));
}

/** Returns a function that gives the milliseconds since it was last called. */
function stopwatch(): () => number {
  let lappedAt = performance.now();
  return () => {
    const startedAt = lappedAt;
    lappedAt = performance.now();
    return Math.round(lappedAt - startedAt);
  };
}

export class BatchRunner<State> {
  readonly #options: BatchRunnerOptions<State>;
  readonly #throttles: readonly (Throttle | undefined)[];
  readonly #batchesKept: number;
  #lastCommit: Commit<State> | undefined;
  #plannedAt: number | undefined;
  #firstPolledAt: number | undefined;
  #sinceLastMs: number | undefined;
  #planningMs = 0;
  #purging: Promise<void> | undefined;
  #runningScope: BatchScope | undefined;

  constructor(options: BatchRunnerOptions<State>, last: Commit<State> | undefined) {
    const { definition, conf } = options;
    this.#options = options;
    this.#lastCommit = last;
    this.#throttles = definition.sources.map(() => createThrottle(definition.trigger, conf));
    this.#batchesKept = Math.max(2, conf.count("spark.sql.streaming.minBatchesToRetain") ?? BATCHES_KEPT);
  }

  get lastTime(): number | undefined {
    return this.#lastCommit?.time;
  }

  get isCalledFromBatch(): boolean {
    return this.#runningScope !== undefined && BatchScope.current === this.#runningScope;
  }

  /** Whether a batch is due even without data. */
  get hasWork(): boolean {
    return Boolean(this.#lastCommit && this.#options.definition.hasWork?.(this.#lastCommit.state));
  }

  /** Where each source's next batch begins. */
  get positions(): readonly unknown[] {
    return this.#lastCommit?.ends ?? this.#options.metadata.starts;
  }

  /** Asks each source what the next batch takes. Returns undefined if there is nothing to do. */
  async plan(time: number): Promise<Offsets | undefined> {
    const { definition, checkpoint, retryOutages } = this.#options;
    const startedAt = performance.now();
    const batchId = (this.#lastCommit?.batchId ?? -1) + 1;
    const { objects } = checkpoint;
    const slices = await Promise.all(
      definition.sources.map((source, index) => {
        const intake = { batchId, time, objects, most: this.#throttles[index]?.most ?? Infinity };
        return retryOutages(() => source.next(this.positions[index], intake));
      }),
    );
    this.#firstPolledAt ??= startedAt;
    const hasWork =
      definition.trigger.kind === "clock" ||
      slices.some(({ input, skipped }) => input !== undefined || skipped) ||
      this.hasWork;
    if (!hasWork) return undefined;
    this.#sinceLastMs = startedAt - (this.#plannedAt ?? this.#firstPolledAt);
    this.#plannedAt = startedAt;
    this.#planningMs = performance.now() - startedAt;
    return { batchId, time, slices };
  }

  /** Runs and commits a batch. `isBegun` says that an earlier run has written its offsets to the checkpoint already. */
  async run(
    offsets: Offsets,
    { isBegun, delayMs }: { readonly isBegun: boolean; readonly delayMs: number },
  ): Promise<StreamingQueryProgress> {
    const { definition, checkpoint, stream, retryOutages } = this.#options;
    const { batchId, time, slices } = offsets;
    const starts = this.positions;
    const lap = stopwatch();
    if (!isBegun) await retryOutages(() => checkpoint.begin(offsets));
    const walCommit = lap();

    const confirm = (): Promise<void> => checkpoint.confirm();
    const { state, objects, ...metrics } = await retryOutages((isRetry) => {
      const facts = { streamId: stream.id, batchId, time, isRetry: isRetry || isBegun, confirm };
      this.#runningScope = new BatchScope(facts);
      return this.#runningScope.run(() =>
        definition.run({ ...facts, slices, state: this.#lastCommit?.state, objects: checkpoint.objects }),
      );
    }).finally(() => {
      this.#runningScope = undefined;
    });
    const addBatch = lap();

    const ends = slices.map(({ end }) => end);
    const commit = { batchId, time, ends, state, objects: [...objectsOf(offsets), ...objects] };
    await retryOutages(() => checkpoint.commit(commit));
    this.#lastCommit = commit;
    definition.committed?.(state);
    await Promise.all(definition.sources.map((source, index) => source.committed?.(ends[index])));
    const commitOffsets = lap();
    const latestOffset = Math.round(this.#planningMs);
    const triggerExecution = latestOffset + walCommit + addBatch + commitOffsets;

    for (const [index, { size }] of slices.entries()) this.#throttles[index]?.observe(size, triggerExecution);
    if ((batchId + 1) % this.#batchesKept === 0) this.#purge();
    const durationMs = { latestOffset, walCommit, addBatch, commitOffsets, triggerExecution };
    const { sources, identity } = definition;
    const sinceLastMs = this.#sinceLastMs;
    return progressOf({
      stream,
      sources,
      sink: identity.sink,
      starts,
      offsets,
      measured: metrics,
      durationMs,
      delayMs,
      sinceLastMs,
    });
  }

  async close(): Promise<void> {
    await this.#purging;
    this.#purge();
    await this.#purging;
  }

  /**
   * Removes old batches from the checkpoint while the next batches run. What one purge fails to remove, the next one
   * does.
   */
  #purge(): void {
    if (!this.#lastCommit) return;
    this.#purging ??= this.#options.checkpoint
      .purge(this.#lastCommit.batchId, this.#batchesKept)
      .catch(() => {})
      .finally(() => {
        this.#purging = undefined;
      });
  }
}

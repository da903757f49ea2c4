/**
 * A stage and the results of its tasks.
 *
 * A stage does not declare what it depends on. Working out a task's input reads earlier stages' results through
 * `Reads`, and whatever turns out to be missing is run first. First runs and recovery are therefore one loop.
 */

import { KindlingError } from "../../../shared/errors.ts";
import { LIMITS } from "../../../shared/limits.ts";
import type { Appetite } from "../../../shared/protocol/messages.ts";
import type { StageStatus } from "../../../shared/protocol/status.ts";
import { redacted } from "../../../shared/redaction/passwords.ts";
import { shortened } from "../../../shared/redaction/redactor.ts";
import { listAncestorsFirst } from "../ancestors.ts";
import type { Packed } from "../closures/parcel.ts";
import type { Task } from "../executor/task.ts";
import { JobError } from "../failures.ts";
import type { Driver } from "./driver.ts";
import { type Finished, type PlannedTask, runRound } from "./round.ts";
import { type Adviser, rddAdvice, withAdvice } from "./shortage.ts";

const MOST_LOSSES = 20;
const MOST_INPUTS_NOTED = 20;
const NAME_CHARS = 500;

export interface StageDefinition<R> {
  /** What the stage does, such as "reduceByKey", and the user's line that asks for it. */
  readonly name: string;
  readonly site: string;
  readonly size: number;
  /** It is asked each time that tasks are submitted. */
  readonly appetite?: (() => Appetite) | undefined;
  /** Runs on an executor. It is packed when the stage is made, so every attempt sees the same captured values. */
  readonly task: (split: never, task: Task) => Promise<R>;
  /** For a stage that is not an RDD's. */
  readonly advise?: Adviser | undefined;
  /** The task's input, as plain data. It is thrown away if any read came back empty. */
  split(partition: number, reads: Reads): unknown;
}

/** One action: it ends its stages' requests if it fails, and counts their accumulators if it succeeds. */
export interface Job {
  readonly id: number;
  readonly signal: AbortSignal;
  readonly stages: Set<Stage<unknown>>;
}

export const partitionsOf = (size: number): number[] => Array.from({ length: size }, (_, partition) => partition);

export class Reads {
  /** Of the stage that reads. */
  readonly stageId: number;
  /** The version of each stage that was read. */
  readonly versions = new Map<Stage<unknown>, number>();
  readonly missing = new Map<Stage<unknown>, Set<number>>();
  /** The bytes to be read of each of the user's inputs. */
  readonly scans = new Map<string, number>();
  prefer: string | undefined;
  readonly #all = new Map<Stage<unknown>, unknown[] | undefined>();

  constructor(stageId: number) {
    this.stageId = stageId;
  }

  /** With `isLocal`, the task prefers the worker that made the result. */
  one<R>(stage: Stage<R>, partition: number, isLocal = false): R | undefined {
    if (!this.versions.has(stage)) this.versions.set(stage, stage.refresh());
    const found = stage.finished.get(partition);
    if (!found) this.missing.set(stage, (this.missing.get(stage) ?? new Set()).add(partition));
    if (isLocal) this.prefer ??= found?.workerId;
    return found?.value;
  }

  scan(label: string, bytes: number): void {
    this.scans.set(label, (this.scans.get(label) ?? 0) + bytes);
  }

  all<R>(stage: Stage<R>): readonly R[] | undefined {
    if (!this.#all.has(stage)) {
      const values = partitionsOf(stage.definition.size).map((partition) => this.one(stage, partition));
      this.#all.set(stage, this.missing.has(stage) ? undefined : values);
    }
    return this.#all.get(stage) as R[] | undefined;
  }
}

/** Rises whenever any stage's version does, so that a long lineage is walked only then. */
let epoch = 0;

export class Stage<R> {
  readonly id: number;
  readonly name: string;
  readonly definition: StageDefinition<R>;
  readonly finished = new Map<number, Finished<R>>();
  protected readonly driver: Driver;
  protected readonly output: StageStatus["output"];
  readonly #task: Packed;
  /** The versions of the stages that `finished` was computed from. */
  readonly #basis = new Map<Stage<unknown>, number>();
  readonly #counted = new Set<number>();
  #version = 0;
  #checkedAt = epoch;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(driver: Driver, definition: StageDefinition<R>, output: StageStatus["output"]) {
    const { name, site, size, task } = definition;
    if (size > LIMITS.tasksPerStage) {
      throw new KindlingError(
        "TOO_MANY_PARTITIONS",
        `${name} at ${site} has ${size} partitions; the most is ${LIMITS.tasksPerStage}.`,
      );
    }
    this.driver = driver;
    this.definition = definition;
    this.output = output;
    this.id = driver.newId("stage");
    this.name = shortened(`${name} at ${site}`, NAME_CHARS);
    this.#task = driver.pack(task, `An argument of ${name} at ${site}, or of an operation before it,`);
  }

  get version(): number {
    return this.#version;
  }

  /**
   * Returns the version, after dropping all results if any stage before this one has changed its own. That happens
   * when a task that is not deterministic runs again: results from before and after it must never be mixed.
   */
  refresh(): number {
    if (this.#checkedAt === epoch) return this.#version;
    const findUnchecked = (stage: Stage<unknown>): Stage<unknown>[] =>
      [...stage.#basis.keys()].filter((earlier) => earlier.#checkedAt !== epoch);
    const unchecked = listAncestorsFirst<Stage<unknown>>(this, findUnchecked);
    for (const stage of unchecked) {
      if (stage.#basis.entries().every(([earlier, version]) => earlier.#version === version)) continue;
      stage.finished.clear();
      stage.#basis.clear();
      stage.changeVersion();
    }
    for (const stage of unchecked) stage.#checkedAt = epoch;
    return this.#version;
  }

  /** Runs whichever of these tasks have no result. Jobs that share the stage take turns. */
  ensure(wanted: readonly number[], job: Job): Promise<void> {
    job.stages.add(this);
    const done = this.#turn.then(() => this.#ensure(wanted, job));
    this.#turn = done.catch(() => {});
    return done;
  }

  /** Adds to the accumulators what each partition added, once, however often it has run. */
  countUpdates(): void {
    const fresh = [...this.finished.values()].filter(({ partition }) => !this.#counted.has(partition));
    for (const { partition, updates } of fresh.sort((a, b) => a.partition - b.partition)) {
      this.#counted.add(partition);
      for (const [id, added] of updates) this.driver.accumulators[id]?.(added);
    }
  }

  protected changeVersion(): void {
    this.#version++;
    epoch++;
  }

  protected accept(finished: readonly Finished<R>[]): void {
    for (const one of finished) this.finished.set(one.partition, one);
  }

  /** Forgets the results that can no longer be read, now that a task has missed the object at `location`. */
  protected async dropLost(_location: string): Promise<void> {}

  protected get roomBytes(): number {
    return this.finished.values().reduce((room, { bytes }) => room - bytes, this.driver.maxResultBytes);
  }

  async #ensure(wanted: readonly number[], job: Job): Promise<void> {
    const { name, site, size, appetite, advise = (shortage) => rddAdvice(name, shortage) } = this.definition;
    for (let losses = 0; ; ) {
      job.signal.throwIfAborted();
      this.refresh();
      const reads = new Reads(this.id);
      const tasks = wanted
        .filter((partition) => !this.finished.has(partition))
        .map((partition) => this.#plan(partition, reads));
      if (tasks.length === 0) return;
      this.#notePlan(job, tasks.length, reads);
      if (reads.missing.size > 0) {
        await Promise.all([...reads.missing].map(([stage, partitions]) => stage.ensure([...partitions], job)));
        continue;
      }

      const completedBefore = wanted.length - tasks.length;
      const plan = { stageId: this.id, name: this.name, site, size, task: this.#task, tasks };
      const { finished, failure } = await runRound(
        this.driver,
        { ...plan, completedBefore, appetite: appetite?.(), roomBytes: this.roomBytes },
        job.signal,
      );
      this.refresh();
      if (isCurrent(reads.versions)) {
        for (const [stage, version] of reads.versions) this.#basis.set(stage, version);
        this.accept(finished as Finished<R>[]);
      }
      if (!failure) continue;
      if (failure.kind !== "inputLost" || ++losses > MOST_LOSSES) throw new JobError(await withAdvice(failure, advise));
      this.driver.scratch.noteLost(failure.location);
      await Promise.all([...reads.versions.keys()].map((stage) => stage.dropLost(failure.location)));
    }
  }

  #notePlan(job: Job, tasks: number, { versions, missing, scans }: Reads): void {
    const parents = [...versions.keys()];
    this.driver.requests.note({
      kind: "stagePlanned",
      jobId: job.id,
      stageId: this.id,
      name: this.name,
      output: this.output,
      tasks,
      parentIds: parents.map(({ id }) => id),
      readyIds: parents.filter((parent) => !missing.has(parent)).map(({ id }) => id),
      inputs: [...scans]
        .slice(0, MOST_INPUTS_NOTED)
        .map(([label, bytes]) => ({ label: shortened(redacted(label), NAME_CHARS), bytes: Math.round(bytes) })),
    });
  }

  #plan(partition: number, reads: Reads): PlannedTask {
    reads.prefer = undefined;
    const split = this.definition.split(partition, reads);
    return { partition, split, prefer: reads.prefer };
  }
}

function isCurrent(versions: ReadonlyMap<Stage<unknown>, number>): boolean {
  return versions.entries().every(([stage, version]) => stage.refresh() === version);
}

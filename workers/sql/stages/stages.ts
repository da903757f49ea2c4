/** The stages of one query: it makes each from a fragment, runs it, and keeps a record for EXPLAIN. */
import { hash } from "node:crypto";
import { runJob } from "../../engine/driver/job.ts";
import { Producer } from "../../engine/driver/producer.ts";
import { ResultStage } from "../../engine/driver/result-stage.ts";
import { partitionsOf, type StageDefinition } from "../../engine/driver/stage.ts";
import { type Dataset, type Sink, stageOf } from "../../rdd/plans/dataset.ts";
import { collected, collecting, counting } from "../../rdd/plans/sinks.ts";
import type { Blocks } from "../duckdb/blocks.ts";
import { emitPlan } from "../duckdb/emit-plan.ts";
import type { Target } from "../duckdb/run-statement.ts";
import type { Spread } from "../duckdb/spread.ts";
import type { DuckStatement, StatementSplit } from "../duckdb/statement.ts";
import type { Execution } from "../execution.ts";
import { identityOfPlan } from "../plans/identity.ts";
import type { Scan } from "../plans/plan.ts";
import { hasVolatile, scansOf } from "../plans/traits.ts";
import { querying, storing } from "../tasks.ts";
import type { Values } from "../types/value.ts";
import { type Fragment, loadOf, merged } from "./fragment.ts";
import { History } from "./history.ts";
import { Sizing } from "./sizing.ts";
import { Stored } from "./stored.ts";

/** A task should read so many times more of its own than of what is broadcast, which it must first build a table of. */
const OWN_PER_BROADCAST = 16;
const MOST_MERGED = 16;

export interface StageRecord {
  readonly fragment: Fragment;
  readonly width: number;
  /** None for the last. */
  readonly spread: Spread | undefined;
  readonly isReused: boolean;
  /** Once it has run. */
  outcome?: { readonly rows: number; readonly bytes: number; readonly durationMs: number };
}

export class Stages {
  readonly execution: Execution;
  /** `estimate` runs nothing. */
  readonly mode: "run" | "estimate";
  readonly sizing: Sizing;
  readonly records: StageRecord[] = [];
  readonly #history: History;
  /** By identity, or else by themselves. */
  readonly #producers = new Map<string | Producer, Producer>();
  readonly #scans: Scan[] = [];

  constructor(execution: Execution, mode: Stages["mode"]) {
    const { state } = execution;
    [this.execution, this.mode] = [execution, mode];
    this.sizing = new Sizing(state.conf, state.driver.room);
    this.#history = History.of(state);
  }

  /** A stage that leaves its rows in storage. Its tasks run when their outputs are needed. */
  prepare(fragment: Fragment, spread: Spread, identity?: string): Stored {
    const { driver } = this.execution.state;
    const known = identity === undefined ? undefined : (this.#producers.get(identity) ?? this.#history.find(identity));
    let producer = known;
    if (!producer && this.mode === "run") {
      const folder = driver.scratch.newName("exchange");
      producer = new Producer(driver, folder, this.#storing(fragment, { kind: "blocks", folder, spread }));
    }
    if (producer) this.#producers.set(identity ?? producer, producer);
    const label = `stage ${this.#record(fragment, spread, known !== undefined)}`;
    return new Stored({ driver, label, identity, producer, spread, plan: fragment.plan, tasks: fragment.size });
  }

  async run({ producer }: Stored, tasks: readonly number[]): Promise<void> {
    if (!producer || this.mode !== "run") return;
    const [record, startedAt] = [this.records.at(-1) as StageRecord, performance.now()];
    await runJob(this.execution.state.driver, producer, tasks);
    const outputs = [...producer.finished.values()].map(({ value }) => value as Blocks);
    record.outcome = {
      rows: outputs.reduce((sum, { rows }) => rows.reduce((a, b) => a + b, sum), 0),
      bytes: outputs.reduce((sum, { offsets }) => sum + (offsets.at(-1) as number), 0),
      durationMs: (record.outcome?.durationMs ?? 0) + performance.now() - startedAt,
    };
  }

  /** Runs the fragment, unless one with the same rows has run. */
  async store(given: Fragment, spread: Spread): Promise<Stored> {
    const fragment = this.#withFewerTasks(given);
    const stored = this.prepare(fragment, spread, this.#identityOf(fragment, spread));
    await this.run(stored, partitionsOf(stored.tasks));
    return stored;
  }

  datasetOf(fragment: Fragment): Dataset<Values> {
    const [statement, split] = this.#emit(fragment);
    return { size: fragment.size, split, compute: querying(statement) };
  }

  async collect(fragment: Fragment): Promise<Values[]> {
    this.#record(fragment, undefined, false);
    return collected(await this.#drain(fragment, collecting(Infinity, this.execution.state.driver.maxResultBytes)));
  }

  write<R>(fragment: Fragment, target: Target): Promise<R[]> {
    this.#record(fragment, undefined, false);
    return new ResultStage(this.execution.state.driver, this.#storing<R>(fragment, target)).run();
  }

  /** Runs the last stage only to count its rows. */
  async measure(fragment: Fragment): Promise<void> {
    const [record, startedAt] = [
      this.records[this.#record(fragment, undefined, false) - 1] as StageRecord,
      performance.now(),
    ];
    if (this.mode !== "run") return;
    const rows = (await this.#drain(fragment, counting())).reduce((a, b) => a + b, 0);
    record.outcome = { rows, bytes: 0, durationMs: performance.now() - startedAt };
  }

  /** Once the query has ended. */
  close(): void {
    if (this.mode !== "run") return;
    this.#history.countScans(this.#scans);
    for (const [identity, producer] of this.#producers) {
      if (typeof identity === "string" && this.#history.isReusing) this.#history.keep(identity, producer);
      else producer.discard();
    }
  }

  /** Returns its number. */
  #record(fragment: Fragment, spread: Spread | undefined, isReused: boolean): number {
    if (!isReused) this.#scans.push(...scansOf(fragment.plan).filter(({ feed }) => feed?.reading.kind === "files"));
    return this.records.push({ fragment, spread, isReused, width: this.#widthOf(fragment) });
  }

  /** What each task reads counts too: the same aggregation is whole or partial by it. */
  #identityOf({ plan, size, picks }: Fragment, spread: Spread): string | undefined {
    const [rows, tasks] = [identityOfPlan(plan), partitionsOf(size)];
    const shares = rows && scansOf(plan).map(({ feed }) => tasks.map((task) => feed && picks.get(feed)?.([task])));
    return rows && hash("sha1", JSON.stringify([rows, size, shares, spread, { ...this.execution.settings, now: 0 }]));
  }

  #widthOf(fragment: Fragment): number {
    const { slots, width, smallBytes, isForced } = this.sizing;
    const { dividedBytes, wholeBytes } = loadOf(fragment);
    // Threads would take a seeded function's numbers in any order.
    const isWorthIt =
      !isForced && dividedBytes / fragment.size + wholeBytes > smallBytes && !hasVolatile(fragment.plan);
    return isWorthIt ? Math.max(1, Math.min(width, Math.floor(slots / fragment.size))) : 1;
  }

  #withFewerTasks(fragment: Fragment): Fragment {
    const { dividedBytes, wholeBytes } = loadOf(fragment);
    const isStreamed = scansOf(fragment.plan).every(
      ({ feed, source }) =>
        source.access === "native" && !(source instanceof Stored && feed && fragment.picks.has(feed)),
    );
    if (!this.sizing.coalesces || wholeBytes === 0 || !isStreamed || hasVolatile(fragment.plan)) return fragment;
    return merged(
      fragment,
      this.sizing.inRounds(Math.max(dividedBytes / (OWN_PER_BROADCAST * wholeBytes), fragment.size / MOST_MERGED)),
    );
  }

  #emit({ plan, picks }: Fragment): readonly [DuckStatement, Dataset["split"]] {
    const [statement, feeds] = emitPlan(plan, this.execution.settings);
    const split: Dataset["split"] = (task, reads): StatementSplit => [
      task,
      feeds.map((feed) =>
        (picks.get(feed)?.([task]) ?? partitionsOf(feed.size)).flatMap((partition) => feed.pieces(partition, reads)),
      ),
    ];
    return [statement, split];
  }

  #storing<R>(fragment: Fragment, target: Target): StageDefinition<R> {
    const [statement, split] = this.#emit(fragment);
    const task = storing(statement, target) as StageDefinition<R>["task"];
    return { ...this.execution.planning.call, size: fragment.size, width: this.#widthOf(fragment), split, task };
  }

  #drain<R>(fragment: Fragment, sink: Sink<Values, R>): Promise<R[]> {
    const { driver, call } = this.execution.planning;
    return new ResultStage(driver, {
      ...stageOf(call, this.datasetOf(fragment), sink),
      width: this.#widthOf(fragment),
    }).run();
  }
}

/** The stages of one query: it makes each from a fragment, runs it, and keeps a record for EXPLAIN and the status. */

import { hash } from "node:crypto";
import { runJob } from "../../engine/driver/job.ts";
import { Producer } from "../../engine/driver/producer.ts";
import { ResultStage } from "../../engine/driver/result-stage.ts";
import { partitionsOf, type StageDefinition } from "../../engine/driver/stage.ts";
import { type Dataset, defineStage, type PartitionConsumer } from "../../rdd/plans/dataset.ts";
import { collected, collecting, counting } from "../../rdd/plans/sinks.ts";
import type { Blocks } from "../duckdb/blocks.ts";
import { emitPlan } from "../duckdb/emit-plan.ts";
import type { Target } from "../duckdb/run-statement.ts";
import type { Spread } from "../duckdb/spread.ts";
import type { DuckStatement, StatementSplit } from "../duckdb/statement.ts";
import type { Execution } from "../execution.ts";
import { workOf } from "../plans/estimates.ts";
import type { Feed } from "../plans/feed.ts";
import { identityOfPlan } from "../plans/identity.ts";
import type { Scan } from "../plans/plan.ts";
import { scansOf } from "../plans/traits.ts";
import { querying, storing } from "../tasks.ts";
import type { Values } from "../types/value.ts";
import { partitionAdvice } from "./advice.ts";
import { type Examiner, shortageAdvice, skewAdvice } from "./diagnosis.ts";
import type { Fragment } from "./fragment.ts";
import { History } from "./history.ts";
import { QueryNotes } from "./query-notes.ts";
import { Sizing } from "./sizing.ts";
import { Stored } from "./stored.ts";
import { widthOf, withFewerTasks } from "./task-sizes.ts";

export interface StageRecord {
  /** The id that the status and the findings know it by. In an estimate, the one that it would get. */
  readonly number: number;
  readonly fragment: Fragment;
  readonly width: number;
  /** None for the last. */
  readonly spread: Spread | undefined;
  readonly isReused: boolean;
  /** For the findings about it. */
  advice?: string | undefined;
  /** Once it has run. */
  outcome?: { readonly rows: number; readonly bytes: number; readonly durationMs: number };
}

export class Stages implements Examiner {
  readonly execution: Execution;
  /** `estimate` runs nothing. */
  readonly mode: "run" | "estimate";
  readonly sizing: Sizing;
  readonly records: StageRecord[] = [];
  readonly #history: History;
  /** By identity, or else by themselves. */
  readonly #producers = new Map<string | Producer, Producer>();
  readonly #scans: Scan[] = [];
  /** In an estimate, the ids that its stages would get, by identity or else by their fragments. */
  readonly #expectedIds = new Map<string | Fragment, number>();
  #madeNotes: QueryNotes | undefined;

  constructor(execution: Execution, mode: Stages["mode"]) {
    const { state } = execution;
    this.execution = execution;
    this.mode = mode;
    this.sizing = new Sizing(state.conf, state.driver.room);
    this.#history = History.of(state);
  }

  /** A stage that leaves its rows in storage. Its tasks run when their outputs are needed. */
  prepare(fragment: Fragment, spread: Spread, identity?: string, isCache = false): Stored {
    const { driver } = this.execution.state;
    const known = identity === undefined ? undefined : (this.#producers.get(identity) ?? this.#history.find(identity));
    let producer = known;
    if (!producer && this.mode === "run") {
      const folder = driver.scratch.newName("exchange");
      const definition = this.#storing<Blocks>(fragment, { kind: "blocks", folder, spread, isCache });
      producer = new Producer(driver, folder, definition, isCache ? "cache" : "shuffle");
    }
    if (producer) this.#producers.set(identity ?? producer, producer);
    const number = producer?.id ?? this.#expectedId(identity ?? fragment);
    const record = this.#record(number, fragment, spread, known !== undefined);
    const label = `stage ${record.number}`;
    const stored = new Stored({ driver, label, identity, producer, spread, plan: fragment.plan, tasks: fragment.size });
    this.#notes?.planned(record, stored);
    return stored;
  }

  async run({ producer }: Stored, tasks: readonly number[]): Promise<void> {
    if (!producer || this.mode !== "run") return;
    const record = this.records.at(-1) as StageRecord;
    const startedAt = performance.now();
    await runJob(this.execution.state.driver, producer, tasks, this.#notes?.queryId);
    const outputs = [...producer.finished.values()].map(({ value }) => value as Blocks);
    record.outcome = {
      rows: outputs.reduce((sum, { rows }) => rows.reduce((a, b) => a + b, sum), 0),
      bytes: outputs.reduce((sum, { offsets }) => sum + (offsets.at(-1) as number), 0),
      durationMs: (record.outcome?.durationMs ?? 0) + performance.now() - startedAt,
    };
    await this.#report(record, record.outcome.durationMs);
  }

  /** Runs the fragment, unless one with the same rows has run. */
  async store(given: Fragment, spread: Spread): Promise<Stored> {
    const fragment = withFewerTasks(given, this.sizing);
    const stored = this.prepare(fragment, spread, this.#identityOf(fragment, spread));
    await this.run(stored, partitionsOf(stored.tasks));
    return stored;
  }

  /** The last stage, as the start of an RDD's. It has a number once the first of those is planned. */
  datasetOf(fragment: Fragment): Dataset<Values> {
    const dataset = this.#datasetOf(fragment);
    const notes = this.#notes;
    let record: StageRecord | undefined;
    const split: Dataset["split"] = (task, reads) => {
      if (!record) {
        record = { ...this.#record(reads.stageId, fragment, undefined, false), advice: undefined };
        notes?.planned(record);
      }
      return dataset.split(task, reads);
    };
    return { ...dataset, split };
  }

  /** The last stage, as a cache in another library's format. */
  producerOf(fragment: Fragment, targetOf: (folder: string) => Target): Producer {
    const { driver } = this.execution.state;
    const folder = driver.scratch.newName("cache");
    const producer = new Producer(driver, folder, this.#storing(fragment, targetOf(folder)), "cache");
    this.#notes?.planned(this.#record(producer.id, fragment, undefined, false));
    return producer;
  }

  async collect(fragment: Fragment): Promise<Values[]> {
    const sink = collecting(Infinity, this.execution.state.driver.maxResultBytes);
    return this.#runLast(fragment, this.#draining(fragment, sink), collected<Values>, (rows) => rows.length);
  }

  drain<R>(fragment: Fragment, sink: PartitionConsumer<Values, R>): Promise<R[]> {
    return this.#runLast(fragment, this.#draining(fragment, sink), (results) => results);
  }

  write<R>(fragment: Fragment, target: Target): Promise<R[]> {
    return this.#runLast(fragment, this.#storing<R>(fragment, target), (results) => results);
  }

  /** Runs the last stage only to count its rows. */
  async measure(fragment: Fragment): Promise<void> {
    if (this.mode !== "run") return void this.#record(this.#expectedId(fragment), fragment, undefined, false);
    const sum = (counts: number[]): number => counts.reduce((a, b) => a + b, 0);
    await this.#runLast(fragment, this.#draining(fragment, counting()), sum, Number);
  }

  async probe(fragment: Fragment, tasks?: readonly number[]): Promise<Values[]> {
    const { state, planning } = this.execution;
    const call = { ...planning.call, name: "the search for a hot key" };
    const definition = defineStage(call, this.#datasetOf(fragment), collecting(Infinity, state.driver.maxResultBytes));
    return collected(await new ResultStage(state.driver, definition).run(tasks, this.#notes?.queryId));
  }

  /** For the status: the query has done all that it will, and this is what it threw if it did. */
  end(thrown: readonly [unknown] | undefined): void {
    this.#madeNotes?.ended(thrown);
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

  /** A query has a status from its first stage on. */
  get #notes(): QueryNotes | undefined {
    if (this.mode === "run")
      this.#madeNotes ??= new QueryNotes(this.execution.state.driver, this.execution.description);
    return this.#madeNotes;
  }

  async #runLast<R, V>(
    fragment: Fragment,
    definition: StageDefinition<R>,
    combine: (results: R[]) => V,
    rowsIn?: (value: V) => number,
  ): Promise<V> {
    const startedAt = performance.now();
    const stage = new ResultStage(this.execution.state.driver, definition);
    const record = this.#record(stage.id, fragment, undefined, false);
    this.#notes?.planned(record);
    const value = combine(await stage.run(undefined, this.#notes?.queryId));
    const durationMs = performance.now() - startedAt;
    if (rowsIn) record.outcome = { rows: rowsIn(value), bytes: 0, durationMs };
    await this.#report(record, durationMs);
    return value;
  }

  async #report(record: StageRecord, durationMs: number): Promise<void> {
    record.advice = (await skewAdvice(record.fragment, durationMs, this)) ?? record.advice;
    this.#notes?.measured(record);
  }

  #expectedId(key: string | Fragment): number {
    const id = this.#expectedIds.get(key) ?? this.execution.state.driver.nextStageId + this.#expectedIds.size;
    this.#expectedIds.set(key, id);
    return id;
  }

  #record(number: number, fragment: Fragment, spread: Spread | undefined, isReused: boolean): StageRecord {
    if (!isReused) this.#scans.push(...scansOf(fragment.plan).filter(({ feed }) => feed?.reading.kind === "files"));
    const advice = partitionAdvice(fragment, this.sizing, this.execution.state.driver.isSqlOnly);
    const record = { number, fragment, spread, isReused, width: widthOf(fragment, this.sizing), advice };
    this.records.push(record);
    return record;
  }

  /** What each task reads counts too: the same aggregation is whole or partial by it. */
  #identityOf({ plan, size, picks }: Fragment, spread: Spread): string | undefined {
    const rows = identityOfPlan(plan);
    const tasks = partitionsOf(size);
    const shares = rows && scansOf(plan).map(({ feed }) => tasks.map((task) => feed && picks.get(feed)?.([task])));
    return rows && hash("sha1", JSON.stringify([rows, size, shares, spread, { ...this.execution.settings, now: 0 }]));
  }

  emit({ plan, picks, size }: Fragment): readonly [DuckStatement, Dataset["split"]] {
    const [statement, feeds] = emitPlan(plan, this.execution.settings);
    const inputs = scansOf(plan)
      .filter(({ feed }) => feed?.reading.kind === "files" || feed?.reading.kind === "table")
      .map((scan) => [scan.source.label, scan.limit === undefined ? workOf(scan) / size : 0] as const);
    const split: Dataset["split"] = (task, reads): StatementSplit => {
      for (const [label, bytes] of inputs) reads.scan(label, bytes);
      const piecesOf = (feed: Feed): unknown[] =>
        (picks.get(feed)?.([task]) ?? partitionsOf(feed.size)).flatMap((partition) => feed.pieces(partition, reads));
      return [task, feeds.map(piecesOf)];
    };
    return [statement, split];
  }

  #datasetOf(fragment: Fragment): Dataset<Values> {
    const [statement, split] = this.emit(fragment);
    return { size: fragment.size, split, compute: querying(statement) };
  }

  #storing<R>(fragment: Fragment, target: Target): StageDefinition<R> {
    const [statement, split] = this.emit(fragment);
    const task = storing(statement, target) as StageDefinition<R>["task"];
    return { ...this.execution.planning.call, size: fragment.size, ...this.#traitsOf(fragment), split, task };
  }

  #draining<R>(fragment: Fragment, sink: PartitionConsumer<Values, R>): StageDefinition<R> {
    return {
      ...defineStage(this.execution.planning.call, this.#datasetOf(fragment), sink),
      ...this.#traitsOf(fragment),
    };
  }

  #traitsOf(fragment: Fragment): Pick<StageDefinition<unknown>, "width" | "advise"> {
    return { width: widthOf(fragment, this.sizing), advise: (shortage) => shortageAdvice(fragment, shortage, this) };
  }
}

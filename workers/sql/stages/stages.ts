/**
 * Holds the stages of one query. It makes each from a fragment, runs it, and keeps a record for EXPLAIN and the status.
 */

import { hash } from "node:crypto";
import { decodeFrame, rowCountOf } from "../../engine/codec/frames.ts";
import { runJob } from "../../engine/driver/job.ts";
import { Producer } from "../../engine/driver/producer.ts";
import { ResultStage } from "../../engine/driver/result-stage.ts";
import { partitionsOf, type StageDefinition } from "../../engine/driver/stage.ts";
import type { Output } from "../../engine/shuffle/output.ts";
import { type Dataset, defineStage, type PartitionConsumer } from "../../rdd/plans/dataset.ts";
import { collected, collecting, counting } from "../../rdd/plans/sinks.ts";
import type { WriteManner } from "../connector/contexts.ts";
import type { TaskWriter } from "../connector/kernel.ts";
import { getScanPartitions } from "../connector/scans.ts";
import type { ScanPartitions } from "../connector/table.ts";
import type { Blocks } from "../duckdb/blocks.ts";
import { emitPlan } from "../duckdb/emit-plan.ts";
import type { Partitioning } from "../duckdb/partitioning.ts";
import type { DuckStatement, StatementSplit } from "../duckdb/statement.ts";
import { scanBytesOf } from "../estimates/estimates.ts";
import { optimizeForKernel } from "../optimizer/optimize.ts";
import { identityOfPlan } from "../plans/identity.ts";
import type { Scan } from "../plans/plan.ts";
import { scansOf } from "../plans/traits.ts";
import type { Values } from "../types/value.ts";
import { partitionAdvice } from "./advice.ts";
import type { StageContext } from "./context.ts";
import { type DiagnosisContext, shortageAdvice, skewAdvice } from "./diagnosis.ts";
import type { Fragment } from "./fragment.ts";
import { History } from "./history.ts";
import { MaterializedStage } from "./materialized-stage.ts";
import { QueryReporter } from "./query-reporter.ts";
import { Sizing } from "./sizing.ts";
import { canBeDivided, taskWidthOf, withFewerTasks } from "./task-sizes.ts";
import { querying, readingNested, storing, writingBlocks } from "./tasks.ts";

export interface StageRecord {
  /**
   * The id by which the status and the findings know the stage. In an estimate, it is the id that the stage would get.
   */
  readonly number: number;
  readonly fragment: Fragment;
  readonly width: number;
  /** The last stage has no partitioning. */
  readonly partitioning: Partitioning | undefined;
  readonly isReused: boolean;
  /** What the findings advise if the stage is skewed or spills. */
  advice?: string | undefined;
  /** The outcome is set once the stage has run. */
  outcome?: { readonly rows: number; readonly bytes: number; readonly durationMs: number };
}

export class Stages implements DiagnosisContext {
  readonly context: StageContext;
  /** In the mode `estimate`, no task runs. */
  readonly mode: "run" | "estimate";
  readonly sizing: Sizing;
  readonly records: StageRecord[] = [];
  /** A task has run out of memory, and the query can be planned again in smaller ones. */
  wantsSplit = false;
  /** It ends with the planning, since a stage that runs later belongs to a cache or an RDD. */
  #maySplit: boolean;
  readonly #history: History;
  /** Each producer is kept under its identity, or under itself if it has none. */
  readonly #producers = new Map<string | Producer, Producer>();
  readonly #scans: Scan[] = [];
  /** In an estimate, the ids that the stages would get, by identity or else by fragment. */
  readonly #expectedIds = new Map<string | Fragment, number>();
  #startedReporter: QueryReporter | undefined;

  constructor(context: StageContext, mode: Stages["mode"], fineness = 1) {
    this.context = context;
    this.mode = mode;
    this.sizing = new Sizing(context.conf, context.driver.room, fineness);
    this.#maySplit = fineness === 1;
    this.#history = new History(context);
  }

  /** Defines a stage that leaves its rows in storage. Its tasks run only when their outputs are needed. */
  prepare(fragment: Fragment, partitioning: Partitioning, identity?: string, isCache = false): MaterializedStage {
    const { driver } = this.context;
    const reused = identity === undefined ? undefined : (this.#producers.get(identity) ?? this.#history.find(identity));
    let producer = reused;
    if (!producer && this.mode === "run") {
      const folder = driver.scratch.newName("exchange");
      const definition = this.#defineWritingStage<Blocks>(fragment, writingBlocks({ folder, partitioning, isCache }));
      producer = new Producer(driver, folder, definition, isCache ? "cache" : "shuffle");
    }
    if (producer) this.#producers.set(identity ?? producer, producer);
    const number = producer?.id ?? this.#expectedId(identity ?? fragment);
    const record = this.#record(number, fragment, partitioning, reused !== undefined);
    const label = `stage ${record.number}`;
    const stage = new MaterializedStage({
      driver,
      label,
      identity,
      producer,
      partitioning,
      plan: fragment.plan,
      tasks: fragment.size,
    });
    this.#reporter?.planned(record, stage);
    return stage;
  }

  async run({ producer }: MaterializedStage, tasks: readonly number[]): Promise<void> {
    if (!producer || this.mode !== "run") return;
    const record = this.records.at(-1) as StageRecord;
    const startedAt = performance.now();
    await runJob(this.context.driver, producer, tasks, this.#reporter?.queryId);
    const outputs = [...producer.finished.values()].map(({ value }) => value as Blocks);
    record.outcome = {
      rows: outputs.reduce((sum, { rows }) => rows.reduce((a, b) => a + b, sum), 0),
      bytes: outputs.reduce((sum, { offsets }) => sum + (offsets.at(-1) as number), 0),
      durationMs: (record.outcome?.durationMs ?? 0) + performance.now() - startedAt,
    };
    await this.#report(record, record.outcome.durationMs);
  }

  /** Runs the fragment as a stage, unless a stage with the same rows has run already. */
  async materialize(unmerged: Fragment, partitioning: Partitioning): Promise<MaterializedStage> {
    const fragment = withFewerTasks(unmerged, this.sizing);
    const stage = this.prepare(fragment, partitioning, this.#identityOf(fragment, partitioning));
    await this.run(stage, partitionsOf(stage.tasks));
    return stage;
  }

  /** Makes the last stage the start of an RDD. The stage gets its number when the RDD's first stage is planned. */
  datasetOf(fragment: Fragment): Dataset<Values> {
    const dataset = this.#datasetOf(fragment);
    const reporter = this.#reporter;
    let record: StageRecord | undefined;
    const split: Dataset["split"] = (task, reads) => {
      if (!record) {
        record = { ...this.#record(reads.stageId, fragment, undefined, false), advice: undefined };
        reporter?.planned(record);
      }
      return dataset.split(task, reads);
    };
    return { ...dataset, split };
  }

  /** Makes the last stage a cache in another library's format. */
  producerOf(fragment: Fragment, writerFor: (folder: string) => TaskWriter<Output>): Producer {
    const { driver } = this.context;
    const folder = driver.scratch.newName("cache");
    const producer = new Producer(driver, folder, this.#defineWritingStage(fragment, writerFor(folder)), "cache");
    this.#reporter?.planned(this.#record(producer.id, fragment, undefined, false));
    return producer;
  }

  /** Returns the rows in batches, each of which is decoded only when it is reached. */
  async collect(fragment: Fragment): Promise<Iterable<Values[]>> {
    const sink = collecting(Infinity, this.context.driver.maxResultBytes);
    const frames = await this.#runLast(
      fragment,
      this.#defineDrainingStage(fragment, sink),
      (results) => results.flat(),
      (all) => all.reduce((sum, frame) => sum + rowCountOf(frame), 0),
    );
    return frames.values().map((frame) => decodeFrame<Values>(frame));
  }

  drain<R>(fragment: Fragment, sink: PartitionConsumer<Values, R>): Promise<R[]> {
    this.#maySplit = false;
    return this.#runLast(fragment, this.#defineDrainingStage(fragment, sink), (results) => results);
  }

  write<R>(fragment: Fragment, writer: TaskWriter<R>, { isRepeatable = false }: WriteManner): Promise<R[]> {
    this.#maySplit &&= isRepeatable;
    return this.#runLast(fragment, this.#defineWritingStage<R>(fragment, writer), (results) => results);
  }

  /** Runs the last stage only to count its rows. */
  async measure(fragment: Fragment): Promise<void> {
    if (this.mode !== "run") return void this.#record(this.#expectedId(fragment), fragment, undefined, false);
    const sum = (counts: number[]): number => counts.reduce((a, b) => a + b, 0);
    await this.#runLast(fragment, this.#defineDrainingStage(fragment, counting()), sum, Number);
  }

  async probe(fragment: Fragment, tasks?: readonly number[]): Promise<Values[]> {
    const { driver } = this.context;
    const call = { ...this.context.call, name: "the search for a hot key" };
    const definition = defineStage(call, this.#datasetOf(fragment), collecting(Infinity, driver.maxResultBytes));
    return collected(await new ResultStage(driver, definition).run(tasks, this.#reporter?.queryId));
  }

  /** Does the query's work, and tells the status how it has ended. */
  async track<R>(work: () => Promise<R>): Promise<R> {
    try {
      const value = await work();
      this.#startedReporter?.ended(undefined);
      return value;
    } catch (error) {
      this.#startedReporter?.ended([error]);
      throw error;
    } finally {
      this.#maySplit = false;
    }
  }

  /** Keeps the shuffles that a later query may reuse, and discards the others. Call it once the query has ended. */
  close(): void {
    if (this.mode !== "run") return;
    this.#history.countScans(this.#scans);
    for (const [identity, producer] of this.#producers) {
      if (typeof identity === "string" && this.#history.isReusing) this.#history.keep(identity, producer);
      else producer.discard();
    }
  }

  /** A query has a status from its first stage on. */
  get #reporter(): QueryReporter | undefined {
    if (this.mode === "run") this.#startedReporter ??= new QueryReporter(this.context.driver, this.context.description);
    return this.#startedReporter;
  }

  async #runLast<R, V>(
    fragment: Fragment,
    definition: StageDefinition<R>,
    combine: (results: R[]) => V,
    rowsIn?: (value: V) => number,
  ): Promise<V> {
    const startedAt = performance.now();
    const stage = new ResultStage(this.context.driver, definition);
    const record = this.#record(stage.id, fragment, undefined, false);
    this.#reporter?.planned(record);
    const value = combine(await stage.run(undefined, this.#reporter?.queryId));
    const durationMs = performance.now() - startedAt;
    if (rowsIn) record.outcome = { rows: rowsIn(value), bytes: 0, durationMs };
    await this.#report(record, durationMs);
    return value;
  }

  async #report(record: StageRecord, durationMs: number): Promise<void> {
    record.advice = (await skewAdvice(record.fragment, durationMs, this)) ?? record.advice;
    this.#reporter?.measured(record);
  }

  #expectedId(key: string | Fragment): number {
    const id = this.#expectedIds.get(key) ?? this.context.driver.nextStageId + this.#expectedIds.size;
    this.#expectedIds.set(key, id);
    return id;
  }

  #record(number: number, fragment: Fragment, partitioning: Partitioning | undefined, isReused: boolean): StageRecord {
    if (!isReused)
      this.#scans.push(...scansOf(fragment.plan).filter((scan) => getScanPartitions(scan).origin === "files"));
    const advice = partitionAdvice(fragment, this.sizing, this.context.driver.isSqlOnly);
    const record = { number, fragment, partitioning, isReused, width: taskWidthOf(fragment, this.sizing), advice };
    this.records.push(record);
    return record;
  }

  /**
   * A stage's identity includes what each task reads, since that decides whether the same aggregation is whole or
   * partial.
   */
  #identityOf({ plan, size, picks }: Fragment, partitioning: Partitioning): string | undefined {
    const rows = identityOfPlan(plan);
    const tasks = partitionsOf(size);
    const shares =
      rows && scansOf(plan).map((scan) => tasks.map((task) => picks.get(getScanPartitions(scan))?.([task])));
    return (
      rows && hash("sha1", JSON.stringify([rows, size, shares, partitioning, { ...this.context.settings, now: 0 }]))
    );
  }

  /** Presents the fragment as the partitions of a scan, so that each task of another stage can run one of its tasks. */
  asScanPartitions(fragment: Fragment): ScanPartitions {
    const [statement, split] = this.#emit(fragment);
    return { size: fragment.size, reader: readingNested(statement), pieces: (task, reads) => [split(task, reads)] };
  }

  #emit({ plan, picks, size }: Fragment): readonly [DuckStatement, Dataset["split"]] {
    const [statement, allPartitions] = emitPlan(optimizeForKernel(plan, this.context.optimizer), this.context.settings);
    const inputs = scansOf(plan)
      .filter((scan) => getScanPartitions(scan).origin)
      .map((scan) => [scan.table.label, scan.limit === undefined ? scanBytesOf(scan) / size : 0] as const);
    const split: Dataset["split"] = (task, reads): StatementSplit => {
      for (const [label, bytes] of inputs) reads.scan(label, bytes);
      const piecesOf = (scanPartitions: ScanPartitions): unknown[] =>
        (picks.get(scanPartitions)?.([task]) ?? partitionsOf(scanPartitions.size)).flatMap((partition) =>
          scanPartitions.pieces(partition, reads),
        );
      return [task, allPartitions.map(piecesOf)];
    };
    return [{ ...statement, rowBytes: statement.rowBytes * this.sizing.fineness }, split];
  }

  #datasetOf(fragment: Fragment): Dataset<Values> {
    const [statement, split] = this.#emit(fragment);
    return { size: fragment.size, split, compute: querying(statement) };
  }

  #defineWritingStage<R>(fragment: Fragment, writer: TaskWriter<R>): StageDefinition<R> {
    const [statement, split] = this.#emit(fragment);
    const task = storing(statement, writer) as StageDefinition<R>["task"];
    return { ...this.context.call, size: fragment.size, ...this.#schedulingOf(fragment), split, task };
  }

  #defineDrainingStage<R>(fragment: Fragment, sink: PartitionConsumer<Values, R>): StageDefinition<R> {
    return {
      ...defineStage(this.context.call, this.#datasetOf(fragment), sink),
      ...this.#schedulingOf(fragment),
    };
  }

  #schedulingOf(fragment: Fragment): Pick<StageDefinition<unknown>, "appetite" | "advise"> {
    const width = taskWidthOf(fragment, this.sizing);
    const isDivisible = canBeDivided(fragment);
    const maySplit = (): boolean => this.#maySplit && isDivisible;
    return {
      appetite: () => ({ width, borrowsMemory: true, maySplit: maySplit() }),
      advise: (shortage) => {
        if (shortage !== "memory" || !maySplit()) return shortageAdvice(fragment, shortage, this);
        this.wantsSplit = true;
        return "The query runs again in smaller tasks.";
      },
    };
  }
}

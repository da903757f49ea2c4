/** The rows that a model is trained on: checked once, kept as blocks, and gone through by tasks in each iteration. */

import { MIB } from "../../../shared/units.ts";
import { portable } from "../../engine/closures/portable.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import { runJob } from "../../engine/driver/job.ts";
import type { Producer } from "../../engine/driver/producer.ts";
import { ResultStage } from "../../engine/driver/result-stage.ts";
import { partitionsOf, type Reads, type StageDefinition } from "../../engine/driver/stage.ts";
import type { Task } from "../../engine/executor/task.ts";
import { noRows, wrongLength } from "../../linalg/input-errors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import { cutAt } from "../../rdd/plans/reshape.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { withEngine } from "../../sql/api/engine.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import type { KernelSession, TaskQuery } from "../../sql/connector/kernel.ts";
import { numberColumn, picked, vectorColumn } from "../core/columns.ts";
import { double } from "../core/constants.ts";
import type { Columns } from "./chunks.ts";
import { type Blocks, openBlocks, type Piece } from "./read-blocks.ts";
import type { LabelRange, StoredBlocks } from "./write-blocks.ts";

/** One task's share of an iteration. It must be portable, and return only statistics. */
export type Kernel<R> = (blocks: Blocks, task: Task) => R | Promise<R>;

/** Less is not worth a task of its own, and more makes a lost one cost too much. */
const [LEAST_TASK_BYTES, MOST_TASK_BYTES] = [2 * MIB, 1024 * MIB];

const writing = portable(
  "ml.writingBlocks",
  (folder: string, columns: Columns) =>
    async ({ sql }: TaskQuery, run: KernelSession) =>
      (await import("./write-blocks.ts")).writeBlocks(sql, folder, columns, run),
);

const running = portable(
  "ml.onBlocks",
  (kernel: Kernel<unknown>) => async (pieces: readonly Piece[], task: Task) =>
    kernel(await openBlocks(pieces, task), task),
);

export function classCountOf({ least, areWhole, most: last }: LabelRange, column: string, most: number): number {
  if (least >= 0 && areWhole && last < most) return last + 1;
  const expected = most === 2 ? "0 or 1" : `a whole number from 0${most < Infinity ? ` to ${most - 1}` : ""}`;
  const found = areWhole ? (least < 0 ? least : last) : "a fraction";
  return fail(
    "INVALID_LABEL",
    `Each label in ${quoted(column)} must be ${expected}, but one is ${found}. Number them with StringIndexer.`,
  );
}

export class Instances {
  readonly driver: Driver;
  readonly call: Call;
  readonly columns: Columns;
  readonly count: number;
  readonly width: number;
  readonly weightSum: number;
  readonly labels: LabelRange;
  /** How many tasks an iteration has. */
  readonly tasks: number;
  readonly #producer: Producer;
  /** For each task, its outputs and segments. */
  readonly #shares: readonly (readonly (readonly [output: number, from: number, to: number])[])[];
  readonly #outputs: readonly StoredBlocks[];

  private constructor(
    driver: Driver,
    call: Call,
    columns: Columns,
    producer: Producer,
    outputs: readonly StoredBlocks[],
  ) {
    this.driver = driver;
    this.call = call;
    this.columns = columns;
    this.#producer = producer;
    this.#outputs = outputs;
    const total = (figure: (output: StoredBlocks) => number | undefined): number =>
      outputs.reduce((sum, output) => sum + (figure(output) ?? 0), 0);
    const [width, other] = new Set(outputs.flatMap((output) => output.width ?? []));
    this.count = total(({ rowsBefore }) => rowsBefore.at(-1));
    this.weightSum = total(({ weightSum }) => weightSum);
    this.width =
      width === undefined || this.weightSum === 0
        ? noRows()
        : other === undefined
          ? width
          : wrongLength(columns.featuresCol, other, width);
    this.labels = outputs
      .map(({ labels }) => labels)
      .reduce((a, b) => ({
        least: Math.min(a.least, b.least),
        most: Math.max(a.most, b.most),
        areWhole: a.areWhole && b.areWhole,
      }));

    const segments = outputs.flatMap(({ offsets }, output) =>
      partitionsOf(offsets.length - 1).map((at) => [output, at] as const),
    );
    const bytes = total(({ offsets }) => offsets.at(-1));
    const { slots } = driver.room;
    this.tasks = Math.max(
      1,
      Math.min(
        segments.length,
        Math.floor(bytes / LEAST_TASK_BYTES),
        slots * Math.ceil(bytes / slots / MOST_TASK_BYTES),
      ),
    );
    this.#shares = partitionsOf(this.tasks).map((task) => {
      const own = segments.slice(
        cutAt(task, this.tasks, segments.length),
        cutAt(task + 1, this.tasks, segments.length),
      );
      return [...Map.groupBy(own, ([output]) => output)].map(
        ([output, some]) => [output, some[0]?.[1] ?? 0, (some.at(-1)?.[1] ?? 0) + 1] as const,
      );
    });
  }

  /** Refuses NULLs, NaNs and vectors of different lengths. The blocks are removed when `work` ends. */
  static async use<T>(
    dataset: DataFrame,
    columns: Columns,
    call: Call,
    work: (instances: Instances) => Promise<T>,
  ): Promise<T> {
    const { featuresCol, labelCol, weightCol, allowsNaN } = columns;
    const { state } = dataset;
    const rows = picked(dataset, [
      ...["type", "size", "indices", "values"].map((field) => vectorColumn(featuresCol).getField(field)),
      ...[labelCol, weightCol].map((name) => (name ? numberColumn(name) : double(0))),
    ]);
    const names = { featuresCol, labelCol, weightCol, allowsNaN };
    const producer = await withEngine(state, call, async (_, execution) =>
      execution.producerOf(rows.relation, (folder) => writing(folder, names)),
    );
    try {
      const { values } = await runJob(state.driver, producer, partitionsOf(producer.definition.size));
      return await work(new Instances(state.driver, call, names, producer, values as StoredBlocks[]));
    } finally {
      producer.discard();
    }
  }

  /** For a classifier, whose labels are 0, 1, 2 and so on. */
  classCount(most = Infinity): number {
    return classCountOf(this.labels, this.columns.labelCol ?? "", most);
  }

  /** A stage whose tasks go through the blocks. Its caller runs it. */
  stageOf<R>(name: string, kernel: Kernel<R>): StageDefinition<R> {
    const split = (task: number, reads: Reads): Piece[] => this.#piecesOf(task, reads);
    return { name, site: this.call.site, size: this.tasks, split, task: running(kernel) as StageDefinition<R>["task"] };
  }

  /** One job. The results are in the order of the rows. */
  run<R>(name: string, kernel: Kernel<R>): Promise<R[]> {
    return new ResultStage(this.driver, this.stageOf(name, kernel)).run();
  }

  /** One job, whose tasks' results are added up place by place. */
  async sum(name: string, kernel: Kernel<Float64Array>): Promise<Float64Array> {
    return (await this.run(name, kernel)).reduce((sum, part) => sum.map((value, at) => value + (part[at] as number)));
  }

  #piecesOf(task: number, reads: Reads): Piece[] {
    return (this.#shares[task] ?? []).flatMap(([number, from, to]): Piece[] => {
      const first = this.#outputs[number] as StoredBlocks;
      const now = reads.one(this.#producer, number, true);
      if (now && now.checksum !== first.checksum)
        fail(
          "NONDETERMINISTIC_RECOMPUTATION",
          "Lost training data was computed again and came out differently. Write it to storage first, or make the query deterministic.",
        );
      const before = this.#outputs
        .slice(0, number)
        .reduce((sum, { rowsBefore }) => sum + (rowsBefore.at(-1) as number), 0);
      const [start = 0, end = 0, firstRow = 0] = [first.offsets[from], first.offsets[to], first.rowsBefore[from]];
      return now ? [[now.data as string, start, end, before + firstRow]] : [];
    });
  }
}

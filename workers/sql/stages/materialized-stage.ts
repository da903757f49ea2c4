import { isS3 } from "../../../shared/storage/location.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import type { Producer } from "../../engine/driver/producer.ts";
import { partitionsOf } from "../../engine/driver/stage.ts";
import { blockOf } from "../../engine/shuffle/output.ts";
import { providerOf, scanOf, withScanPartitions } from "../connector/scans.ts";
import type { ScanPartitions, TableEstimate, TableProvider } from "../connector/table.ts";
import type { Blocks, BlocksReadSpec, CheckedBlock } from "../duckdb/blocks.ts";
import type { Partitioning } from "../duckdb/partitioning.ts";
import { bytesOf, estimateOf } from "../estimates/estimates.ts";
import { type LogicalPlan, ordinalsOf, outputOf, type Scan } from "../plans/plan.ts";
import { type Fragment, type Groups, pickerOf } from "./fragment.ts";
import { readingBlocks } from "./tasks.ts";

export interface MaterializedStageParts {
  readonly driver: Driver;
  readonly label: string;
  readonly identity: string | undefined;
  readonly plan: LogicalPlan;
  readonly tasks: number;
  readonly partitioning: Partitioning;
  /** There is no producer if the query is only being explained. */
  readonly producer: Producer | undefined;
}

/**
 * A stage's output, for later stages to scan. Its scan has one partition for each block: the first partition's block
 * of every task, then the second's, and so on. Until all tasks have run, its sizes are the plan's estimates.
 */
export class MaterializedStage implements TableProvider {
  readonly access = "native";
  readonly label: string;
  readonly identity: string | undefined;
  readonly tasks: number;
  readonly partitioning: Partitioning;
  readonly producer: Producer | undefined;
  readonly #parts: MaterializedStageParts;
  #outputs: readonly Blocks[] | undefined;

  constructor(parts: MaterializedStageParts) {
    ({
      label: this.label,
      identity: this.identity,
      tasks: this.tasks,
      partitioning: this.partitioning,
      producer: this.producer,
    } = parts);
    this.#parts = parts;
  }

  get outputs(): readonly Blocks[] | undefined {
    const finished = this.producer?.finished;
    if (finished?.size === this.tasks)
      this.#outputs ??= partitionsOf(this.tasks).map((task) => finished.get(task)?.value as Blocks);
    return this.#outputs;
  }

  get rows(): number {
    return (
      this.outputs?.reduce((sum, { rows }) => rows.reduce((a, b) => a + b, sum), 0) ?? estimateOf(this.#parts.plan).rows
    );
  }

  get storedBytes(): number {
    return this.outputs?.reduce((sum, { offsets }) => sum + (offsets.at(-1) as number), 0) ?? 0;
  }

  /** The bytes that the rows take in memory. */
  get bytes(): number {
    const { plan } = this.#parts;
    return Math.max(this.storedBytes, (this.rows * bytesOf(plan)) / (estimateOf(plan).rows || 1));
  }

  /** For each partition, the bytes in memory of each task's block. */
  blockBytes(): number[][] {
    const { outputs, rows, tasks } = this;
    const { count } = this.partitioning;
    const rowBytes = this.bytes / (rows || 1);
    return partitionsOf(count).map((partition) =>
      partitionsOf(tasks).map((task) => rowBytes * (outputs?.[task]?.rows[partition] ?? rows / count / tasks)),
    );
  }

  rowsIn(blocks: readonly number[]): number {
    const { outputs, tasks } = this;
    return blocks.reduce((sum, block) => sum + (outputs?.[block % tasks]?.rows[Math.floor(block / tasks)] ?? 0), 0);
  }

  /** Lists the blocks that make up these partitions. */
  blocksOf(partitions: readonly number[]): number[] {
    return partitions.flatMap((partition) => partitionsOf(this.tasks).map((task) => partition * this.tasks + task));
  }

  estimate(): TableEstimate {
    const { plan } = this.#parts;
    const { columns } = estimateOf(plan);
    return {
      rows: this.rows,
      bytes: this.bytes,
      columns: outputOf(plan).map(({ id }) => ({ ...columns.get(id), isPartition: false })),
    };
  }

  open(scan: Scan): ScanPartitions {
    return this.partitionsFor(scan, { keepsCopy: false });
  }

  /** With `keepsCopy`, a task prefers the worker that made its block. */
  partitionsFor(scan: Scan, { keepsCopy }: Pick<BlocksReadSpec, "keepsCopy">): ScanPartitions {
    const { producer, tasks } = this;
    const types = scan.all.map(({ type }) => type);
    const prefersWorker = keepsCopy && isS3(this.#parts.driver.scratch.folder);
    return {
      reader: readingBlocks({ types, ordinals: ordinalsOf(scan), keepsCopy }),
      size: tasks * this.partitioning.count,
      pieces(blockIndex, reads): CheckedBlock[] {
        const partition = Math.floor(blockIndex / tasks);
        const output = producer && (reads.one(producer, blockIndex % tasks, prefersWorker) as Blocks | undefined);
        const block = output && blockOf(output, partition);
        return block ? [[block, output.checksums[partition] as number, output.rows[partition] as number]] : [];
      },
    };
  }

  /** Task `n` reads the blocks in group `n`. By default each reads what one task wrote. */
  read(
    groups: Groups = partitionsOf(this.tasks).map((task) =>
      partitionsOf(this.partitioning.count).map((partition) => partition * this.tasks + task),
    ),
  ): Fragment {
    const scan = scanOf(this, outputOf(this.#parts.plan));
    const scanPartitions = this.open(scan);
    return {
      plan: withScanPartitions(scan, scanPartitions),
      size: groups.length,
      picks: new Map([[scanPartitions, pickerOf(groups)]]),
      notes: [],
    };
  }

  /** Reads whole partitions: task `n` reads those in group `n`. The fragment knows its keys if the output is hashed. */
  readPartitions(groups: Groups): Fragment {
    const { partitioning } = this;
    const output = outputOf(this.#parts.plan);
    const keys =
      partitioning.kind === "hash" &&
      !partitioning.scattersNulls &&
      partitioning.ordinals.map((ordinal) => new Set([output[ordinal]?.id as number]));
    return {
      ...this.read(groups.map((group) => this.blocksOf(group))),
      hashing: keys ? { keys, groups, count: partitioning.count } : undefined,
    };
  }
}

/** The earlier stage whose output the scan reads, if it reads one. */
export function stageReadBy(scan: Scan): MaterializedStage | undefined {
  const provider = providerOf(scan);
  return provider instanceof MaterializedStage ? provider : undefined;
}

/** The earlier stage whose output the fragment passes on unchanged, if it does nothing else. */
export const materializedStageOf = ({ plan }: Fragment): MaterializedStage | undefined =>
  plan.kind === "scan" && plan.output.length === plan.all.length ? stageReadBy(plan) : undefined;

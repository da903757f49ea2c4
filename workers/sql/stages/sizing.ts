/** The sizes at which the planner changes its mind. docs/sql-stages.md explains the settings. */
import type { Conf } from "../../../shared/protocol/conf.ts";
import type { Room } from "../../../shared/protocol/messages.ts";
import { MIB } from "../../../shared/units.ts";

/** About what a task reads in the time that one more stage costs. */
const SMALL_BYTES = 16 * MIB;
/**
 * One task can take this many bytes of input for each byte of memory. Most of it streams through, and DuckDB spills the
 * rest.
 */
const INPUT_PER_MEMORY = 8;
const MAX_PARTITIONS = 512;
const FORCED_PARTITIONS = 3;

export class Sizing {
  /** Every exchange is made, however small the data, so that tests reach them all. */
  readonly isForced: boolean;
  /** How many tasks can run at once. */
  readonly slots: number;
  /** How many slots' cores one task can use. */
  readonly width: number;
  /** Less input than this is not worth a task of its own. */
  readonly smallBytes: number;
  /** The most input for one task with several threads. */
  readonly oneTaskBytes: number;
  /** What a task should hold of an exchange. */
  readonly taskBytes: number;
  /** The most that every task can hold a copy of. */
  readonly copyBytes: number;
  readonly broadcastBytes: number;
  readonly skewBytes: number;
  readonly skewFactor: number;
  readonly coalesces: boolean;
  /** The number of shuffle partitions, if the user has chosen it. */
  readonly partitions: number | undefined;

  constructor(conf: Conf, { slots, width, taskMemoryBytes }: Room) {
    const adaptive = (name: string): string => `spark.sql.adaptive.${name}`;
    const isOn = (name: string): boolean =>
      conf.flag(adaptive("enabled")) !== false && conf.flag(adaptive(name)) !== false;
    const broadcastKey = "spark.sql.autoBroadcastJoinThreshold";
    this.isForced = conf.flag("kindling.sql.forceExchanges") ?? false;
    this.slots = this.isForced ? Math.max(slots, FORCED_PARTITIONS) : slots;
    this.width = width;
    this.taskBytes = conf.bytes(adaptive("advisoryPartitionSizeInBytes")) || taskMemoryBytes / 4;
    this.oneTaskBytes =
      conf.bytes("kindling.sql.oneTaskBytes") ??
      (width >= slots ? INPUT_PER_MEMORY * width * taskMemoryBytes : SMALL_BYTES);
    this.smallBytes = Math.min(
      SMALL_BYTES,
      this.taskBytes,
      this.oneTaskBytes,
      conf.bytes("spark.sql.files.maxPartitionBytes") || Infinity,
    );
    this.copyBytes = taskMemoryBytes / 8;
    this.broadcastBytes = conf.text(broadcastKey)?.startsWith("-")
      ? -1
      : (conf.bytes(broadcastKey) ?? (this.isForced ? -1 : this.copyBytes));
    this.skewBytes = isOn("skewJoin.enabled")
      ? (conf.bytes(adaptive("skewJoin.skewedPartitionThresholdInBytes")) ?? 4 * SMALL_BYTES)
      : Infinity;
    this.skewFactor = conf.number(adaptive("skewJoin.skewedPartitionFactor")) ?? 5;
    this.coalesces = !this.isForced && isOn("coalescePartitions.enabled");
    this.partitions = conf.count("spark.sql.shuffle.partitions") ?? (this.isForced ? FORCED_PARTITIONS : undefined);
  }

  /** Rounds a number of tasks up to whole rounds, so that no core idles in the last. */
  inRounds(tasks: number): number {
    return Math.max(1, Math.ceil(tasks / this.slots)) * this.slots;
  }

  /**
   * Chooses the number of partitions for an exchange of about this size. There are some to spare, since they can be
   * merged, but not many, since each costs time to write.
   */
  partitionsFor(bytes: number): number {
    return (
      this.partitions ??
      Math.min(MAX_PARTITIONS, Math.max(4, this.inRounds(Math.max(2 * this.slots, (2 * bytes) / this.taskBytes))))
    );
  }

  /** Chooses the number of tasks that read an exchange of this size. */
  tasksFor(bytes: number): number {
    return Math.max(1, Math.min(this.inRounds(bytes / this.taskBytes), Math.ceil(bytes / (this.smallBytes || 1))));
  }
}

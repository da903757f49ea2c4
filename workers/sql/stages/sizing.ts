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
/** Larger tasks than this much memory allows gain nothing, and would depend on a loan that may not be there when they start. */
const MAX_PLANNED_LOAN_BYTES = 2048 * MIB;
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
  /** The most that a task, and the most that a wide one, can hold of what does not spill. */
  readonly heldBytes: number;
  readonly wideHeldBytes: number;
  readonly fineness: number;
  readonly coalesces: boolean;
  /** The number of shuffle partitions, if the user has chosen it. */
  readonly partitions: number | undefined;

  /** `fineness` is how many times smaller than usual the tasks are to be. It is above 1 once one has run out of memory. */
  constructor(conf: Conf, room: Room, fineness = 1) {
    const { slots, width } = room;
    const availableBytes = room.taskMemoryBytes + (room.loanBytes ?? 0);
    const taskMemoryBytes = Math.min(availableBytes, Math.max(room.taskMemoryBytes, MAX_PLANNED_LOAN_BYTES)) / fineness;
    this.fineness = fineness;
    const adaptive = (name: string): string => `spark.sql.adaptive.${name}`;
    const isOn = (name: string): boolean =>
      conf.flag(adaptive("enabled")) !== false && conf.flag(adaptive(name)) !== false;
    const broadcastKey = "spark.sql.autoBroadcastJoinThreshold";
    this.isForced = conf.flag("kindling.sql.forceExchanges") ?? false;
    this.slots = this.isForced ? Math.max(slots, FORCED_PARTITIONS) : slots;
    this.width = width;
    this.taskBytes = (conf.bytes(adaptive("advisoryPartitionSizeInBytes")) ?? 0) / fineness || taskMemoryBytes / 4;
    this.heldBytes = taskMemoryBytes / 2;
    this.wideHeldBytes = (width * availableBytes) / 2;
    const usualOneTaskBytes = width >= slots ? INPUT_PER_MEMORY * width * availableBytes : SMALL_BYTES;
    this.oneTaskBytes = fineness > 1 ? 0 : (conf.bytes("kindling.sql.oneTaskBytes") ?? usualOneTaskBytes);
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
    this.coalesces = !this.isForced && fineness === 1 && isOn("coalescePartitions.enabled");
    this.partitions = conf.count("spark.sql.shuffle.partitions") ?? (this.isForced ? FORCED_PARTITIONS : undefined);
  }

  /** Rounds a number of tasks up to whole rounds, so that no core idles in the last. */
  inRounds(tasks: number): number {
    return Math.max(1, Math.ceil(tasks / this.slots)) * this.slots;
  }

  /**
   * Chooses the number of partitions for an exchange of about this size. There are some to spare, since they can be
   * merged, but not many, since each costs time to write. `heldBytes` is what the readers will hold that does not spill.
   */
  partitionsFor(bytes: number, heldBytes = 0): number {
    const needed = Math.ceil((2 * heldBytes) / this.heldBytes);
    const usual = Math.max(4, this.inRounds(Math.max(2 * this.slots * this.fineness, (2 * bytes) / this.taskBytes)));
    const chosen = this.fineness > 1 ? undefined : this.partitions;
    return Math.max(chosen ?? Math.min(MAX_PARTITIONS, usual), Math.min(MAX_PARTITIONS, needed));
  }

  /** Chooses the number of tasks that read an exchange of this size. */
  tasksFor(bytes: number, heldBytes = 0): number {
    const usual = Math.min(this.inRounds(bytes / this.taskBytes), Math.ceil(bytes / (this.smallBytes || 1)));
    return Math.max(1, usual, heldBytes > this.heldBytes ? this.inRounds(heldBytes / this.heldBytes) : 0);
  }
}

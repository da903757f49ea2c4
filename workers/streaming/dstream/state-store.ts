/** Saves RDDs among the checkpoint's objects. Tasks write and read them, and the driver holds only their names. */

import { MIB } from "../../../shared/units.ts";
import { partitionsOf } from "../../engine/driver/stage.ts";
import { type Call, onBehalfOf } from "../../rdd/common/arguments.ts";
import { Lineage } from "../../rdd/lineage.ts";
import { type Dataset, runOnPartitions } from "../../rdd/plans/dataset.ts";
import { cutAt } from "../../rdd/plans/reshape.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { areEqual, type Partitioner } from "../../rdd/rows/partitioners.ts";
import type { SparkContext } from "../../rdd/spark-context.ts";
import type { StoredObject } from "../../sql/connector/checkpoint-objects.ts";
import type { CheckpointObjectStore } from "../core/objects.ts";
import { empty, isKnownEmpty } from "./empty.ts";
import { loading, storing } from "./tasks.ts";

const TASK_BYTES = 32 * MIB;

export interface SavedRdd {
  /** The object of each partition, or null for an empty one. */
  readonly parts: readonly (StoredObject | null)[];
  readonly rows: number;
}

export const NO_ROWS: SavedRdd = { parts: [], rows: 0 };

/**
 * The partitioner is known only for what this run has saved. An earlier run may have had another, so its pairs are
 * shuffled anew.
 */
const partitioners = new WeakMap<SavedRdd, Partitioner>();

export const partsOf = (saved: readonly SavedRdd[]): StoredObject[] =>
  saved.flatMap(({ parts }) => parts.filter((part) => part !== null));

export const rowsIn = (saved: readonly SavedRdd[]): number => saved.reduce((sum, { rows }) => sum + rows, 0);

export const bytesIn = (saved: readonly SavedRdd[]): number => partsOf(saved).reduce((sum, { size }) => sum + size, 0);

/** Saves and loads the RDDs of one operation in one batch. */
export class StateStore {
  readonly written: SavedRdd[] = [];
  readonly #sc: SparkContext;
  readonly #call: Call;
  readonly #objects: CheckpointObjectStore;
  readonly #batchId: number;

  constructor(sc: SparkContext, call: Call, objects: CheckpointObjectStore, batchId: number) {
    this.#sc = sc;
    this.#call = call;
    this.#objects = objects;
    this.#batchId = batchId;
  }

  async put(rdd: RDD<unknown>): Promise<SavedRdd> {
    if (isKnownEmpty(rdd)) return NO_ROWS;
    const sink = storing(this.#objects.folder, this.#objects.newName(this.#batchId));
    return rdd.act(this.#call, async (planning, dataset) => {
      const results = await runOnPartitions(planning, dataset, sink);
      const saved = { parts: results.map(([part]) => part), rows: results.reduce((sum, [, rows]) => sum + rows, 0) };
      if (dataset.partitioner) partitioners.set(saved, dataset.partitioner);
      this.written.push(saved);
      return saved;
    });
  }

  /** Reads the saved RDDs in this order, as a few partitions however many objects they have. */
  get<T>(all: readonly SavedRdd[]): RDD<T> {
    const sc = this.#sc;
    const call = this.#call;
    const saved = all.filter(({ rows }) => rows > 0);
    if (saved.length === 0) return onBehalfOf(call, () => empty(sc));
    const shared = partitioners.get(saved[0] as SavedRdd);
    const partitioner = shared && saved.every((part) => areEqual(partitioners.get(part), shared)) ? shared : undefined;
    const groups = partitioner
      ? partitionsOf(partitioner.numPartitions).map((index) => saved.flatMap(({ parts }) => parts[index] ?? []))
      : this.#groupIntoTasks(partsOf(saved), bytesIn(saved));
    const split = (partition: number) => groups[partition];
    const compute = loading(this.#objects.folder);
    const dataset = { size: groups.length, partitioner, split, compute } as Dataset<T>;
    return sc.wrap(new Lineage(sc.driver, call, "kept", [], () => dataset));
  }

  #groupIntoTasks(parts: readonly StoredObject[], bytes: number): StoredObject[][] {
    const size = Math.min(parts.length, Math.max(this.#sc.defaultParallelism, Math.ceil(bytes / TASK_BYTES)));
    const edge = (group: number): number => cutAt(group, size, parts.length);
    return partitionsOf(size).map((group) => parts.slice(edge(group), edge(group + 1)));
  }
}

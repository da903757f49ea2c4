/** RDDs in the checkpoint's objects. Tasks write and read them; the driver holds only their names. */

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
import type { Objects } from "../core/objects.ts";
import { empty, isKnownEmpty } from "./empty.ts";
import { loading, storing } from "./tasks.ts";

const TASK_BYTES = 32 * MIB;

export interface Stored {
  /** One for each partition; null for an empty one. */
  readonly parts: readonly (StoredObject | null)[];
  readonly rows: number;
}

export const NOTHING: Stored = { parts: [], rows: 0 };

/** Known only of what this run has stored. Another may have had other partitioners, so its pairs are shuffled anew. */
const partitioners = new WeakMap<Stored, Partitioner>();

export const partsOf = (stored: readonly Stored[]): StoredObject[] =>
  stored.flatMap(({ parts }) => parts.filter((part) => part !== null));

export const rowsIn = (stored: readonly Stored[]): number => stored.reduce((sum, { rows }) => sum + rows, 0);

export const bytesIn = (stored: readonly Stored[]): number => partsOf(stored).reduce((sum, { size }) => sum + size, 0);

/** One operation's use of the objects in one batch. */
export class Store {
  readonly written: Stored[] = [];
  readonly #sc: SparkContext;
  readonly #call: Call;
  readonly #objects: Objects;
  readonly #batchId: number;

  constructor(sc: SparkContext, call: Call, objects: Objects, batchId: number) {
    this.#sc = sc;
    this.#call = call;
    this.#objects = objects;
    this.#batchId = batchId;
  }

  async put(rdd: RDD<unknown>): Promise<Stored> {
    if (isKnownEmpty(rdd)) return NOTHING;
    const sink = storing(this.#objects.folder, this.#objects.newName(this.#batchId));
    return rdd.act(this.#call, async (planning, dataset) => {
      const results = await runOnPartitions(planning, dataset, sink);
      const stored = { parts: results.map(([part]) => part), rows: results.reduce((sum, [, rows]) => sum + rows, 0) };
      if (dataset.partitioner) partitioners.set(stored, dataset.partitioner);
      this.written.push(stored);
      return stored;
    });
  }

  /** Their rows in this order, in a few partitions however many they are. */
  get<T>(all: readonly Stored[]): RDD<T> {
    const sc = this.#sc;
    const call = this.#call;
    const stored = all.filter(({ rows }) => rows > 0);
    if (stored.length === 0) return onBehalfOf(call, () => empty(sc));
    const shared = partitioners.get(stored[0] as Stored);
    const partitioner = shared && stored.every((one) => areEqual(partitioners.get(one), shared)) ? shared : undefined;
    const groups = partitioner
      ? partitionsOf(partitioner.numPartitions).map((place) => stored.flatMap(({ parts }) => parts[place] ?? []))
      : this.#grouped(partsOf(stored), bytesIn(stored));
    const split = (partition: number) => groups[partition];
    const compute = loading(this.#objects.folder);
    const dataset = { size: groups.length, partitioner, split, compute } as Dataset<T>;
    return sc.wrap(new Lineage(sc.driver, call, "kept", [], () => dataset));
  }

  #grouped(parts: readonly StoredObject[], bytes: number): StoredObject[][] {
    const size = Math.min(parts.length, Math.max(this.#sc.defaultParallelism, Math.ceil(bytes / TASK_BYTES)));
    const edge = (group: number): number => cutAt(group, size, parts.length);
    return partitionsOf(size).map((group) => parts.slice(edge(group), edge(group + 1)));
  }
}

import { child } from "../../shared/storage/location.ts";
import { CannotTravel, TRAVEL } from "../engine/closures/portable.ts";
import { jobErrorOf } from "../engine/failures.ts";
import { type Call, callOf, check, misuse, syncFunction } from "./arguments.ts";
import type { Partitioner } from "./partitioners.ts";
import { applyElementwise, type Dataset, type PlanningContext } from "./plans/dataset.ts";
import { describeLineage } from "./plans/debug-string.ts";
import { type Define, type Dependency, Lineage } from "./plans/lineage.ts";
import type { RDD } from "./rdd.ts";
import type { Operation } from "./rows/fuse.ts";
import type { SparkContext } from "./spark-context.ts";
import { StorageLevel } from "./storage-level.ts";

/** What every RDD is: its lineage, and whether it is kept. The operations are in the classes that build on this one. */
export abstract class RddBase<T> {
  readonly context: SparkContext;
  /** @internal */
  readonly lineage: Lineage<T>;
  #level: StorageLevel = StorageLevel.NONE;
  #name: string | null = null;

  /** @internal */
  constructor(context: SparkContext, lineage: Lineage<T>) {
    this.context = context;
    this.lineage = lineage;
  }

  id(): number {
    return this.lineage.id;
  }

  name(): string | null {
    return this.#name;
  }

  setName(name: string): this {
    this.#name = name;
    return this;
  }

  /** A promise, since it may list files or sample keys. */
  getNumPartitions(): Promise<number> {
    return this.act(callOf("getNumPartitions"), (_, { size }) => size);
  }

  /** How its pairs lie, if that is known. */
  getPartitioner(): Promise<Partitioner | null> {
    return this.act(callOf("getPartitioner"), (_, { partitioner }) => partitioner ?? null);
  }

  /** Its lineage, a line for each RDD, with `+-` at each shuffle. */
  toDebugString(): string {
    return describeLineage(this.lineage);
  }

  /**
   * Keeps each partition once an action has computed it.
   *
   * @example
   * const errors = lines.filter((line) => line.includes("ERROR")).cache();
   */
  cache(): this {
    return this.#persist(callOf("cache"), StorageLevel.MEMORY_ONLY);
  }

  /** Like `cache`, with one of Spark's levels. */
  persist(storageLevel: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    return this.#persist(callOf("persist"), storageLevel);
  }

  /** Removes what was kept. */
  unpersist(): this {
    this.lineage.unpersist();
    this.#level = StorageLevel.NONE;
    return this;
  }

  getStorageLevel(): StorageLevel {
    return this.#level;
  }

  /**
   * Has the next action write it to the context's checkpoint folder and forget its ancestors.
   *
   * @example
   * sc.setCheckpointDir("s3://bucket/checkpoints");
   * ranks.checkpoint();
   */
  checkpoint(): this {
    const call = callOf("checkpoint");
    const folder = this.context.getCheckpointDir();
    if (folder === null)
      throw misuse(call, "needs a folder: call sparkContext.setCheckpointDir first.", "CHECKPOINT_DIR_NOT_SET");
    this.lineage.checkpoint ??= { call, folder: child(folder, `rdd-${this.id()}`), isWritten: false };
    return this;
  }

  /** Like `checkpoint`, into the app's scratch folder, which goes when the app ends. */
  localCheckpoint(): this {
    const { scratch } = this.context.driver;
    this.lineage.checkpoint ??= {
      call: callOf("localCheckpoint"),
      folder: scratch.locationOf(scratch.newName("checkpoint")),
      isWritten: false,
    };
    return this;
  }

  isCheckpointed(): boolean {
    return this.lineage.checkpoint?.isWritten ?? false;
  }

  getCheckpointFile(): string | null {
    return this.lineage.checkpoint?.isWritten ? this.lineage.checkpoint.folder : null;
  }

  /** An RDD is not its data: returning one as an app's result is an error that says to call an action. */
  toJSON(): never {
    throw new TypeError("it holds an RDD. Call an action, such as collect()");
  }

  /** @internal */
  [TRAVEL](): never {
    const remedy = "RDDs can be used only on the driver. Use join, or collect the RDD and broadcast the result.";
    throw new CannotTravel("an RDD", remedy, "RDD_TRANSFORMATION_ONLY_VALID_ON_DRIVER");
  }

  /** @internal */
  derive<U>(
    call: Call,
    dependency: Dependency,
    define: Define<unknown>,
    others: readonly RddBase<unknown>[] = [],
  ): RDD<U> {
    for (const other of others) check(call, other instanceof RddBase, "an RDD", other);
    const parents = [this, ...others].map(({ lineage }) => lineage as Lineage);
    return this.context.wrap(new Lineage(this.context.driver, call, dependency, parents, define as Define<U>));
  }

  /** @internal */
  each<U>(kind: Operation["kind"], ...given: [f: (row: never) => unknown] | []): RDD<U> {
    const call = callOf(kind);
    const operation = { kind, call, ...(given.length > 0 && { f: syncFunction(call, given[0]) }) };
    return this.derive(call, "narrow", (_, parent) => applyElementwise(parent, operation));
  }

  /** @internal */
  async act<R>(call: Call, action: (planning: PlanningContext, dataset: Dataset<T>) => R | Promise<R>): Promise<R> {
    try {
      const { driver } = this.context;
      return await driver.during(call, async () => action({ driver, call }, await this.lineage.plan()));
    } catch (error) {
      throw jobErrorOf(error, call.site);
    }
  }

  #persist(call: Call, level: StorageLevel): this {
    check(call, Object.hasOwn(StorageLevel, level), "one of the values of StorageLevel", level);
    if (level === StorageLevel.NONE) return this.unpersist();
    this.#level = level;
    this.lineage.cachedBy ??= call;
    return this;
  }
}

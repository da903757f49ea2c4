import { LIMITS } from "../../../shared/limits.ts";
import { listAncestorsFirst } from "../../engine/ancestors.ts";
import { addReads } from "../../engine/driver/action.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import { Lease } from "../../engine/driver/lease.ts";
import { type Call, misuse } from "../arguments.ts";
import { checkpointed } from "../files/object-files.ts";
import { type Cache, cacheOf } from "./cache.ts";
import type { Dataset, PlanningContext } from "./dataset.ts";
import { ReadGraph } from "./read-graph.ts";

/** Plans an operation, given its parents' plans. */
export type Define<T> = (planning: PlanningContext, ...parents: Dataset<never>[]) => Dataset<T> | Promise<Dataset<T>>;

/** `narrow` is planned anew by each action, and so sees caches made since. The others keep their plan, and with it their stages. */
export type Dependency = "narrow" | "shuffle" | "kept";

/** One action's plans, so that an RDD that is used twice is planned once. */
type Plans = Map<Lineage, { readonly dataset: Promise<Dataset>; readonly reads: ReadGraph }>;

interface Checkpoint {
  readonly call: Call;
  readonly folder: string;
  isWritten: boolean;
}

let made = 0;

/** How an RDD is made from others. Nothing here touches data until an action asks for a plan. */
export class Lineage<T = unknown> {
  readonly id = made++;
  readonly call: Call;
  parents: readonly Lineage[];
  dependency: Dependency;
  /** The call that asked for a cache. */
  cachedBy: Call | undefined;
  checkpoint: Checkpoint | undefined;
  readonly #driver: Driver;
  /** Its stages belong to whoever made it, and not to whoever uses it first. */
  readonly #lease = Lease.current;
  #define: Define<T> | undefined;
  #kept: Promise<Dataset<T>> | undefined;
  #written: Promise<Dataset<T>> | undefined;
  #cache: Cache<T> | undefined;
  /** The files behind what it keeps between actions: its plan, its cache or its checkpoint. */
  #reads = new ReadGraph();
  /** The number of operations on the longest path from a source. An ancestor's checkpoint can leave it too high. */
  #depth: number;

  constructor(driver: Driver, call: Call, dependency: Dependency, parents: readonly Lineage[], define: Define<T>) {
    this.#driver = driver;
    this.call = call;
    this.dependency = dependency;
    this.parents = parents;
    this.#define = define;
    this.#depth = this.#measureDepth();
    this.#assertWithinLimit();
  }

  /** Plans the RDD for the current action, and tells the action which files the plan reads, even if planning fails. */
  plan(): Promise<Dataset<T>> {
    const reads = new ReadGraph();
    return this.#planOnce(new Map(), reads).finally(() => addReads(reads.collect()));
  }

  unpersist(): void {
    this.#cache?.discard();
    this.#cache = undefined;
    this.cachedBy = undefined;
    if (this.dependency === "narrow" && !this.checkpoint) this.#reads = new ReadGraph();
  }

  #measureDepth(): number {
    return this.parents.reduce((depth, parent) => Math.max(depth, parent.#depth + 1), 0);
  }

  /** A loop without end is refused as it goes, since its RDDs would fill the driver's memory before any action. */
  #assertWithinLimit(): void {
    const refuse = (what: string): Error => misuse(this.call, what, "LINEAGE_TOO_LONG");
    const most = LIMITS.lineageOperations;
    if (this.parents.length > most)
      throw refuse(`takes ${this.parents.length} RDDs; the most is ${most}. Combine their data into fewer RDDs first.`);
    if (this.#depth <= most) return;
    for (const lineage of listAncestorsFirst<Lineage>(this, ({ parents }) => parents))
      lineage.#depth = lineage.#measureDepth();
    if (this.#depth <= most) return;
    throw refuse(
      `makes a chain of more than ${most} operations, each on the result of the last. Cut the chain now and then: ` +
        "call checkpoint() or localCheckpoint() in the loop, and then an action such as count().",
    );
  }

  #planOnce(plans: Plans, consumerReads: ReadGraph): Promise<Dataset<T>> {
    let planned = plans.get(this);
    if (!planned) {
      const reads = new ReadGraph();
      const planning = (): Promise<Dataset<T>> => this.#stored(plans, reads).finally(() => reads.include(this.#reads));
      // Starting in a later microtask keeps a long lineage off the call stack.
      planned = { dataset: Promise.resolve().then(() => Lease.during(this.#lease, planning)), reads };
      plans.set(this, planned);
    }
    const { dataset, reads } = planned;
    return dataset.finally(() => consumerReads.include(reads)) as Promise<Dataset<T>>;
  }

  async #stored(plans: Plans, reads: ReadGraph): Promise<Dataset<T>> {
    if (!this.checkpoint?.isWritten && this.#reads.isStale()) {
      this.#cache?.discard();
      this.#cache = undefined;
      this.#kept = undefined;
      this.#reads = new ReadGraph();
    }
    // A checkpoint is in storage already, and needs no cache.
    if (this.checkpoint) {
      this.#written ??= this.#write(plans, reads, this.checkpoint).catch((error: unknown) => {
        this.#written = undefined;
        throw error;
      });
      return this.#written;
    }
    const dataset = this.#cache?.dataset ?? (await this.#own(plans, reads));
    if (!this.cachedBy) return dataset;
    this.#cache ??= cacheOf({ driver: this.#driver, call: this.cachedBy }, dataset);
    return this.#cache.dataset;
  }

  async #write(plans: Plans, reads: ReadGraph, checkpoint: Checkpoint): Promise<Dataset<T>> {
    const source = this.#cache?.dataset ?? (await this.#own(plans, reads));
    const dataset = await checkpointed({ driver: this.#driver, call: checkpoint.call }, source, checkpoint.folder);
    // Nothing may keep the ancestors alive now, so that their shuffles are removed.
    this.parents = [];
    this.#depth = 0;
    this.dependency = "kept";
    this.#define = undefined;
    this.#kept = undefined;
    this.#cache = undefined;
    checkpoint.isWritten = true;
    return dataset;
  }

  #own(plans: Plans, reads: ReadGraph): Promise<Dataset<T>> {
    if (this.dependency === "narrow") return this.#make(plans, reads);
    this.#kept ??= this.#make(plans, reads).catch((error: unknown) => {
      this.#kept = undefined;
      throw error;
    });
    return this.#kept;
  }

  async #make(plans: Plans, actionReads: ReadGraph): Promise<Dataset<T>> {
    const define = this.#define as Define<T>;
    const isKept = this.dependency !== "narrow" || this.cachedBy || this.checkpoint;
    const reads = isKept ? this.#reads : actionReads;
    const parents = (await Promise.all(
      this.parents.map((parent) => parent.#planOnce(plans, reads)),
    )) as Dataset<never>[];
    return reads.record(() => define({ driver: this.#driver, call: this.call }, ...parents));
  }
}

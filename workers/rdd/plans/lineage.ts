import { addReads, collectReads, hasStale, type InputRead } from "../../engine/driver/action.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import { Lease } from "../../engine/driver/lease.ts";
import type { Call } from "../arguments.ts";
import { checkpointed } from "../files/object-files.ts";
import { type Cache, cacheOf } from "./cache.ts";
import type { Dataset, PlanningContext } from "./dataset.ts";

/** Plans an operation, given its parents' plans. */
export type Define<T> = (planning: PlanningContext, ...parents: Dataset<never>[]) => Dataset<T> | Promise<Dataset<T>>;

/** `narrow` is planned anew by each action, and so sees caches made since. The others keep their plan, and with it their stages. */
export type Dependency = "narrow" | "shuffle" | "kept";

/** One action's plans, so that an RDD that is used twice is planned once. */
type Plans = Map<Lineage, { readonly dataset: Promise<Dataset>; readonly reads: Set<InputRead> }>;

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
  #reads = new Set<InputRead>();

  constructor(driver: Driver, call: Call, dependency: Dependency, parents: readonly Lineage[], define: Define<T>) {
    this.#driver = driver;
    this.call = call;
    this.dependency = dependency;
    this.parents = parents;
    this.#define = define;
  }

  plan(plans: Plans = new Map()): Promise<Dataset<T>> {
    let planned = plans.get(this);
    if (!planned) {
      const reads = new Set<InputRead>();
      const planning = (): Promise<Dataset<T>> => this.#stored(plans).finally(() => addReads(this.#reads));
      // Starting in a later microtask keeps a long lineage off the call stack.
      const dataset = Promise.resolve().then(() => Lease.during(this.#lease, () => collectReads(reads, planning)));
      planned = { dataset, reads };
      plans.set(this, planned);
    }
    const { dataset, reads } = planned;
    return dataset.finally(() => addReads(reads)) as Promise<Dataset<T>>;
  }

  unpersist(): void {
    this.#cache?.discard();
    this.#cache = undefined;
    this.cachedBy = undefined;
    if (this.dependency === "narrow" && !this.checkpoint) this.#reads = new Set();
  }

  async #stored(plans: Plans): Promise<Dataset<T>> {
    if (hasStale(this.#reads) && !this.checkpoint?.isWritten) {
      this.#cache?.discard();
      this.#cache = undefined;
      this.#kept = undefined;
      this.#reads = new Set();
    }
    // A checkpoint is in storage already, and needs no cache.
    if (this.checkpoint) {
      this.#written ??= this.#write(plans, this.checkpoint).catch((error: unknown) => {
        this.#written = undefined;
        throw error;
      });
      return this.#written;
    }
    const dataset = this.#cache?.dataset ?? (await this.#own(plans));
    if (!this.cachedBy) return dataset;
    this.#cache ??= cacheOf({ driver: this.#driver, call: this.cachedBy }, dataset);
    return this.#cache.dataset;
  }

  async #write(plans: Plans, checkpoint: Checkpoint): Promise<Dataset<T>> {
    const source = this.#cache?.dataset ?? (await this.#own(plans));
    const dataset = await checkpointed({ driver: this.#driver, call: checkpoint.call }, source, checkpoint.folder);
    // Nothing may keep the ancestors alive now, so that their shuffles are removed.
    this.parents = [];
    this.dependency = "kept";
    this.#define = undefined;
    this.#kept = undefined;
    this.#cache = undefined;
    checkpoint.isWritten = true;
    return dataset;
  }

  #own(plans: Plans): Promise<Dataset<T>> {
    if (this.dependency === "narrow") return this.#make(plans);
    this.#kept ??= this.#make(plans).catch((error: unknown) => {
      this.#kept = undefined;
      throw error;
    });
    return this.#kept;
  }

  #make(plans: Plans): Promise<Dataset<T>> {
    const define = this.#define as Define<T>;
    const make = async (): Promise<Dataset<T>> => {
      const parents = await Promise.all(this.parents.map((parent) => parent.plan(plans)));
      return define({ driver: this.#driver, call: this.call }, ...(parents as Dataset<never>[]));
    };
    const isKept = this.dependency !== "narrow" || this.cachedBy || this.checkpoint;
    return isKept ? collectReads(this.#reads, make) : make();
  }
}

/** Spark's picture: one line for each RDD, indented at each shuffle. */
export function describeLineage(root: Lineage): string {
  const lines: string[] = [];
  const seen = new Set<Lineage>();
  const stack: [Lineage, string, string][] = [[root, "", ""]];
  for (let next = stack.pop(); next; next = stack.pop()) {
    const [lineage, lead, indent] = next;
    const { id, call, cachedBy, checkpoint, parents, dependency } = lineage;
    const notes = [
      cachedBy && "cached",
      checkpoint?.isWritten && "checkpointed",
      seen.has(lineage) && "see above",
    ].filter(Boolean);
    lines.push(`${lead}RDD[${id}] ${call.name} at ${call.site}${notes.length > 0 ? ` [${notes.join(", ")}]` : ""}`);
    const branches = dependency === "shuffle" || parents.length > 1;
    const leads = branches ? [`${indent}${dependency === "shuffle" ? "+-" : "|-"} `, `${indent}   `] : [indent, indent];
    if (!seen.has(lineage))
      for (const parent of parents.toReversed()) stack.push([parent, ...(leads as [string, string])]);
    seen.add(lineage);
  }
  return lines.join("\n");
}

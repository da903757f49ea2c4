/**
 * The driver's part of ALS. The ratings are laid out once by user and once by item. Each half of an iteration is then a
 * stage whose tasks read the one before it from storage, and the driver knows only where.
 *
 * A stage does not depend on the one before it in the engine's eyes, and removes it when it is done. So neither lineage
 * nor scratch grows. What a lost worker wrote is still in storage. If storage itself loses factors, the iterations begin
 * again, and come to the same.
 */
import { codeOf } from "../../../shared/errors.ts";
import { isS3 } from "../../../shared/storage/location.ts";
import { portable } from "../../engine/closures/portable.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import { runJob } from "../../engine/driver/job.ts";
import { Lease } from "../../engine/driver/lease.ts";
import { Producer } from "../../engine/driver/producer.ts";
import { partitionsOf, type StageDefinition } from "../../engine/driver/stage.ts";
import { type Block, blockOf, type Output } from "../../engine/shuffle/output.ts";
import { noRows } from "../../linalg/input-errors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { Compute } from "../../rdd/plans/dataset.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { fail } from "../../sql/common/errors.ts";
import { FACTORS_LOST, type Factors, kept, readFactors } from "./factors.ts";
import { halfStep, type Inputs, type Objective } from "./half-step.ts";
import { layingOut } from "./rating-blocks.ts";

const MOST_STARTS = 3;

export interface Plan extends Objective {
  readonly maxIter: number;
  readonly numUserBlocks: number;
  readonly numItemBlocks: number;
}

/** A stage that has run. */
interface Done {
  readonly producer: Producer;
  readonly outputs: readonly Output[];
  readonly lease: Lease;
}

const partitionIn = (outputs: readonly Output[], partition: number): Block[] =>
  outputs.map((output) => blockOf(output, partition)).filter((block) => block !== undefined);

const reading = portable(
  "ml.als.reading",
  (): Compute<Factors> => (blocks: Block[], task) => readFactors(task, blocks),
);

export class Alternation {
  readonly #driver: Driver;
  readonly #call: Call;
  readonly #plan: Plan;
  readonly #leases = new Set<Lease>();

  constructor(driver: Driver, call: Call, plan: Plan) {
    this.#driver = driver;
    this.#call = call;
    this.#plan = plan;
  }

  /** `ratings` are what `dealing` writes. */
  async factorsOf(ratings: Producer): Promise<{ users: RDD<Factors>; items: RDD<Factors> }> {
    const { numUserBlocks, numItemBlocks } = this.#plan;
    try {
      const users = await this.#layOut("users", ratings, 0, numUserBlocks, numItemBlocks);
      if (partitionIn(users.outputs, 1).length === 0) noRows();
      const items = await this.#layOut("items", ratings, numUserBlocks, numItemBlocks, numUserBlocks);
      ratings.discard();
      for (let starts = 1; ; starts++) {
        try {
          return await this.#iterate(users, items);
        } catch (error) {
          if (codeOf(error) !== FACTORS_LOST || starts === MOST_STARTS) throw error;
        }
      }
    } finally {
      ratings.discard();
      for (const lease of this.#leases) lease.end();
    }
  }

  async #iterate(byUser: Done, byItem: Done): Promise<{ users: RDD<Factors>; items: RDD<Factors> }> {
    const { maxIter } = this.#plan;
    let users = await this.#step("draw users' factors", byUser, undefined, maxIter === 0);
    let items = maxIter === 0 ? await this.#step("draw items' factors", byItem, undefined, true) : undefined;
    for (let left = maxIter; left > 0; left--) {
      if (items) this.#remove(items);
      items = await this.#step("solve for items", byItem, users, left === 1);
      this.#remove(users);
      users = await this.#step("solve for users", byUser, items, left === 1);
    }
    return { users: await this.#kept(users.outputs), items: await this.#kept((items as Done).outputs) };
  }

  #layOut(side: string, ratings: Producer, first: number, size: number, otherBlocks: number): Promise<Done> {
    return this.#run("cache", (folder) => ({
      name: `lay out ratings by ${side}`,
      size,
      task: layingOut(folder, otherBlocks),
      split: (block, reads) => partitionIn(reads.all(ratings) ?? [], first + block),
    }));
  }

  #step(name: string, ratings: Done, other: Done | undefined, isLast: boolean): Promise<Done> {
    const { rank, regParam, implicitPrefs, alpha, nonnegative, seed } = this.#plan;
    const objective = { rank, regParam, implicitPrefs, alpha, nonnegative, seed };
    const sent = other?.outputs;
    return this.#run("shuffle", (folder) => ({
      name,
      size: ratings.outputs.length,
      task: halfStep(folder, objective, isLast),
      split: (block, reads): Inputs | undefined => {
        const own = reads.one(ratings.producer, block, isS3(this.#driver.scratch.folder));
        if (own && own.checksum !== ratings.outputs[block]?.checksum)
          fail(
            "NONDETERMINISTIC_RECOMPUTATION",
            "Lost ratings were computed again and came out differently. Write them to storage first, or make the query deterministic.",
          );
        return own && [blockOf(own, 0) as Block, blockOf(own, 1), sent && partitionIn(sent, block)];
      },
    }));
  }

  async #run(
    kind: "cache" | "shuffle",
    define: (folder: string) => Omit<StageDefinition<Output>, "site">,
  ): Promise<Done> {
    const driver = this.#driver;
    const lease = new Lease();
    const folder = this.#driver.scratch.newName(kind);
    const definition = { ...define(folder), site: this.#call.site };
    const producer = Lease.during(lease, () => new Producer(driver, folder, definition, kind));
    this.#leases.add(lease);
    return { producer, lease, outputs: (await runJob(driver, producer, partitionsOf(definition.size))).values };
  }

  #remove({ lease }: Done): void {
    lease.end();
    this.#leases.delete(lease);
  }

  #kept(outputs: readonly Output[]): Promise<RDD<Factors>> {
    const blocks = outputs
      .map((output) => blockOf(output, output.offsets.length - 2))
      .filter((one) => one !== undefined);
    return kept(this.#call, { size: blocks.length, split: (partition) => [blocks[partition]], compute: reading() });
  }
}

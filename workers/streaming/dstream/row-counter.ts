import type { Driver } from "../../engine/driver/driver.ts";
import { partitionsOf } from "../../engine/driver/stage.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import { runOnPartitions, transformPartitions } from "../../rdd/plans/dataset.ts";
import { counting } from "../../rdd/plans/sinks.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { type Tally, tallying } from "./tasks.ts";

export interface Counted {
  readonly rdd: RDD<unknown>;
  /** Call this after the outputs have run. It reads only the partitions that they have not read to the end. */
  count(): Promise<number>;
}

/** Counts an input's rows in passing, however often they are read. */
export class RowCounter {
  readonly #accumulator: number;
  /** The rows of each partition, for each of the batch's inputs. */
  readonly #tallies = new Map<number, Map<number, number>>();
  #nextKey = 0;

  constructor({ accumulators }: Driver) {
    this.#accumulator = accumulators.length;
    accumulators.push((added) => {
      for (const [key, partition, rows] of added as Tally[]) this.#tallies.get(key)?.set(partition, rows);
    });
  }

  /** Forgets the last batch's counts. */
  reset(): void {
    this.#tallies.clear();
  }

  watch(call: Call, source: RDD<unknown>): Counted {
    const key = this.#nextKey++;
    const tally = new Map<number, number>();
    this.#tallies.set(key, tally);
    const transform = tallying(this.#accumulator, key);
    const rdd = source.derive(call, "narrow", (_, parent) =>
      transformPartitions([parent], transform, parent.partitioner),
    );
    const count = (): Promise<number> =>
      rdd.act(call, async (planning, dataset) => {
        const unread = partitionsOf(dataset.size).filter((partition) => !tally.has(partition));
        const known = [...tally.values()];
        const rest = unread.length > 0 ? await runOnPartitions(planning, dataset, counting(), unread) : [];
        return [...known, ...rest].reduce((a, b) => a + b, 0);
      });
    return { rdd, count };
  }
}

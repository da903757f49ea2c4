import { callOf, optionsOf, partitionCount } from "./common/arguments.ts";
import { rangesOf } from "./plans/sorting.ts";
import type { RDD } from "./rdd.ts";
import { orderingOf } from "./rdd-pairs.ts";
import type { Pair } from "./rows/pairs.ts";
import type { Partitioner } from "./rows/partitioners.ts";
import type { SortOptions } from "./types.ts";

/**
 * Puts keys into consecutive ranges of about equal size. Making one samples the keys, so it is a promise, where Spark
 * has a constructor.
 *
 * @example
 * pairs.partitionBy(await RangePartitioner.of(4, pairs));
 */
export const RangePartitioner = {
  async of<K>(
    numPartitions: number,
    rdd: RDD<Pair<K>>,
    ascending?: boolean | Omit<SortOptions<K>, "numPartitions">,
  ): Promise<Partitioner<K>> {
    const call = callOf("RangePartitioner.of");
    const size = partitionCount(call, numPartitions ?? 0);
    const ordering = orderingOf(call, optionsOf<SortOptions<K>>(call, { ascending }, ["comparator"]));
    return rdd.act(call, (planning, pairs) => rangesOf(planning, pairs, size, ordering));
  },
};

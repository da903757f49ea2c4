import { WHOLE } from "../duckdb/partitioning.ts";
import { isNew } from "../optimizer/builder.ts";
import { outputOf, type PlanOf } from "../plans/plan.ts";
import { hasVolatile } from "../plans/traits.ts";
import { eachPartition, hashed, sizeOf } from "./exchanges.ts";
import { type Fragment, merged, withColumns } from "./fragment.ts";
import { coalescedGroups } from "./groups.ts";
import type { Planner } from "./planner.ts";
import { extended } from "./windows.ts";

/** A number of partitions that the user has given is kept, however small they are. */
export async function planRepartition(
  node: PlanOf<"repartition">,
  input: Fragment,
  { stages, builder }: Planner,
): Promise<Fragment> {
  const count = node.count ?? stages.sizing.partitionsFor(sizeOf(input));
  if (!node.shuffles) {
    // Seeded random numbers and row ids must be those of the partitions as they were.
    const isPinned = count < input.size && hasVolatile(input.plan);
    const fragment = merged(isPinned ? (await stages.store(input, WHOLE)).read() : input, count);
    return count < input.size ? { ...fragment, isSizeGiven: true } : fragment;
  }
  const keys = node.by.map((expr) => builder.asColumn(expr));
  const stored = await (keys.length > 0
    ? hashed(
        extended(input, keys.filter(isNew)),
        keys.map(({ column }) => column),
        count,
        stages,
      )
    : stages.store(input, { kind: "even", count }));
  const fragment =
    node.count === undefined ? stored.readPartitions(coalescedGroups([stored], stages.sizing)) : eachPartition(stored);
  return withColumns({ ...fragment, isSizeGiven: node.count !== undefined }, outputOf(node));
}

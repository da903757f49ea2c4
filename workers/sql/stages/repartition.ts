import { WHOLE } from "../duckdb/partitioning.ts";
import { isNew } from "../optimizer/builder.ts";
import { outputOf, type PlanOf } from "../plans/plan.ts";
import { hasVolatile } from "../plans/traits.ts";
import { coalescedGroups } from "./coalesce-partitions.ts";
import { hashExchange, readEachPartition, sizeBytesOf } from "./exchanges.ts";
import { type Fragment, mergeTasks, withColumns } from "./fragment.ts";
import type { Planner } from "./planner.ts";
import { withComputedColumns } from "./windows.ts";

/** A number of partitions that the user has given is kept, however small they are. */
export async function planRepartition(
  node: PlanOf<"repartition">,
  input: Fragment,
  { stages, builder }: Planner,
): Promise<Fragment> {
  const count = node.count ?? stages.sizing.partitionsFor(sizeBytesOf(input));
  if (!node.shuffles) {
    // Seeded random numbers and row ids must be those of the partitions as they were.
    const isPinned = count < input.size && hasVolatile(input.plan);
    const fragment = mergeTasks(isPinned ? (await stages.materialize(input, WHOLE)).read() : input, count);
    return count < input.size ? { ...fragment, isSizeGiven: true } : fragment;
  }
  const keys = node.by.map((expr) => builder.asColumn(expr));
  const stage = await (keys.length > 0
    ? hashExchange(
        withComputedColumns(input, keys.filter(isNew)),
        keys.map(({ column }) => column),
        count,
        stages,
      )
    : stages.materialize(input, { kind: "even", count }));
  const fragment =
    node.count === undefined ? stage.readPartitions(coalescedGroups([stage], stages.sizing)) : readEachPartition(stage);
  return withColumns({ ...fragment, isSizeGiven: node.count !== undefined }, outputOf(node));
}

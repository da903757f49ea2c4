import { partitionsOf } from "../../engine/driver/stage.ts";
import { getScanPartitions } from "../connector/scans.ts";
import type { ScanPartitions } from "../connector/table.ts";
import { WHOLE } from "../duckdb/partitioning.ts";
import { inputsOf, type LogicalPlan, outputOf, type PlanOf } from "../plans/plan.ts";
import { scansOf } from "../plans/traits.ts";
import { planAggregate } from "./aggregates.ts";
import { coalescedGroups } from "./coalesce-partitions.ts";
import { hashExchange, sizeBytesOf } from "./exchanges.ts";
import { combineFragments, type Fragment, type PartitionPicker, withNodeOnTop } from "./fragment.ts";
import type { MaterializedStage } from "./materialized-stage.ts";
import type { Planner } from "./planner.ts";

/** Tells whether the plan gives no rows in a task whose scans read nothing. */
function isEmptyIfScansAre(plan: LogicalPlan): boolean {
  if (plan.kind === "rows" || plan.kind === "shared" || (plan.kind === "aggregate" && plan.keys.length === 0))
    return false;
  if (plan.kind !== "join" || plan.type === "full") return inputsOf(plan).every(isEmptyIfScansAre);
  return (
    (plan.type !== "right" && isEmptyIfScansAre(plan.left)) ||
    (["inner", "right"].includes(plan.type) && isEmptyIfScansAre(plan.right))
  );
}

/**
 * Makes one stage with the tasks of every branch. In each task the other branches read nothing, and so give nothing.
 */
async function concatenate(
  node: PlanOf<"setOperation">,
  given: readonly Fragment[],
  { stages }: Planner,
): Promise<Fragment> {
  const picks: Map<ScanPartitions, PartitionPicker> = new Map();
  const branches: Fragment[] = [];
  let size = 0;
  for (const part of given) {
    const branch = isEmptyIfScansAre(part.plan) ? part : (await stages.materialize(part, WHOLE)).read();
    const first = size;
    for (const scanPartitions of scansOf(branch.plan).map(getScanPartitions)) {
      picks.set(scanPartitions, (tasks) => {
        const branchTasks = tasks.map((task) => task - first).filter((task) => task >= 0 && task < branch.size);
        return branchTasks.length === 0
          ? []
          : (branch.picks.get(scanPartitions)?.(branchTasks) ?? partitionsOf(scanPartitions.size));
      });
    }
    size += branch.size;
    branches.push(branch);
  }
  return {
    ...combineFragments({ ...node, isAll: true, inputs: branches.map(({ plan }) => plan) }, branches),
    size,
    picks,
  };
}

export async function planSetOperation(node: PlanOf<"setOperation">, planner: Planner): Promise<Fragment> {
  const { stages }: Planner = planner;
  const inputs: Fragment[] = [];
  for (const input of node.inputs) inputs.push(await planner.plan(input));
  const over = (parts: readonly Fragment[]): Fragment =>
    combineFragments({ ...node, inputs: parts.map(({ plan }) => plan) }, parts);
  if (inputs.every(({ size }) => size === 1)) return over(inputs);
  if (node.operator === "union") {
    const all = await concatenate(node, inputs, planner);
    const distinct = { kind: "distinct", input: all.plan } as const;
    return node.isAll
      ? all
      : planAggregate({ kind: "aggregate", input: all.plan, keys: node.output, columns: [] }, all, planner, distinct);
  }
  const count =
    node.output.length > 0
      ? stages.sizing.partitionsFor(inputs.reduce((sum, input) => sum + sizeBytesOf(input), 0))
      : 1;
  const exchanged: MaterializedStage[] = [];
  for (const input of inputs)
    exchanged.push(
      await hashExchange(
        node.isAll ? input : withNodeOnTop(input, { kind: "distinct", input: input.plan }),
        outputOf(input.plan),
        count,
        stages,
      ),
    );
  const groups = coalescedGroups(exchanged, stages.sizing);
  return {
    ...over(exchanged.map((part) => part.readPartitions(groups))),
    hashing: { count, groups, keys: node.output.map(({ id }) => new Set([id])) },
  };
}

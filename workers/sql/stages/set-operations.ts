import { partitionsOf } from "../../engine/driver/stage.ts";
import { getScanPartitions } from "../connector/scans.ts";
import type { ScanPartitions } from "../connector/table.ts";
import { WHOLE } from "../duckdb/partitioning.ts";
import { inputsOf, type LogicalPlan, outputOf, type PlanOf } from "../plans/plan.ts";
import { scansOf } from "../plans/traits.ts";
import { planAggregate } from "./aggregates.ts";
import { hashed, sizeOf } from "./exchanges.ts";
import { type Fragment, type Pick, stacked, together } from "./fragment.ts";
import { coalescedGroups } from "./groups.ts";
import type { MaterializedStage } from "./materialized-stage.ts";
import type { Planner } from "./planner.ts";

function isEmptyWithoutFeeds(plan: LogicalPlan): boolean {
  if (plan.kind === "rows" || plan.kind === "shared" || (plan.kind === "aggregate" && plan.keys.length === 0))
    return false;
  if (plan.kind !== "join" || plan.type === "full") return inputsOf(plan).every(isEmptyWithoutFeeds);
  return (
    (plan.type !== "right" && isEmptyWithoutFeeds(plan.left)) ||
    (["inner", "right"].includes(plan.type) && isEmptyWithoutFeeds(plan.right))
  );
}

/** One stage with the tasks of every branch. In each task the other branches read nothing, and so give nothing. */
async function concatenated(
  node: PlanOf<"setOperation">,
  given: readonly Fragment[],
  { stages }: Planner,
): Promise<Fragment> {
  const picks: Map<ScanPartitions, Pick> = new Map();
  const branches: Fragment[] = [];
  let size = 0;
  for (const one of given) {
    const branch = isEmptyWithoutFeeds(one.plan) ? one : (await stages.store(one, WHOLE)).read();
    const first = size;
    for (const scanPartitions of scansOf(branch.plan).map(getScanPartitions)) {
      picks.set(scanPartitions, (tasks) => {
        const own = tasks.map((task) => task - first).filter((task) => task >= 0 && task < branch.size);
        return own.length === 0 ? [] : (branch.picks.get(scanPartitions)?.(own) ?? partitionsOf(scanPartitions.size));
      });
    }
    size += branch.size;
    branches.push(branch);
  }
  return { ...together({ ...node, isAll: true, inputs: branches.map(({ plan }) => plan) }, branches), size, picks };
}

export async function planSetOperation(node: PlanOf<"setOperation">, planner: Planner): Promise<Fragment> {
  const { stages }: Planner = planner;
  const inputs: Fragment[] = [];
  for (const input of node.inputs) inputs.push(await planner.plan(input));
  const over = (parts: readonly Fragment[]): Fragment =>
    together({ ...node, inputs: parts.map(({ plan }) => plan) }, parts);
  if (inputs.every(({ size }) => size === 1)) return over(inputs);
  if (node.operator === "union") {
    const all = await concatenated(node, inputs, planner);
    const distinct = { kind: "distinct", input: all.plan } as const;
    return node.isAll
      ? all
      : planAggregate({ kind: "aggregate", input: all.plan, keys: node.output, columns: [] }, all, planner, distinct);
  }
  const count =
    node.output.length > 0 ? stages.sizing.partitionsFor(inputs.reduce((sum, input) => sum + sizeOf(input), 0)) : 1;
  const stored: MaterializedStage[] = [];
  for (const input of inputs)
    stored.push(
      await hashed(
        node.isAll ? input : stacked(input, { kind: "distinct", input: input.plan }),
        outputOf(input.plan),
        count,
        stages,
      ),
    );
  const groups = coalescedGroups(stored, stages.sizing);
  return {
    ...over(stored.map((one) => one.readPartitions(groups))),
    hashing: { count, groups, keys: node.output.map(({ id }) => new Set([id])) },
  };
}

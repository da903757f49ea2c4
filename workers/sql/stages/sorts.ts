import { partitionsOf } from "../../engine/driver/stage.ts";
import { getScanPartitions, withScanPartitions } from "../connector/scans.ts";
import type { Blocks } from "../duckdb/blocks.ts";
import { WHOLE } from "../duckdb/partitioning.ts";
import { isNew } from "../optimizer/builder.ts";
import type { Column } from "../plans/expr.ts";
import { limited, outputOf, type PlanOf, type Scan } from "../plans/plan.ts";
import { hasVolatile, subqueriesOf } from "../plans/traits.ts";
import { splitIntoEvenRuns } from "./coalesce-partitions.ts";
import { gather, ordinalOf, readEachPartition } from "./exchanges.ts";
import { type Fragment, singleTask, withColumns, withNodeOnTop, withNotes } from "./fragment.ts";
import type { MaterializedStage } from "./materialized-stage.ts";
import type { Planner } from "./planner.ts";
import { withComputedColumns } from "./windows.ts";

/** Past this, every task would keep so many rows that a full sort costs no more. */
const MAX_TOP_K_ROWS = 1_000_000;
/** Spark's `spark.sql.limit.scaleUpFactor`. */
const SCALE_UP = 4;

/** Makes the sort's keys columns of its input, so that each is computed once. */
function withKeyColumns(
  node: PlanOf<"sort">,
  input: Fragment,
  { builder }: Planner,
): readonly [PlanOf<"sort">, Fragment] {
  const computed = node.keys.map(({ by }) => builder.asColumn(by));
  return [
    { ...node, keys: node.keys.map((key, index) => ({ ...key, by: computed[index]?.column ?? key.by })) },
    withComputedColumns(input, computed.filter(isNew)),
  ];
}

function rangeBoundsOf({ outputs = [] }: MaterializedStage, count: number): string[] {
  const weighed = outputs.flatMap(({ sample, rows }) =>
    sample.map((key) => ({ key, weight: (rows[0] as number) / sample.length })),
  );
  weighed.sort((a, b) => (a.key < b.key ? -1 : 1));
  const runs = splitIntoEvenRuns(
    weighed.map(({ weight }) => weight),
    count,
  );
  return [...new Set(runs.slice(1).map(([first = 0]) => weighed[first]?.key as string))];
}

/** The tasks get ranges of the keys, chosen from a sample, so their rows are in order one task after another. */
export async function planSort(node: PlanOf<"sort">, input: Fragment, planner: Planner): Promise<Fragment> {
  if (node.isLocal || input.size === 1) return withNodeOnTop(input, node);
  const { stages } = planner;
  const [sort, keyedInput] = withKeyColumns(node, input, planner);
  const { sizing } = stages;
  const keys = sort.keys.map(({ by, isDescending, nullsFirst }) => ({
    ordinal: ordinalOf(keyedInput.plan, by as Column),
    isDescending,
    nullsFirst,
  }));
  const sampled = await stages.materialize(keyedInput, { kind: "whole", count: 1, sampledBy: keys });
  const wanted = sizing.coalesces ? sizing.tasksFor(sampled.bytes) : sizing.partitionsFor(sampled.bytes);
  const bounds = rangeBoundsOf(sampled, wanted);
  const count = sampled.outputs ? bounds.length + 1 : wanted;
  const ranges =
    count > 1
      ? readEachPartition(await stages.materialize(sampled.read(), { kind: "range", count, keys, bounds }))
      : singleTask(sampled.read().plan);
  return withColumns(withNodeOnTop(ranges, sort), outputOf(node));
}

/** Runs one task, then four times as many, and so on until they have enough rows. */
async function takeFirstRows(input: Fragment, rows: number, { stages }: Planner): Promise<Fragment> {
  const stage = stages.prepare(withNodeOnTop(input, limited(input.plan, rows)), WHOLE);
  const found = (): number =>
    stage.producer?.finished.values().reduce((sum, { value }) => sum + ((value as Blocks).rows[0] as number), 0) ??
    rows;
  // With random numbers all tasks run, since a task that is computed again could have fewer rows than before.
  let count = hasVolatile(input.plan) ? input.size : 1;
  await stages.run(stage, partitionsOf(count));
  while (found() < rows && count < input.size) {
    count = Math.min(input.size, SCALE_UP * count);
    await stages.run(stage, partitionsOf(count));
  }
  const scan = stage.read().plan as Scan;
  const note = stage.producer
    ? `Reads ${count} of the ${input.size} tasks of ${stage.label}.`
    : `Runs only as many tasks of ${stage.label} as it needs.`;
  return withNotes(singleTask(withScanPartitions(scan, { ...getScanPartitions(scan), size: count })), note);
}

export async function planLimit(node: PlanOf<"limit">, planner: Planner): Promise<Fragment> {
  const { stages } = planner;
  const rows = node.offset + (node.limit ?? Infinity);
  if (
    node.input.kind === "sort" &&
    !node.input.isLocal &&
    rows <= MAX_TOP_K_ROWS &&
    subqueriesOf(node.input).length === 0
  ) {
    const [sort, keyedInput] = withKeyColumns(node.input, await planner.plan(node.input.input), planner);
    const best =
      keyedInput.size === 1
        ? keyedInput
        : await gather(withNodeOnTop(withNodeOnTop(keyedInput, sort), limited(sort, rows)), stages);
    return withColumns(withNodeOnTop(withNodeOnTop(best, sort), node), outputOf(node));
  }
  const input = await planner.plan(node.input);
  if (input.size === 1) return withNodeOnTop(input, node);
  return withNodeOnTop(
    await (rows < Infinity ? takeFirstRows(input, rows, planner) : gather(input, stages, "OFFSET without LIMIT")),
    node,
  );
}

import { partitionsOf } from "../../engine/driver/stage.ts";
import { getScanPartitions, withScanPartitions } from "../connector/scans.ts";
import type { Blocks } from "../duckdb/blocks.ts";
import { WHOLE } from "../duckdb/partitioning.ts";
import { isNew } from "../optimizer/builder.ts";
import type { Column } from "../plans/expr.ts";
import { limited, outputOf, type PlanOf, type Scan } from "../plans/plan.ts";
import { hasVolatile, subqueriesOf } from "../plans/traits.ts";
import { eachPartition, gathered, placeOf } from "./exchanges.ts";
import { type Fragment, noted, single, stacked, withColumns } from "./fragment.ts";
import { evenRuns } from "./groups.ts";
import type { MaterializedStage } from "./materialized-stage.ts";
import type { Planner } from "./planner.ts";
import { extended } from "./windows.ts";

/** Past this, every task would keep so many rows that a full sort costs no more. */
const MOST_TOP_ROWS = 1_000_000;
/** Spark's `spark.sql.limit.scaleUpFactor`. */
const SCALE_UP = 4;

/** With its keys as columns, so that each is computed once. */
function keyed(node: PlanOf<"sort">, input: Fragment, { builder }: Planner): readonly [PlanOf<"sort">, Fragment] {
  const computed = node.keys.map(({ by }) => builder.asColumn(by));
  return [
    { ...node, keys: node.keys.map((key, place) => ({ ...key, by: computed[place]?.column ?? key.by })) },
    extended(input, computed.filter(isNew)),
  ];
}

function boundsOf({ outputs = [] }: MaterializedStage, count: number): string[] {
  const weighed = outputs.flatMap(({ sample, rows }) =>
    sample.map((key) => ({ key, weight: (rows[0] as number) / sample.length })),
  );
  weighed.sort((a, b) => (a.key < b.key ? -1 : 1));
  const runs = evenRuns(
    weighed.map(({ weight }) => weight),
    count,
  );
  return [...new Set(runs.slice(1).map(([first = 0]) => weighed[first]?.key as string))];
}

/** The tasks get ranges of the keys, chosen from a sample, so their rows are in order one task after another. */
export async function planSort(node: PlanOf<"sort">, input: Fragment, planner: Planner): Promise<Fragment> {
  if (node.isLocal || input.size === 1) return stacked(input, node);
  const { stages } = planner;
  const [sort, source] = keyed(node, input, planner);
  const { sizing } = stages;
  const keys = sort.keys.map(({ by, isDescending, nullsFirst }) => ({
    place: placeOf(source.plan, by as Column),
    isDescending,
    nullsFirst,
  }));
  const sampled = await stages.store(source, { kind: "whole", count: 1, sampledBy: keys });
  const wanted = sizing.coalesces ? sizing.tasksFor(sampled.bytes) : sizing.partitionsFor(sampled.bytes);
  const bounds = boundsOf(sampled, wanted);
  const count = sampled.outputs ? bounds.length + 1 : wanted;
  const ranges =
    count > 1
      ? eachPartition(await stages.store(sampled.read(), { kind: "range", count, keys, bounds }))
      : single(sampled.read().plan);
  return withColumns(stacked(ranges, sort), outputOf(node));
}

/** Runs one task, then four times as many, and so on until they have enough rows. */
async function firstRows(input: Fragment, rows: number, { stages }: Planner): Promise<Fragment> {
  const stored = stages.prepare(stacked(input, limited(input.plan, rows)), WHOLE);
  const found = (): number =>
    stored.producer?.finished.values().reduce((sum, { value }) => sum + ((value as Blocks).rows[0] as number), 0) ??
    rows;
  // A task that is computed again could have fewer rows than before.
  let count = hasVolatile(input.plan) ? input.size : 1;
  for (
    await stages.run(stored, partitionsOf(count));
    found() < rows && count < input.size;
    await stages.run(stored, partitionsOf(count))
  )
    count = Math.min(input.size, SCALE_UP * count);
  const scan = stored.read().plan as Scan;
  const note = stored.producer
    ? `Reads ${count} of the ${input.size} tasks of ${stored.label}.`
    : `Runs only as many tasks of ${stored.label} as it needs.`;
  return noted(single(withScanPartitions(scan, { ...getScanPartitions(scan), size: count })), note);
}

export async function planLimit(node: PlanOf<"limit">, planner: Planner): Promise<Fragment> {
  const { stages } = planner;
  const rows = node.offset + (node.limit ?? Infinity);
  if (
    node.input.kind === "sort" &&
    !node.input.isLocal &&
    rows <= MOST_TOP_ROWS &&
    subqueriesOf(node.input).length === 0
  ) {
    const [sort, source] = keyed(node.input, await planner.plan(node.input.input), planner);
    const best =
      source.size === 1 ? source : await gathered(stacked(stacked(source, sort), limited(sort, rows)), stages);
    return withColumns(stacked(stacked(best, sort), node), outputOf(node));
  }
  const input = await planner.plan(node.input);
  if (input.size === 1) return stacked(input, node);
  return stacked(
    await (rows < Infinity ? firstRows(input, rows, planner) : gathered(input, stages, "OFFSET without LIMIT")),
    node,
  );
}

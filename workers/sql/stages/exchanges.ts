/** The ways to bring a fragment's rows to where the next operator needs them. Each does nothing if they are there. */
import { partitionsOf } from "../../engine/driver/stage.ts";
import { WHOLE } from "../duckdb/partitioning.ts";
import { bytesOf, workOf } from "../estimates/estimates.ts";
import type { Column } from "../plans/expr.ts";
import { type LogicalPlan, outputOf } from "../plans/plan.ts";
import { footOf, isPurePipeline } from "../plans/traits.ts";
import { type Fragment, noted, placesIn, single } from "./fragment.ts";
import { coalescedGroups } from "./groups.ts";
import { type MaterializedStage, storedIn } from "./materialized-stage.ts";
import type { Stages } from "./stages.ts";

export const placeOf = (plan: LogicalPlan, { id }: Column): number =>
  outputOf(plan).findIndex((column) => column.id === id);

/** The real size, if it has been stored. */
export const sizeOf = (fragment: Fragment): number => storedIn(fragment)?.bytes ?? bytesOf(fragment.plan);

/** Whether any task can compute all its rows, quickly and with the same result, so that they need no stage. */
export function isAtHand(fragment: Fragment, { sizing }: Stages): boolean {
  const foot = footOf(fragment.plan);
  const isSmall =
    foot.kind === "rows" ||
    (foot.kind === "scan" && foot.table.access === "native" && workOf(foot) <= sizing.smallBytes / 4);
  return storedIn(fragment) !== undefined || (isSmall && isPurePipeline(fragment.plan));
}

/** All its rows, for every task of another fragment. */
export async function broadcast(fragment: Fragment, stages: Stages): Promise<Fragment> {
  return single(isAtHand(fragment, stages) ? fragment.plan : (await stages.store(fragment, WHOLE)).read().plan);
}

/** All its rows in one task, in their order. `cause` is what could not be distributed. */
export async function gathered(fragment: Fragment, stages: Stages, cause?: string): Promise<Fragment> {
  if (fragment.size === 1) return fragment;
  const whole = storedIn(fragment) ? single(fragment.plan) : single((await stages.store(fragment, WHOLE)).read().plan);
  return cause ? noted(whole, `Gathered into one task for ${cause}.`) : whole;
}

export async function hashed(
  fragment: Fragment,
  keys: readonly Column[],
  count: number,
  stages: Stages,
  scattersNulls = false,
): Promise<MaterializedStage> {
  const partitioning = {
    kind: "hash",
    count,
    scattersNulls,
    places: keys.map((key) => placeOf(fragment.plan, key)),
  } as const;
  const stored = storedIn(fragment);
  return stored && JSON.stringify(stored.partitioning) === JSON.stringify(partitioning)
    ? stored
    : stages.store(fragment, partitioning);
}

export const isClustered = (fragment: Fragment, keys: readonly Column[]): boolean =>
  fragment.size === 1 || placesIn(fragment, keys) !== undefined;

/** Rows with equal keys in one task. Without keys that is all of them. */
export async function clustered(
  fragment: Fragment,
  keys: readonly Column[],
  stages: Stages,
  cause?: string,
): Promise<Fragment> {
  if (isClustered(fragment, keys)) return fragment;
  if (keys.length === 0) return gathered(fragment, stages, cause);
  const stored = await hashed(fragment, keys, stages.sizing.partitionsFor(sizeOf(fragment)), stages);
  return stored.readPartitions(coalescedGroups([stored], stages.sizing));
}

export const eachPartition = (stored: MaterializedStage): Fragment =>
  stored.readPartitions(partitionsOf(stored.partitioning.count).map((partition) => [partition]));

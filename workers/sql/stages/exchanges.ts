/**
 * The exchanges that bring a fragment's rows to where the next operator needs them. Each does nothing if the rows are
 * there already.
 */
import { partitionsOf } from "../../engine/driver/stage.ts";
import { WHOLE } from "../duckdb/partitioning.ts";
import { bytesOf, scanBytesOf } from "../estimates/estimates.ts";
import type { Column } from "../plans/expr.ts";
import { type LogicalPlan, outputOf } from "../plans/plan.ts";
import { isPurePipeline, pipelineSourceOf } from "../plans/traits.ts";
import { coalescedGroups } from "./coalesce-partitions.ts";
import { type Fragment, hashKeyIndexes, singleTask, withNotes } from "./fragment.ts";
import { type MaterializedStage, materializedStageOf } from "./materialized-stage.ts";
import type { Stages } from "./stages.ts";

export const ordinalOf = (plan: LogicalPlan, { id }: Column): number =>
  outputOf(plan).findIndex((column) => column.id === id);

/** Returns the fragment's real size if it has been materialized, and otherwise an estimate. */
export const sizeBytesOf = (fragment: Fragment): number =>
  materializedStageOf(fragment)?.bytes ?? bytesOf(fragment.plan);

/**
 * Tells whether any task can compute all the fragment's rows, quickly and with the same result, so that they need no
 * stage.
 */
export function isCheapToRecompute(fragment: Fragment, { sizing }: Stages): boolean {
  const bottom = pipelineSourceOf(fragment.plan);
  const isSmall =
    bottom.kind === "rows" ||
    (bottom.kind === "scan" && bottom.table.access === "native" && scanBytesOf(bottom) <= sizing.smallBytes / 4);
  return materializedStageOf(fragment) !== undefined || (isSmall && isPurePipeline(fragment.plan));
}

/** Makes all the fragment's rows readable by every task of another fragment. */
export async function broadcast(fragment: Fragment, stages: Stages): Promise<Fragment> {
  return singleTask(
    isCheapToRecompute(fragment, stages) ? fragment.plan : (await stages.materialize(fragment, WHOLE)).read().plan,
  );
}

/**
 * Brings all the fragment's rows to one task, in their order. `cause` names what could not be distributed, for EXPLAIN.
 */
export async function gather(fragment: Fragment, stages: Stages, cause?: string): Promise<Fragment> {
  if (fragment.size === 1) return fragment;
  const inOneTask = materializedStageOf(fragment)
    ? singleTask(fragment.plan)
    : singleTask((await stages.materialize(fragment, WHOLE)).read().plan);
  return cause ? withNotes(inOneTask, `Gathered into one task for ${cause}.`) : inOneTask;
}

export async function hashExchange(
  fragment: Fragment,
  keys: readonly Column[],
  count: number,
  stages: Stages,
  { scattersNulls = false } = {},
): Promise<MaterializedStage> {
  const partitioning = {
    kind: "hash",
    count,
    scattersNulls,
    ordinals: keys.map((key) => ordinalOf(fragment.plan, key)),
  } as const;
  const stage = materializedStageOf(fragment);
  return stage && JSON.stringify(stage.partitioning) === JSON.stringify(partitioning)
    ? stage
    : stages.materialize(fragment, partitioning);
}

export const isClustered = (fragment: Fragment, keys: readonly Column[]): boolean =>
  fragment.size === 1 || hashKeyIndexes(fragment, keys) !== undefined;

/** Brings rows with equal keys to one task. Without keys, that is all the rows. `heldBytes` is how much of them the tasks
 * will hold that does not spill. */
export async function clusterBy(
  fragment: Fragment,
  keys: readonly Column[],
  stages: Stages,
  cause?: string,
  heldBytes = 0,
): Promise<Fragment> {
  const fits = keys.length === 0 || fragment.isSizeGiven || heldBytes <= fragment.size * stages.sizing.heldBytes;
  if (isClustered(fragment, keys) && fits) return fragment;
  if (keys.length === 0) return gather(fragment, stages, cause);
  const stage = await hashExchange(
    fragment,
    keys,
    stages.sizing.partitionsFor(sizeBytesOf(fragment), heldBytes),
    stages,
  );
  return stage.readPartitions(coalescedGroups([stage], stages.sizing, heldBytes));
}

export const readEachPartition = (stage: MaterializedStage): Fragment =>
  stage.readPartitions(partitionsOf(stage.partitioning.count).map((partition) => [partition]));

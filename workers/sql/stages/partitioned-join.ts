/** Plans a shuffled hash join: both sides are hashed by the join's keys in the same way. */
import { plural } from "../../../shared/units.ts";
import { addFilter, booleanCall } from "../plans/conditions.ts";
import type { Column } from "../plans/expr.ts";
import type { Join } from "../plans/plan.ts";
import { coalescedGroups, skewedGroups } from "./coalesce-partitions.ts";
import { hashExchange, sizeBytesOf } from "./exchanges.ts";
import { combineFragments, type Fragment, type Hashing, hashKeyIndexes, withNotes } from "./fragment.ts";
import type { Pair, Side } from "./join-sides.ts";
import { type MaterializedStage, materializedStageOf } from "./materialized-stage.ts";
import type { Stages } from "./stages.ts";

export interface PlannedSide extends Side {
  readonly fragment: Fragment;
}

/**
 * Hashes one side by its keys. A row with a NULL key matches nothing, so it need not travel unless the join keeps it.
 */
export function exchangeSide(
  { fragment, isKept, strictKeys, scattersNulls }: PlannedSide,
  keys: readonly Column[],
  count: number,
  stages: Stages,
): Promise<MaterializedStage> {
  const tests = isKept || materializedStageOf(fragment) ? [] : strictKeys.map((key) => booleanCall("isnotnull", key));
  return hashExchange({ ...fragment, plan: addFilter(fragment.plan, tests) }, keys, count, stages, { scattersNulls });
}

function joinTaskByTask(join: Join, [left, right]: Pair<Fragment>): Fragment {
  // Where a side is padded with NULLs, its keys no longer say which task a row is in.
  const unpadded = { inner: [left, right], left: [left], semi: [left], anti: [left], right: [right], full: [] }[
    join.type
  ];
  const [first, second] = unpadded.map(({ hashing }) => hashing);
  const hashing = first && { ...first, keys: first.keys.map((ids, index) => ids.union(second?.keys[index] ?? ids)) };
  return combineFragments({ ...join, left: left.plan, right: right.plan }, [left, right], hashing);
}

/** Leaves a side that is hashed by some of the keys where it is, if its tasks have room for the other's rows. */
async function joinInPlace(join: Join, sides: Pair<PlannedSide>, stages: Stages): Promise<Fragment | undefined> {
  const { slots, taskBytes, isForced } = stages.sizing;
  for (const staying of sides.toSorted((a, b) => sizeBytesOf(b.fragment) - sizeBytesOf(a.fragment))) {
    const { fragment } = staying;
    const moving = sides[staying === sides[0] ? 1 : 0];
    const keyIndexes = hashKeyIndexes(fragment, staying.keys);
    const movingBytes = sizeBytesOf(moving.fragment);
    const hasRoom = fragment.size >= slots && movingBytes <= fragment.size * taskBytes;
    const isWorthStaying = isForced || movingBytes <= sizeBytesOf(fragment) || hasRoom;
    if (!keyIndexes || !isWorthStaying) continue;
    const { count, groups } = fragment.hashing as Hashing;
    const other = moving.fragment.hashing;
    const keys = keyIndexes.map((index) => moving.keys[index] as Column);
    const isAlike =
      other?.keys.length === keys.length &&
      keys.every(({ id }, index) => other.keys[index]?.has(id)) &&
      JSON.stringify(other.groups) === JSON.stringify(groups);
    const moved = isAlike ? moving.fragment : (await exchangeSide(moving, keys, count, stages)).readPartitions(groups);
    return joinTaskByTask(join, staying === sides[0] ? [fragment, moved] : [moved, fragment]);
  }
  return undefined;
}

/** `tryBroadcast` may broadcast a side instead, once its real size is known. */
export async function joinPartitions(
  join: Join,
  sides: Pair<PlannedSide>,
  count: number,
  stages: Stages,
  tryBroadcast: (sides: Pair<PlannedSide>, candidate: PlannedSide) => Promise<Fragment> | undefined,
): Promise<Fragment> {
  const inPlace = await joinInPlace(join, sides, stages);
  if (inPlace) return inPlace;
  const current: [PlannedSide, PlannedSide] = [...sides];
  const exchanged: MaterializedStage[] = [];
  for (const sideIndex of materializedStageOf(sides[0].fragment) ? ([1, 0] as const) : ([0, 1] as const)) {
    const side = sides[sideIndex];
    exchanged[sideIndex] = await exchangeSide(side, side.keys, count, stages);
    current[sideIndex] = { ...side, fragment: exchanged[sideIndex].read() };
    const other = tryBroadcast(current, current[sideIndex]);
    if (other) return other;
  }
  const [left, right] = exchanged as [MaterializedStage, MaterializedStage];
  const skewed = skewedGroups(exchanged, [sides[1].mayRepeat, sides[0].mayRepeat], stages.sizing);
  if (skewed) {
    const fragment = joinTaskByTask(join, [left.read(skewed.sides[0]), right.read(skewed.sides[1])]);
    return withNotes(fragment, `Splits ${plural(skewed.splitCount, "skewed partition")}.`);
  }
  const groups = coalescedGroups(exchanged, stages.sizing);
  return joinTaskByTask(join, [left.readPartitions(groups), right.readPartitions(groups)]);
}

/** A join of two sides that are hashed by its keys alike. */
import { plural } from "../../../shared/units.ts";
import { filtered, testOf } from "../plans/conditions.ts";
import type { Column } from "../plans/expr.ts";
import type { Join } from "../plans/plan.ts";
import { hashed, sizeOf } from "./exchanges.ts";
import { type Fragment, type Hashing, noted, placesIn, together } from "./fragment.ts";
import { coalescedGroups, skewedGroups } from "./groups.ts";
import type { Pair, Side } from "./join-sides.ts";
import { type MaterializedStage, storedIn } from "./materialized-stage.ts";
import type { Stages } from "./stages.ts";

export interface Placed extends Side {
  readonly fragment: Fragment;
}

/** A row with a NULL key matches nothing, so it need not travel unless it is kept. */
export function hashedSide(
  { fragment, isKept, strictKeys, scattersNulls }: Placed,
  keys: readonly Column[],
  count: number,
  stages: Stages,
): Promise<MaterializedStage> {
  const tests = isKept || storedIn(fragment) ? [] : strictKeys.map((key) => testOf("isnotnull", key));
  return hashed({ ...fragment, plan: filtered(fragment.plan, tests) }, keys, count, stages, scattersNulls);
}

function sideBySide(join: Join, [left, right]: Pair<Fragment>): Fragment {
  // Where a side is padded with NULLs, its keys no longer say which task a row is in.
  const kept =
    join.type === "full" ? [] : join.type === "inner" ? [left, right] : [join.type === "right" ? right : left];
  const [first, second] = kept.map(({ hashing }) => hashing);
  const hashing = first && { ...first, keys: first.keys.map((ids, at) => ids.union(second?.keys[at] ?? ids)) };
  return together({ ...join, left: left.plan, right: right.plan }, [left, right], hashing);
}

/** Leaves a side that is hashed by some of the keys where it is, if its tasks have room for the other's rows. */
async function joinInPlace(join: Join, sides: Pair<Placed>, stages: Stages): Promise<Fragment | undefined> {
  const { slots, taskBytes, isForced } = stages.sizing;
  for (const staying of sides.toSorted((a, b) => sizeOf(b.fragment) - sizeOf(a.fragment))) {
    const { fragment } = staying;
    const moving = sides[staying === sides[0] ? 1 : 0];
    const places = placesIn(fragment, staying.keys);
    const movingBytes = sizeOf(moving.fragment);
    if (
      !places ||
      !(
        isForced ||
        movingBytes <= sizeOf(fragment) ||
        (fragment.size >= slots && movingBytes <= fragment.size * taskBytes)
      )
    )
      continue;
    const { count, groups } = fragment.hashing as Hashing;
    const other = moving.fragment.hashing;
    const keys = places.map((place) => moving.keys[place] as Column);
    const isAlike =
      other?.keys.length === keys.length &&
      keys.every(({ id }, at) => other.keys[at]?.has(id)) &&
      JSON.stringify(other.groups) === JSON.stringify(groups);
    const moved = isAlike ? moving.fragment : (await hashedSide(moving, keys, count, stages)).readPartitions(groups);
    return sideBySide(join, staying === sides[0] ? [fragment, moved] : [moved, fragment]);
  }
  return undefined;
}

/** `instead` may broadcast a side, now that its size is known. */
export async function joinPartitions(
  join: Join,
  sides: Pair<Placed>,
  count: number,
  stages: Stages,
  instead: (sides: Pair<Placed>, copied: Placed) => Promise<Fragment> | undefined,
): Promise<Fragment> {
  const inPlace = await joinInPlace(join, sides, stages);
  if (inPlace) return inPlace;
  const now: [Placed, Placed] = [...sides];
  const stored: MaterializedStage[] = [];
  for (const at of storedIn(sides[0].fragment) ? ([1, 0] as const) : ([0, 1] as const)) {
    const side = sides[at];
    stored[at] = await hashedSide(side, side.keys, count, stages);
    now[at] = { ...side, fragment: stored[at].read() };
    const other = instead(now, now[at]);
    if (other) return other;
  }
  const [left, right] = stored as [MaterializedStage, MaterializedStage];
  const skewed = skewedGroups(stored, [sides[1].mayRepeat, sides[0].mayRepeat], stages.sizing);
  if (skewed) {
    const fragment = sideBySide(join, [left.read(skewed.sides[0]), right.read(skewed.sides[1])]);
    return noted(fragment, `Splits ${plural(skewed.splitCount, "skewed partition")}.`);
  }
  const groups = coalescedGroups(stored, stages.sizing);
  return sideBySide(join, [left.readPartitions(groups), right.readPartitions(groups)]);
}

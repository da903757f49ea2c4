/**
 * Plans a join. The side that looks smaller runs first. Its real size then decides whether it is broadcast, and its
 * keys filter the other side before that is exchanged.
 */
import { WHOLE } from "../duckdb/partitioning.ts";
import { bytesOf } from "../estimates/estimates.ts";
import { type Join, outputOf } from "../plans/plan.ts";
import { broadcast, gather, isCheapToRecompute, sizeBytesOf } from "./exchanges.ts";
import { combineFragments, type Fragment, hashKeyIndexes, singleTask, withColumns, withNotes } from "./fragment.ts";
import { type Pair, type Side, splitJoinSides } from "./join-sides.ts";
import { materializedStageOf } from "./materialized-stage.ts";
import { exchangeSide, joinPartitions, type PlannedSide } from "./partitioned-join.ts";
import type { Planner } from "./planner.ts";
import { isRuntimeFilter, withRuntimeFilter } from "./runtime-filters.ts";

/** Plans the side that runs first, and materializes it if that gives a real size to decide by. */
async function planSmallerSide(side: Side, count: number, planner: Planner): Promise<Fragment> {
  const { stages } = planner;
  const fragment = await planner.plan(side.plan);
  const isSmall = sizeBytesOf(fragment) <= stages.sizing.broadcastBytes;
  if (isCheapToRecompute(fragment, stages) || (!isSmall && hashKeyIndexes(fragment, side.keys))) return fragment;
  const isBroadcast = side.keys.length === 0 || (isSmall && side.mayRepeat);
  return (
    await (isBroadcast
      ? stages.materialize(fragment, WHOLE)
      : exchangeSide({ ...side, fragment }, side.keys, count, stages))
  ).read();
}

async function joinBroadcast(
  join: Join,
  sides: Pair<PlannedSide>,
  broadcastSide: PlannedSide,
  { stages }: Planner,
): Promise<Fragment> {
  const whole = await broadcast(broadcastSide.fragment, stages);
  const [left, right] = sides.map((side) => (side === broadcastSide ? whole : side.fragment)) as [Fragment, Fragment];
  const { hashing } = broadcastSide === sides[0] ? right : left;
  return withNotes(
    combineFragments({ ...join, left: left.plan, right: right.plan }, [left, right], hashing),
    `Broadcasts ${materializedStageOf(whole)?.label ?? "a small input"}.`,
  );
}

async function planSides(join: Join, sides: Pair<Side>, planner: Planner): Promise<Fragment> {
  const { stages } = planner;
  const { broadcastBytes } = stages.sizing;
  const isLeftFirst = bytesOf(sides[0].plan) < bytesOf(sides[1].plan);
  const [smaller, larger] = (isLeftFirst ? sides : sides.toReversed()) as [Side, Side];
  const count = stages.sizing.partitionsFor(bytesOf(smaller.plan) + bytesOf(larger.plan));
  const canBroadcast = ({ mayRepeat, fragment }: PlannedSide): boolean =>
    mayRepeat && sizeBytesOf(fragment) <= broadcastBytes;

  const first = { ...smaller, fragment: await planSmallerSide(smaller, count, planner) };
  const second = {
    ...larger,
    fragment: await planner.plan(
      await withRuntimeFilter(larger, first, planner, { isExchanged: !canBroadcast(first) }),
    ),
  };
  const planned: Pair<PlannedSide> = isLeftFirst ? [first, second] : [second, first];
  const inOneTask = async (cause?: string): Promise<Fragment> => {
    const left = await gather(planned[0].fragment, stages, cause);
    const right = await gather(planned[1].fragment, stages, cause);
    return singleTask({ ...join, left: left.plan, right: right.plan }, [...left.notes, ...right.notes]);
  };
  if (canBroadcast(first)) return joinBroadcast(join, planned, first, planner);
  if (
    second.fragment.size === 1 &&
    (first.fragment.size === 1 || (stages.sizing.coalesces && sizeBytesOf(first.fragment) <= stages.sizing.smallBytes))
  )
    return inOneTask();
  if (first.keys.length > 0)
    return joinPartitions(join, planned, count, stages, (current, broadcastSide) =>
      canBroadcast(broadcastSide) ? joinBroadcast(join, current, broadcastSide, planner) : undefined,
    );
  const broadcastSide = [first, second].find(({ mayRepeat }) => mayRepeat);
  return broadcastSide
    ? joinBroadcast(join, planned, broadcastSide, planner)
    : inOneTask("a full join without an equality");
}

export async function planJoin(node: Join, planner: Planner): Promise<Fragment> {
  if (isRuntimeFilter(node)) {
    const left = await planner.plan(node.left);
    return withNotes({ ...left, plan: { ...node, left: left.plan } }, "Has a runtime filter, as a semi-join.");
  }
  const [join, sides] = splitJoinSides(node, planner.builder);
  return withColumns(await planSides(join, sides, planner), outputOf(node));
}

/**
 * The side that looks smaller runs first. Its real size then decides whether it is broadcast, and its keys filter the
 * other side before that is exchanged.
 */
import { WHOLE } from "../duckdb/partitioning.ts";
import { bytesOf } from "../estimates/estimates.ts";
import { type Join, outputOf } from "../plans/plan.ts";
import { broadcast, gathered, isAtHand, sizeOf } from "./exchanges.ts";
import { type Fragment, noted, placesIn, single, together, withColumns } from "./fragment.ts";
import { type Pair, type Side, sidesOf } from "./join-sides.ts";
import { storedIn } from "./materialized-stage.ts";
import { hashedSide, joinPartitions, type Placed } from "./partitioned-join.ts";
import type { Planner } from "./planner.ts";
import { isRuntimeFilter, withRuntimeFilter } from "./runtime-filters.ts";

/** Stores it if that gives a size to decide by. */
async function planFirst(side: Side, count: number, planner: Planner): Promise<Fragment> {
  const { stages } = planner;
  const fragment = await planner.plan(side.plan);
  const isSmall = sizeOf(fragment) <= stages.sizing.broadcastBytes;
  if (isAtHand(fragment, stages) || (!isSmall && placesIn(fragment, side.keys))) return fragment;
  const isCopied = side.keys.length === 0 || (isSmall && side.mayRepeat);
  return (
    await (isCopied ? stages.store(fragment, WHOLE) : hashedSide({ ...side, fragment }, side.keys, count, stages))
  ).read();
}

async function joinBroadcast(join: Join, sides: Pair<Placed>, copied: Placed, { stages }: Planner): Promise<Fragment> {
  const whole = await broadcast(copied.fragment, stages);
  const [left, right] = sides.map((side) => (side === copied ? whole : side.fragment)) as [Fragment, Fragment];
  const { hashing } = copied === sides[0] ? right : left;
  return noted(
    together({ ...join, left: left.plan, right: right.plan }, [left, right], hashing),
    `Broadcasts ${storedIn(whole)?.label ?? "a small input"}.`,
  );
}

async function planSides(join: Join, sides: Pair<Side>, planner: Planner): Promise<Fragment> {
  const { stages } = planner;
  const { broadcastBytes } = stages.sizing;
  const isLeftFirst = bytesOf(sides[0].plan) < bytesOf(sides[1].plan);
  const [smaller, larger] = (isLeftFirst ? sides : sides.toReversed()) as [Side, Side];
  const count = stages.sizing.partitionsFor(bytesOf(smaller.plan) + bytesOf(larger.plan));
  const isCopyable = ({ mayRepeat, fragment }: Placed): boolean => mayRepeat && sizeOf(fragment) <= broadcastBytes;

  const first = { ...smaller, fragment: await planFirst(smaller, count, planner) };
  const second = {
    ...larger,
    fragment: await planner.plan(await withRuntimeFilter(larger, first, !isCopyable(first), planner)),
  };
  const placed: Pair<Placed> = isLeftFirst ? [first, second] : [second, first];
  const inOneTask = async (cause?: string): Promise<Fragment> => {
    const left = await gathered(placed[0].fragment, stages, cause);
    const right = await gathered(placed[1].fragment, stages, cause);
    return single({ ...join, left: left.plan, right: right.plan }, [...left.notes, ...right.notes]);
  };
  if (isCopyable(first)) return joinBroadcast(join, placed, first, planner);
  if (
    second.fragment.size === 1 &&
    (first.fragment.size === 1 || (stages.sizing.coalesces && sizeOf(first.fragment) <= stages.sizing.smallBytes))
  )
    return inOneTask();
  if (first.keys.length > 0)
    return joinPartitions(join, placed, count, stages, (now, copied) =>
      isCopyable(copied) ? joinBroadcast(join, now, copied, planner) : undefined,
    );
  const copied = [first, second].find(({ mayRepeat }) => mayRepeat);
  return copied ? joinBroadcast(join, placed, copied, planner) : inOneTask("a full join without an equality");
}

export async function planJoin(node: Join, planner: Planner): Promise<Fragment> {
  if (isRuntimeFilter(node)) {
    const left = await planner.plan(node.left);
    return noted({ ...left, plan: { ...node, left: left.plan } }, "Has a runtime filter, as a semi-join.");
  }
  const [join, sides] = sidesOf(node, planner.builder);
  return withColumns(await planSides(join, sides, planner), outputOf(node));
}

/** Decides how many cores each of a stage's tasks may use, and whether fewer tasks would do better. */

import { getScanPartitions } from "../connector/scans.ts";
import { estimateOf } from "../estimates/estimates.ts";
import { hasVolatile, scansOf } from "../plans/traits.ts";
import { type Fragment, inputBytesOf, mergeTasks } from "./fragment.ts";
import { keyedOperatorsIn } from "./hot-keys.ts";
import { stageReadBy } from "./materialized-stage.ts";
import type { Sizing } from "./sizing.ts";

/**
 * A task should read this many times more of its own input than of a broadcast, since it must first build a hash table
 * of the broadcast.
 */
const OWN_PER_BROADCAST = 16;
const MAX_TASKS_MERGED = 16;
/** DuckDB hands its threads about half as many rows at a time. */
const MIN_WIDE_ROWS = 250_000;

export function taskWidthOf(fragment: Fragment, sizing: Sizing): number {
  const { slots, width, smallBytes, isForced } = sizing;
  const { dividedBytes, wholeBytes } = inputBytesOf(fragment);
  const rows = scansOf(fragment.plan).reduce((sum, scan) => sum + estimateOf(scan).rows, 0);
  const isLarge = dividedBytes / fragment.size + wholeBytes > smallBytes || rows / fragment.size > MIN_WIDE_ROWS;
  // Threads would take a seeded function's numbers in any order.
  const isWorthIt = !isForced && isLarge && !hasVolatile(fragment.plan);
  return isWorthIt ? Math.max(1, Math.min(width, Math.floor(slots / fragment.size))) : 1;
}

export function withFewerTasks(fragment: Fragment, sizing: Sizing): Fragment {
  const { dividedBytes, wholeBytes } = inputBytesOf(fragment);
  const isStreamed = scansOf(fragment.plan).every(
    (scan) => scan.table.access === "native" && !(stageReadBy(scan) && fragment.picks.has(getScanPartitions(scan))),
  );
  if (!sizing.coalesces || wholeBytes === 0 || !isStreamed || hasVolatile(fragment.plan)) return fragment;
  return mergeTasks(
    fragment,
    sizing.inRounds(Math.max(dividedBytes / (OWN_PER_BROADCAST * wholeBytes), fragment.size / MAX_TASKS_MERGED)),
  );
}

/** Tells whether more tasks would each have less to do, and would give the same rows. Seeded numbers depend on the task. */
export const canBeDivided = ({ plan, isSizeGiven }: Fragment): boolean =>
  !isSizeGiven &&
  !hasVolatile(plan) &&
  keyedOperatorsIn(plan).every(({ kind, keys }) => keys.length > 0 || kind === "join");

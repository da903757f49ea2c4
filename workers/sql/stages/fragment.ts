/** A stage while it is being planned: a plan whose scans are open, and what each of its tasks reads. */

import { partitionsOf } from "../../engine/driver/stage.ts";
import { cutAt } from "../../rdd/plans/reshape.ts";
import { getScanPartitions } from "../connector/scans.ts";
import type { ScanPartitions } from "../connector/table.ts";
import { scanBytesOf } from "../estimates/estimates.ts";
import type { Column } from "../plans/expr.ts";
import { type LogicalPlan, mapInputs, selectColumns } from "../plans/plan.ts";
import { scansOf } from "../plans/traits.ts";

export type Groups = readonly (readonly number[])[];

/**
 * Maps some tasks to the partitions that they read between them. It takes a list, so that merged tasks still read a
 * broadcast side only once.
 */
export type PartitionPicker = (tasks: readonly number[]) => readonly number[];

/** Says that rows with equal keys are in one task. */
export interface Hashing {
  /** For each key, the columns that hold its value. */
  readonly keys: readonly ReadonlySet<number>[];
  readonly count: number;
  /** Each task's share of the `count` partitions. */
  readonly groups: Groups;
}

export interface Fragment {
  readonly plan: LogicalPlan;
  /** The number of tasks. */
  readonly size: number;
  /** Has a picker for each scan that is divided among the tasks. Every task reads the whole of any other scan. */
  readonly picks: ReadonlyMap<ScanPartitions, PartitionPicker>;
  readonly hashing?: Hashing | undefined;
  /** The user has chosen the number of tasks, with `repartition` or `coalesce`. */
  readonly isSizeGiven?: boolean;
  /** What EXPLAIN says about the planner's choices. */
  readonly notes: readonly string[];
}

export const singleTask = (plan: LogicalPlan, notes: readonly string[] = []): Fragment => ({
  plan,
  size: 1,
  picks: new Map(),
  notes,
});

export const withNotes = (fragment: Fragment, ...notes: readonly string[]): Fragment => ({
  ...fragment,
  notes: [...fragment.notes, ...notes],
});

export const pickerOf =
  (groups: Groups): PartitionPicker =>
  (tasks) => [...new Set(tasks.flatMap((task) => groups[task] ?? []))];

/** Task `n` of the result does the work of the tasks in group `n`. */
function regroupTasks({ plan, picks, notes }: Fragment, groups: Groups): Fragment {
  const tasksIn = pickerOf(groups);
  return {
    plan,
    notes,
    size: groups.length,
    picks: new Map(picks.entries().map(([scanPartitions, pick]) => [scanPartitions, (tasks) => pick(tasksIn(tasks))])),
  };
}

/** Merges neighbouring tasks until there are at most `maxTasks`. */
export function mergeTasks(fragment: Fragment, maxTasks: number): Fragment {
  const all = partitionsOf(fragment.size);
  if (maxTasks >= all.length) return fragment;
  return regroupTasks(
    fragment,
    partitionsOf(maxTasks).map((group) =>
      all.slice(cutAt(group, maxTasks, all.length), cutAt(group + 1, maxTasks, all.length)),
    ),
  );
}

/** Adds a node that each task computes from its own rows. A copy of a hash key is a hash key too. */
export function withNodeOnTop(fragment: Fragment, node: LogicalPlan): Fragment {
  const computed = "columns" in node ? node.columns : [];
  const keys = fragment.hashing?.keys.map((ids) =>
    ids.union(
      new Set(computed.flatMap(({ column, expr }) => (expr.kind === "column" && ids.has(expr.id) ? column.id : []))),
    ),
  );
  return {
    ...fragment,
    plan: mapInputs(node, () => fragment.plan),
    hashing: keys && fragment.hashing && { ...fragment.hashing, keys },
  };
}

export const withColumns = (fragment: Fragment, columns: readonly Column[]): Fragment => ({
  ...fragment,
  plan: selectColumns(fragment.plan, columns),
});

/**
 * Makes one fragment for a plan over several. The parts' tasks must go together one for one, unless a part is read
 * whole.
 */
export const combineFragments = (plan: LogicalPlan, parts: readonly Fragment[], hashing?: Hashing): Fragment => ({
  plan,
  hashing,
  size: Math.max(...parts.map(({ size }) => size)),
  picks: new Map(parts.flatMap(({ picks }) => [...picks])),
  notes: parts.flatMap(({ notes }) => notes),
});

/**
 * For each key that the fragment is hashed by, finds the index of a column that holds it. Returns undefined if a key
 * has none.
 */
export function hashKeyIndexes({ hashing }: Fragment, columns: readonly Column[]): number[] | undefined {
  const ordinals = hashing?.keys.map((ids) => columns.findIndex(({ id }) => ids.has(id)));
  return ordinals?.includes(-1) ? undefined : ordinals;
}

/** Estimates the bytes that are divided among the tasks, and the bytes that every task reads whole. */
export function inputBytesOf({ plan, picks }: Fragment): {
  readonly dividedBytes: number;
  readonly wholeBytes: number;
} {
  const total = (isDivided: boolean): number =>
    scansOf(plan).reduce(
      (sum, scan) => sum + (picks.has(getScanPartitions(scan)) === isDivided ? scanBytesOf(scan) : 0),
      0,
    );
  return { dividedBytes: total(true), wholeBytes: total(false) };
}

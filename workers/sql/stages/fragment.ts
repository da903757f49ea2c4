/** A stage while it is being planned: a plan whose scans are open, and what each of its tasks reads. */

import { partitionsOf } from "../../engine/driver/stage.ts";
import { cutAt } from "../../rdd/plans/reshape.ts";
import { getScanPartitions } from "../connector/scans.ts";
import type { ScanPartitions } from "../connector/table.ts";
import { workOf } from "../estimates/estimates.ts";
import type { Column } from "../plans/expr.ts";
import { type LogicalPlan, mapInputs, narrowed } from "../plans/plan.ts";
import { scansOf } from "../plans/traits.ts";

export type Groups = readonly (readonly number[])[];

/** From some tasks to what they read together. So tasks can be merged, and still read a broadcast side once. */
export type Pick = (tasks: readonly number[]) => readonly number[];

/** Rows with equal keys are in one task. */
export interface Hashing {
  /** For each key, the columns that hold its value. */
  readonly keys: readonly ReadonlySet<number>[];
  readonly count: number;
  /** Each task's share of the `count` partitions. */
  readonly groups: Groups;
}

export interface Fragment {
  readonly plan: LogicalPlan;
  readonly size: number;
  /** The partitions of each scan that is divided among the tasks. Every task reads the whole of any other. */
  readonly picks: ReadonlyMap<ScanPartitions, Pick>;
  readonly hashing?: Hashing | undefined;
  /** The user has chosen its size, with `repartition` or `coalesce`. */
  readonly isSizeGiven?: boolean;
  /** For EXPLAIN. */
  readonly notes: readonly string[];
}

export const single = (plan: LogicalPlan, notes: readonly string[] = []): Fragment => ({
  plan,
  size: 1,
  picks: new Map(),
  notes,
});

export const noted = (fragment: Fragment, ...notes: readonly string[]): Fragment => ({
  ...fragment,
  notes: [...fragment.notes, ...notes],
});

export const pickOf =
  (groups: Groups): Pick =>
  (tasks) => [...new Set(tasks.flatMap((task) => groups[task] ?? []))];

/** Task `n` of the result does the work of the tasks in group `n`. */
function regrouped({ plan, picks, notes }: Fragment, groups: Groups): Fragment {
  const own = pickOf(groups);
  return {
    plan,
    notes,
    size: groups.length,
    picks: new Map(picks.entries().map(([scanPartitions, pick]) => [scanPartitions, (tasks) => pick(own(tasks))])),
  };
}

export function merged(fragment: Fragment, most: number): Fragment {
  const all = partitionsOf(fragment.size);
  if (most >= all.length) return fragment;
  return regrouped(
    fragment,
    partitionsOf(most).map((group) => all.slice(cutAt(group, most, all.length), cutAt(group + 1, most, all.length))),
  );
}

/** With a node on top that each task computes from its own rows. */
export function stacked(fragment: Fragment, node: LogicalPlan): Fragment {
  const copies = "columns" in node ? node.columns : [];
  const keys = fragment.hashing?.keys.map((ids) =>
    ids.union(
      new Set(copies.flatMap(({ column, expr }) => (expr.kind === "column" && ids.has(expr.id) ? column.id : []))),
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
  plan: narrowed(fragment.plan, columns),
});

/** For a plan over several fragments whose tasks go together one for one, or which are read whole. */
export const together = (plan: LogicalPlan, parts: readonly Fragment[], hashing?: Hashing): Fragment => ({
  plan,
  hashing,
  size: Math.max(...parts.map(({ size }) => size)),
  picks: new Map(parts.flatMap(({ picks }) => [...picks])),
  notes: parts.flatMap(({ notes }) => notes),
});

/** For each key that it is hashed by, the place among `columns` of one that holds it. */
export function placesIn({ hashing }: Fragment, columns: readonly Column[]): number[] | undefined {
  const places = hashing?.keys.map((ids) => columns.findIndex(({ id }) => ids.has(id)));
  return places?.includes(-1) ? undefined : places;
}

/** What all tasks read between them, and what each of them reads besides. */
export function loadOf({ plan, picks }: Fragment): { readonly dividedBytes: number; readonly wholeBytes: number } {
  const total = (isDivided: boolean): number =>
    scansOf(plan).reduce((sum, scan) => sum + (picks.has(getScanPartitions(scan)) === isDivided ? workOf(scan) : 0), 0);
  return { dividedBytes: total(true), wholeBytes: total(false) };
}

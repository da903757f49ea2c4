/** Inputs of a batch's plan that are themselves plans, or that report on their rows. */
import { filtered } from "../../../sql/plans/conditions.ts";
import { estimateOf, workOf } from "../../../sql/plans/estimates.ts";
import { type Column, columnsIn, contains, type Expr, hasEffects } from "../../../sql/plans/expr.ts";
import {
  exprsOf,
  kept,
  type Nest,
  outputOf,
  type Plan,
  placesOf,
  project,
  type Scannable,
} from "../../../sql/plans/plan.ts";
import { nodesOf, scansOf } from "../../../sql/plans/traits.ts";
import { nesting, tallying } from "../tasks.ts";
import type { Probe } from "./observations.ts";

export const tallied = (source: Scannable, newProbe: () => Probe): Scannable => ({
  ...source,
  estimate: (scan) => source.estimate(scan),
  async open(...given) {
    const feed = await source.open(...given);
    return {
      size: feed.size,
      reading: { kind: "custom", select: tallying(feed.reading, newProbe()) },
      pieces: (partition, reads) => [[partition, feed.pieces(partition, reads)]],
    };
  },
});

function accessOf(plan: Plan): Scannable["access"] {
  const nodes = nodesOf(plan);
  const accesses = scansOf(plan).map(({ source }) => source.access);
  if (accesses.includes("opaque") || nodes.some(({ kind }) => kind === "repartition")) return "opaque";
  const isScripted = nodes.some((node) => exprsOf(node).some((expr) => contains(expr, hasEffects)));
  return isScripted || accesses.includes("text") ? "text" : "native";
}

/** An event time to report on. The scan must have the plan's own columns. */
export interface Watched {
  readonly column: Column;
  readonly time: Column;
  readonly computed: Expr;
  readonly newProbe: () => Probe;
}

/** The plan's rows, computed in the tasks that read them. Its columns' ids mean nothing to the plan that scans it. */
export function nested(label: string, plan: Plan, watched?: Watched): Scannable {
  const own = outputOf(plan);
  return {
    label,
    access: accessOf(plan),
    identity: undefined,
    estimate() {
      const { rows, columns } = estimateOf(plan);
      const bytes = scansOf(plan).reduce((sum, scan) => sum + workOf(scan), 0);
      return { rows, bytes, columns: own.map(({ id }) => ({ ...columns.get(id), isPartition: false })) };
    },
    async open(scan, _slots, _isDry, nest) {
      const columns = placesOf(scan).map((place) => kept(own[place] as Column));
      // As in Spark, the rows that a filter on other columns drops do not move the watermark.
      const terms = watched ? scan.filters.filter((term) => !columnsIn(term).has(watched.column.id)) : [];
      const time = watched ? [{ column: watched.time, expr: watched.computed }] : [];
      const { statement, size, split } = await (nest as Nest)(project(filtered(plan, terms), [...columns, ...time]));
      return {
        size,
        reading: { kind: "custom", select: nesting(statement, columns.length, watched?.newProbe()) },
        pieces: (partition, reads) => [split(partition, reads)],
      };
    },
  };
}

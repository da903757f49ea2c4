/** Inputs of a batch's plan that are themselves plans, or that report on their rows. */

import type { PieceReader } from "../../../sql/connector/kernel.ts";
import type { ScanPartitions, TableProvider } from "../../../sql/connector/table.ts";
import { estimateOf, scanBytesOf } from "../../../sql/estimates/estimates.ts";
import { addFilter } from "../../../sql/plans/conditions.ts";
import type { Column, Expr } from "../../../sql/plans/expr.ts";
import { holdsEffects } from "../../../sql/plans/expr-traits.ts";
import { columnsIn } from "../../../sql/plans/expr-walk.ts";
import { exprsOf, kept, type LogicalPlan, ordinalsOf, outputOf, project } from "../../../sql/plans/plan.ts";
import { nodesOf, scansOf } from "../../../sql/plans/traits.ts";
import type { Probe } from "./observations.ts";
import { countingRecords, watchingEventTime } from "./tasks.ts";

const withNumberedPieces = (partitions: ScanPartitions, reader: PieceReader): ScanPartitions => ({
  size: partitions.size,
  reader,
  pieces: (partition, reads) => [[partition, partitions.pieces(partition, reads)]],
});

export const countingProvider = (provider: TableProvider, newProbe: () => Probe): TableProvider => ({
  ...provider,
  estimate: (scan) => provider.estimate(scan),
  async open(...given) {
    const partitions = await provider.open(...given);
    return withNumberedPieces(partitions, countingRecords(partitions.reader, newProbe()));
  },
});

function accessOf(plan: LogicalPlan): TableProvider["access"] {
  const nodes = nodesOf(plan);
  const accesses = scansOf(plan).map(({ table }) => table.access);
  if (accesses.includes("opaque") || nodes.some(({ kind }) => kind === "repartition")) return "opaque";
  const isScripted = nodes.some((node) => exprsOf(node).some(holdsEffects));
  return isScripted || accesses.includes("text") ? "text" : "native";
}

/** An event time to report on. The scan must have the plan's own columns. */
export interface WatchedEventTime {
  readonly column: Column;
  readonly time: Column;
  readonly computed: Expr;
  readonly newProbe: () => Probe;
}

/**
 * Presents a plan as a table, whose rows are computed in the tasks that read them. The ids of its columns mean nothing
 * to the plan that scans it.
 */
export function nestedPlanProvider(label: string, plan: LogicalPlan, watched?: WatchedEventTime): TableProvider {
  const output = outputOf(plan);
  return {
    label,
    access: accessOf(plan),
    identity: undefined,
    estimate() {
      const { rows, columns } = estimateOf(plan);
      const bytes = scansOf(plan).reduce((sum, scan) => sum + scanBytesOf(scan), 0);
      return { rows, bytes, columns: output.map(({ id }) => ({ ...columns.get(id), isPartition: false })) };
    },
    async open(scan, { planNested }) {
      const columns = ordinalsOf(scan).map((ordinal) => kept(output[ordinal] as Column));
      // As in Spark, the rows that a filter on other columns drops do not move the watermark.
      const terms = watched ? scan.filters.filter((term) => !columnsIn(term).has(watched.column.id)) : [];
      const time = watched ? [{ column: watched.time, expr: watched.computed }] : [];
      const partitions = await planNested(project(addFilter(plan, terms), [...columns, ...time]));
      if (!watched) return partitions;
      return withNumberedPieces(partitions, watchingEventTime(partitions.reader, columns.length, watched.newProbe()));
    },
  };
}

import { formatDuration, formatSize, plural } from "../../../shared/units.ts";
import { describeScan } from "../connector/scans.ts";
import { explainPlan, exprText } from "../plans/explain.ts";
import type { Column } from "../plans/expr.ts";
import { outputOf } from "../plans/plan.ts";
import type { StageRecord } from "./stages.ts";

export function outputText({ partitioning, fragment }: StageRecord): string {
  const named = (ordinals: readonly number[]): string =>
    `[${ordinals.map((ordinal) => exprText(outputOf(fragment.plan)[ordinal] as Column)).join(", ")}]`;
  const partitions = plural(partitioning?.count ?? 1, "partition");
  switch (partitioning?.kind) {
    case undefined:
      return "result";
    case "whole":
      return "stored";
    case "even":
      return `exchange evenly into ${partitions}`;
    case "hash":
      return `exchange by hash of ${named(partitioning.ordinals)} into ${partitions}`;
    case "range":
      return `exchange by range of ${named(partitioning.keys.map(({ ordinal }) => ordinal))} into ${partitions}`;
  }
}

function describeStage(record: StageRecord): string {
  const { number, fragment, width, outcome, isReused } = record;
  const tasks = `${plural(fragment.size, "task")}${width > 1 ? ` on the cores of up to ${width}` : ""}`;
  const figures = outcome && [
    plural(outcome.rows, "row"),
    ...(record.partitioning ? [formatSize(outcome.bytes)] : []),
    formatDuration(Math.round(outcome.durationMs)),
  ];
  const head = `Stage ${number}: ${tasks}, ${outputText(record)}${isReused ? ", reused" : ""}${figures ? ` (${figures.join(", ")})` : ""}`;
  return [head, ...new Set(fragment.notes), ...explainPlan(fragment.plan, describeScan).split("\n")].join("\n  ");
}

/** Describes the stages in the order in which they run. */
export const describeStages = (records: readonly StageRecord[]): string => records.map(describeStage).join("\n\n");

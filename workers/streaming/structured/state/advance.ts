/** One batch of one stateful operation. */

import type { CheckpointObjects } from "../../../sql/connector/checkpoint-objects.ts";
import type { QueryExecution } from "../../../sql/execution/query-execution.ts";
import type { Column } from "../../../sql/plans/expr.ts";
import { type LogicalPlan, project } from "../../../sql/plans/plan.ts";
import type { StateOperatorProgress } from "../../core/progress.ts";
import { byParts, nextRun } from "./merge.ts";
import type { Operator } from "./operator.ts";
import { allParts } from "./operator.ts";
import { partedRuns, type Run } from "./runs.ts";
import { type Rows, StateTable } from "./state-table.ts";
import { writingState } from "./tasks.ts";

const SMALL_ROWS = 100_000;

export interface Advancing {
  readonly execution: QueryExecution;
  readonly objects: CheckpointObjects;
  readonly batchId: number;
  /** The operator's place in the query. */
  readonly number: number;
  /** As in Spark, the last batch's watermark says what is late, and this one's what is given up. */
  readonly goneMs: number;
  readonly watermarkMs: number;
}

export interface Advanced {
  readonly runs: readonly Run[];
  readonly output: LogicalPlan;
  readonly progress: StateOperatorProgress;
}

function outputOf(operator: Operator, { plan, columns }: Rows): LogicalPlan {
  const { keys, showsKeys } = operator;
  const shown = showsKeys ? keys.map((column, place) => ({ column, expr: columns[2 + place] as Column })) : [];
  const all = allParts(operator);
  return project(plan, [...shown, ...byParts(all, columns.slice(2 + keys.length), (one, own) => one.finish(own))]);
}

/** The operator's output without any state, for checking a query. */
export const emptyOutput = (operator: Operator, { builder }: QueryExecution): LogicalPlan =>
  outputOf(operator, new StateTable(operator, [], { folder: "", operator: 0 }, builder).ofVersion([], 0));

export async function advance(operator: Operator, before: readonly Run[], advancing: Advancing): Promise<Advanced> {
  const { execution, objects, batchId, goneMs, watermarkMs } = advancing;
  const { builder, state } = execution;
  const place = { folder: objects.folder, operator: advancing.number };
  const live = before.filter(({ latest }) => latest > goneMs);
  const [kept, absorbed] = partedRuns(live, state.conf.count("kindling.streaming.smallStateRows") ?? SMALL_ROWS);
  const merging = { operator, builder, batchId, goneMs, table: new StateTable(operator, live, place, builder) };
  const write = writingState({ folder: objects.folder, name: objects.newName(batchId), batchId, watermarkMs });
  const written = await execution.write(nextRun(merging, kept, absorbed), write);

  const total = (figure: "rows" | "changed" | "alive" | "late"): number =>
    written.reduce((sum, one) => sum + one[figure], 0);
  const filled = written.filter(({ rows }) => rows > 0);
  const run: Run = {
    files: filled.flatMap(({ file }) => file ?? []),
    rows: total("rows"),
    earliest: Math.min(...filled.map(({ earliest }) => earliest)),
    latest: Math.max(...filled.map(({ latest }) => latest)),
  };
  const runs = [...kept, ...(run.rows > 0 ? [run] : [])];
  const table = new StateTable(operator, runs, place, builder);
  const emitted = (): Rows => {
    if (operator.emits === "new" || operator.emits === "changed")
      return table.ofVersion(total("changed") > 0 ? [run] : [], batchId);
    const rows = table.expiring(runs, goneMs, operator.emits === "all" ? Infinity : watermarkMs);
    return runs.length > 1 ? table.latest(rows) : rows;
  };
  const progress = {
    operatorName: operator.name,
    numRowsTotal: kept.reduce((sum, { rows, latest }) => sum + (latest > watermarkMs ? rows : 0), total("alive")),
    numRowsUpdated: total("changed"),
    numRowsDroppedByWatermark: total("late"),
  };
  return { runs, progress, output: outputOf(operator, emitted()) };
}

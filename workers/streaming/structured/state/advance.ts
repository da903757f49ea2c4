/** Advances one stateful operation by one batch. */

import type { CheckpointObjects } from "../../../sql/connector/checkpoint-objects.ts";
import type { QueryExecution } from "../../../sql/execution/query-execution.ts";
import type { Column } from "../../../sql/plans/expr.ts";
import { type LogicalPlan, project } from "../../../sql/plans/plan.ts";
import type { StateOperatorProgress } from "../../core/progress.ts";
import { mapStateColumns, nextRun } from "./merge.ts";
import type { Operator } from "./operator.ts";
import { allStateColumns } from "./operator.ts";
import { chooseRunsToCompact, type Run } from "./runs.ts";
import { type StateRows, StateTable } from "./state-table.ts";
import { writingState } from "./tasks.ts";

const SMALL_ROWS = 100_000;

export interface AdvanceContext {
  readonly execution: QueryExecution;
  readonly objects: CheckpointObjects;
  readonly batchId: number;
  /** The operator's index among the query's stateful operations. */
  readonly number: number;
  /**
   * As in Spark, the last batch's watermark decides which input is late, and this batch's decides which state is
   * evicted.
   */
  readonly previousWatermarkMs: number;
  readonly watermarkMs: number;
}

export interface AdvanceResult {
  readonly runs: readonly Run[];
  readonly output: LogicalPlan;
  readonly progress: StateOperatorProgress;
}

function outputOf(operator: Operator, { plan, columns }: StateRows): LogicalPlan {
  const { keys, showsKeys } = operator;
  const shown = showsKeys ? keys.map((column, index) => ({ column, expr: columns[2 + index] as Column })) : [];
  const all = allStateColumns(operator);
  return project(plan, [
    ...shown,
    ...mapStateColumns(all, columns.slice(2 + keys.length), (part, own) => part.finish(own)),
  ]);
}

/** The operator's output without any state, for checking a query. */
export const emptyOutput = (operator: Operator, { builder }: QueryExecution): LogicalPlan =>
  outputOf(operator, new StateTable(operator, [], { folder: "", operator: 0 }, builder).ofVersion([], 0));

export async function advance(
  operator: Operator,
  before: readonly Run[],
  context: AdvanceContext,
): Promise<AdvanceResult> {
  const { execution, objects, batchId, previousWatermarkMs, watermarkMs } = context;
  const { builder, state } = execution;
  const location = { folder: objects.folder, operator: context.number };
  const live = before.filter(({ latest }) => latest > previousWatermarkMs);
  const [kept, absorbed] = chooseRunsToCompact(
    live,
    state.conf.count("kindling.streaming.smallStateRows") ?? SMALL_ROWS,
  );
  const mergeContext = {
    operator,
    builder,
    batchId,
    previousWatermarkMs,
    table: new StateTable(operator, live, location, builder),
  };
  const write = writingState({ folder: objects.folder, name: objects.newName(batchId), batchId, watermarkMs });
  const written = await execution.write(nextRun(mergeContext, kept, absorbed), write);

  const total = (figure: "rows" | "changed" | "alive" | "late"): number =>
    written.reduce((sum, task) => sum + task[figure], 0);
  const filled = written.filter(({ rows }) => rows > 0);
  const run: Run = {
    files: filled.flatMap(({ file }) => file ?? []),
    rows: total("rows"),
    earliest: Math.min(...filled.map(({ earliest }) => earliest)),
    latest: Math.max(...filled.map(({ latest }) => latest)),
  };
  const runs = [...kept, ...(run.rows > 0 ? [run] : [])];
  const table = new StateTable(operator, runs, location, builder);
  const emitted = (): StateRows => {
    if (operator.emits === "new" || operator.emits === "changed")
      return table.ofVersion(total("changed") > 0 ? [run] : [], batchId);
    const rows = table.expiring(runs, previousWatermarkMs, operator.emits === "all" ? Infinity : watermarkMs);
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

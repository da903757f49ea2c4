/** Plans an operator's next run, which merges the batch's rows with the state's. */

import { appended } from "../../../../shared/lists.ts";
import { type PlanBuilder, reductionOf } from "../../../sql/optimizer/builder.ts";
import { booleanCall } from "../../../sql/plans/conditions.ts";
import { bigintOf, type Column, type Expr, literal, TRUE } from "../../../sql/plans/expr.ts";
import { type ComputedColumn, extend, type LogicalPlan, project } from "../../../sql/plans/plan.ts";
import { BIGINT, BOOLEAN } from "../../../sql/types/data-type.ts";
import { NEVER } from "../plan/event-times.ts";
import type { Merger, Operator, StateColumns } from "./operator.ts";
import { allStateColumns } from "./operator.ts";
import type { Run } from "./runs.ts";
import type { StateRows, StateTable } from "./state-table.ts";

export interface MergeContext {
  readonly operator: Operator;
  readonly table: StateTable;
  readonly builder: PlanBuilder;
  readonly batchId: number;
  /** The last batch's watermark: state up to it is gone, and input up to it is late. */
  readonly previousWatermarkMs: number;
}

/** Calls `each` for each part of the state, with that part's share of `columns`. */
export function mapStateColumns<T>(
  parts: readonly StateColumns[],
  columns: readonly Column[],
  each: (part: StateColumns, own: Column[]) => readonly T[],
): T[] {
  const left = [...columns];
  return parts.flatMap((part) => each(part, left.splice(0, part.reductions.length)));
}

function rowsOf(input: LogicalPlan, exprs: readonly Expr[], builder: PlanBuilder): StateRows {
  const computed = exprs.map((expr) => builder.computed(expr));
  return { plan: project(input, computed), columns: computed.map(({ column }) => column) };
}

/**
 * Aggregates the batch into a row for each key, and one more for a key that has late rows. The last column counts the
 * late rows.
 */
function freshRows({ operator, builder, batchId, previousWatermarkMs }: MergeContext): StateRows {
  const { keys, lateAt, expiresAt } = operator;
  const marks = lateAt ? [builder.computed(booleanCall("<=", lateAt, bigintOf(previousWatermarkMs)))] : [];
  const isLate = marks.map(({ column }) => column);
  const expiry = builder.computed(reductionOf("first", [expiresAt ?? bigintOf(NEVER)], BIGINT));
  const late = builder.computed(reductionOf("count", [TRUE], BIGINT, { filter: isLate[0] ?? literal(false, BOOLEAN) }));
  const parts = allStateColumns(operator).flatMap(({ reductions }) => reductions.map((part) => builder.computed(part)));
  const input = extend(operator.input, marks);
  const grouped: LogicalPlan = {
    kind: "aggregate",
    input,
    keys: [...keys, ...isLate],
    columns: [expiry, ...parts, late],
  };
  const own = [expiresAt ? expiry.column : bigintOf(NEVER), ...keys, ...[...parts, late].map(({ column }) => column)];
  return rowsOf(grouped, [bigintOf(batchId), ...own], builder);
}

/** Reads all rows of the absorbed runs, and those rows of the kept runs whose keys are in the batch. */
function oldRows(
  { table, previousWatermarkMs }: MergeContext,
  kept: readonly Run[],
  absorbed: readonly Run[],
  fresh: () => StateRows,
): StateRows {
  const taken = table.expiring(absorbed, previousWatermarkMs);
  if (kept.length === 0) return absorbed.length > 1 ? table.latest(taken) : taken;
  return table.latest(table.union([taken, table.withKeysOf(table.expiring(kept, previousWatermarkMs), fresh())]));
}

/** The plan's columns are those of the run's files, and then the count of late rows. */
export function nextRun(context: MergeContext, kept: readonly Run[], absorbed: readonly Run[]): LogicalPlan {
  const { operator, table, builder, batchId } = context;
  const once = freshRows(context);
  const shared = { id: builder.newId(), plan: once.plan };
  const fresh = (): StateRows => {
    const columns = once.columns.map((column) => builder.columnLike(column));
    return { columns, plan: { kind: "shared", id: shared.id, shared, output: columns } };
  };
  const old = oldRows(context, kept, absorbed, fresh);
  const lacking = (operator.passing?.reductions ?? []).map(({ type }) => literal(null, type));
  const all = table.union([
    rowsOf(old.plan, [...old.columns, ...lacking, bigintOf(0)], builder),
    kept.length > 0 ? fresh() : once,
  ]);

  const [version, expiry] = all.columns as readonly [Column, Column];
  const keys = table.keysIn(all.columns);
  const late = all.columns.at(-1) as Column;
  const aggregates: ComputedColumn[] = [];
  const reduce: Merger["reduce"] = (name, args, type = (args[0] as Expr).type, filter = undefined) =>
    appended(aggregates, builder.computed(reductionOf(name, args, type, { filter }))).column;
  const side = (column: Column, test: string): Column =>
    reduce("first", [column], column.type, booleanCall(test, version, bigintOf(batchId)));
  const merger: Merger = { version, reduce, both: (column) => [side(column, "<"), side(column, "=")] };
  const merged = [
    reduce(operator.emits === "new" ? "min" : "max", [version]),
    reduce("arg_min_null", [expiry, version]),
    ...keys,
    ...mapStateColumns(allStateColumns(operator), all.columns.slice(2 + keys.length), (part, own) =>
      part.merge(own, merger),
    ),
    reduce("sum", [late]),
  ];
  // Late rows stay apart, so that they change no key's state.
  const marks = operator.lateAt ? [builder.computed(booleanCall(">", late, bigintOf(0)))] : [];
  const by = [...keys, ...marks.map(({ column }) => column)];
  const grouped: LogicalPlan = { kind: "aggregate", input: extend(all.plan, marks), keys: by, columns: aggregates };
  const typed = merged.map((expr, index) => builder.site.cast(expr, (all.columns[index] as Column).type));
  return rowsOf(grouped, typed, builder).plan;
}

/** Pages and quantiles of a stage's tasks. */
import quickselect from "quickselect";
import { METRICS } from "../../shared/protocol/journal.ts";
import type { TaskMetrics, TaskPage, TaskState, TaskStatus } from "../../shared/protocol/status.ts";
import type { StageTasks } from "./statuses.ts";
import { AT, type Column, FIRST_METRIC, NONE, type TaskRows } from "./task-rows.ts";

export interface TaskQuery {
  readonly offset: number;
  readonly limit: number;
  readonly states?: readonly TaskState[] | undefined;
  readonly by: Column;
  readonly isDescending: boolean;
}

export const MEASURED = ["durationMs", ...METRICS] as const;

export type Quantiles = Record<(typeof MEASURED)[number], number[]>;

function taskOf({ stage, rows, workerIds }: StageTasks, row: number): TaskStatus {
  const cell = (name: Column): number => rows.cell(row, AT[name]);
  const ifAny = (name: Column): number | undefined => (cell(name) === NONE ? undefined : cell(name));
  const metrics = (): TaskMetrics => Object.fromEntries(METRICS.map((name) => [name, cell(name)])) as TaskMetrics;
  return {
    id: ifAny("id"),
    index: cell("index"),
    partition: ifAny("partition"),
    attempt: cell("attempt"),
    speculative: cell("speculative") === 1,
    state: rows.stateOf(row),
    workerId: workerIds[cell("executor")] ?? "",
    startedAt: new Date(cell("startedAt")).toISOString(),
    durationMs: cell("durationMs"),
    metrics: cell("partition") === NONE ? undefined : metrics(),
    error: stage.taskErrors[cell("error")],
  };
}

/** Sorting bare numbers is several times quicker than sorting rows by them, and tells which rows the page needs. */
function pageOf(rows: TaskRows, chosen: Uint32Array, { offset, limit, by, isDescending }: TaskQuery): number[] {
  // A task that runs has no id yet, and comes after those that have.
  const keys = rows
    .column(chosen, AT[by])
    .map((key) => (isDescending ? -1 : 1) * (by === "id" && key === NONE ? Infinity : key) + 0);
  const sorted = keys.toSorted();
  const least = sorted[offset];
  const most = sorted[Math.min(offset + limit, sorted.length) - 1];
  if (least === undefined || most === undefined || limit === 0) return [];
  const places: number[] = [];
  for (let place = 0; place < keys.length; place++)
    if ((keys[place] as number) >= least && (keys[place] as number) <= most) places.push(place);
  if (least !== most) places.sort((a, b) => (keys[a] as number) - (keys[b] as number) || a - b);
  const skipped = offset - sorted.indexOf(least);
  return places.slice(skipped, skipped + limit).map((place) => chosen[place] as number);
}

export function taskPageOf(tasks: StageTasks, query: TaskQuery): TaskPage {
  const chosen = tasks.rows.select(query.states);
  return { total: chosen.length, tasks: pageOf(tasks.rows, chosen, query).map((row) => taskOf(tasks, row)) };
}

/** By Spark's rule: each is one of the values. It reorders them only as far as it must, which is far less than a sort. */
export function quantilesIn(values: Float64Array, points: readonly number[]): number[] {
  const places = points.map((point) => Math.min(Math.floor(point * values.length), values.length - 1));
  const settle = (wanted: readonly number[], first: number, last: number): void => {
    const middle = wanted.length >> 1;
    const place = wanted[middle];
    if (place === undefined) return;
    // It only indexes, though its type asks for a plain array.
    quickselect(values as unknown as number[], place, first, last);
    settle(wanted.slice(0, middle), first, place - 1);
    settle(wanted.slice(middle + 1), place + 1, last);
  };
  let same = 1;
  while (same < values.length && values[same] === values[0]) same++;
  if (same < values.length)
    settle(
      [...new Set(places)].sort((a, b) => a - b),
      0,
      values.length - 1,
    );
  return places.map((place) => values[place] as number);
}

/** Over the tasks that succeeded. */
export function quantilesOf({ rows }: StageTasks, points: readonly number[]): Quantiles | undefined {
  const chosen = rows.select(["succeeded"]);
  if (chosen.length === 0) return undefined;
  const columns = [rows.column(chosen, AT.durationMs), ...rows.columns(chosen, FIRST_METRIC, METRICS.length)];
  const entries = columns.map((values, place) => [MEASURED[place], quantilesIn(values, points)]);
  return Object.fromEntries(entries) as Quantiles;
}

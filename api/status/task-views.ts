/** Pages and quantiles of a stage's tasks. */
import { METRICS } from "../../shared/protocol/journal.ts";
import type { TaskMetrics, TaskPage, TaskState, TaskStatus } from "../../shared/protocol/status.ts";
import type { StageTasks } from "./statuses.ts";
import { AT, type Column, NONE, type TaskRows } from "./task-rows.ts";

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
  const [least, most] = [sorted[offset], sorted[Math.min(offset + limit, sorted.length) - 1]];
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

/** By Spark's rule: each is one of the values, which it sorts in place. */
export function quantilesIn(values: Float64Array, points: readonly number[]): number[] {
  let same = 1;
  while (values[same] === values[0] && same < values.length) same++;
  if (same < values.length) values.sort();
  return points.map((point) => values[Math.min(Math.floor(point * values.length), values.length - 1)] as number);
}

/** Over the tasks that succeeded. */
export function quantilesOf({ rows }: StageTasks, points: readonly number[]): Quantiles | undefined {
  const chosen = rows.select(["succeeded"]);
  if (chosen.length === 0) return undefined;
  const entries = MEASURED.map((name) => [name, quantilesIn(rows.column(chosen, AT[name]), points)]);
  return Object.fromEntries(entries) as Quantiles;
}

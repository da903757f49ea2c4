/**
 * Tasks as rows of numbers, back to back, so that a stage of 100,000 costs no objects. The order of the columns is part
 * of the format.
 */
import { METRICS } from "../../shared/protocol/journal.ts";
import type { TaskMetrics, TaskState } from "../../shared/protocol/status.ts";

const OWN = ["id", "index", "attempt", "speculative", "state", "executor", "startedAt", "durationMs", "error"] as const;
const COLUMNS = [...OWN, "partition", ...METRICS] as const;

export type Column = (typeof OWN)[number] | "partition" | keyof TaskMetrics;

export const WIDTH: number = COLUMNS.length;
export const AT = Object.fromEntries(COLUMNS.map((name, place) => [name, place])) as Readonly<Record<Column, number>>;
export const STATES: readonly TaskState[] = ["succeeded", "failed", "killed", "running"];
/** For an `id`, an `error` or a `partition` that a task lacks. Without a partition it has no metrics either. */
export const NONE = -1;

const UNMEASURED = [NONE, ...METRICS.map(() => 0)];

export function addRow(rows: number[], own: Record<(typeof OWN)[number], number>, measures: readonly number[]): void {
  for (const name of OWN) rows.push(own[name]);
  rows.push(...(measures.length === UNMEASURED.length ? measures : UNMEASURED));
}

export class TaskRows {
  readonly count: number;
  readonly #cells: Float64Array;

  constructor(parts: readonly ArrayLike<number>[]) {
    this.#cells = new Float64Array(parts.reduce((sum, { length }) => sum + length, 0));
    let filled = 0;
    for (const part of parts) {
      this.#cells.set(part, filled);
      filled += part.length;
    }
    this.count = filled / WIDTH;
  }

  /** `column` is one of `AT`. */
  cell(row: number, column: number): number {
    return this.#cells[row * WIDTH + column] as number;
  }

  stateOf(row: number): TaskState {
    return STATES[this.cell(row, AT.state)] as TaskState;
  }

  /** The numbers of the rows in these states. */
  select(states: readonly TaskState[] = STATES): Uint32Array {
    const [found, isWanted] = [new Uint32Array(this.count), STATES.map((state) => states.includes(state))];
    let count = 0;
    for (let row = 0; row < this.count; row++) if (isWanted[this.cell(row, AT.state)]) found[count++] = row;
    return found.subarray(0, count);
  }

  column(rows: Uint32Array, column: number): Float64Array {
    const values = new Float64Array(rows.length);
    for (let place = 0; place < rows.length; place++) values[place] = this.cell(rows[place] as number, column);
    return values;
  }
}

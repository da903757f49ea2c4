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
export const FIRST_METRIC: number = WIDTH - METRICS.length;
export const STATES: readonly TaskState[] = ["succeeded", "failed", "killed", "running"];
/** For an `id`, an `error` or a `partition` that a task lacks. Without a partition it has no metrics either. */
export const NONE = -1;

const UNMEASURED = [NONE, ...METRICS.map(() => 0)];

export function addRow(rows: number[], own: Record<(typeof OWN)[number], number>, measures: readonly number[]): void {
  for (const name of OWN) rows.push(own[name]);
  rows.push(...(measures.length === UNMEASURED.length ? measures : UNMEASURED));
}

interface Part {
  readonly cells: Float64Array;
  /** The numbers of its first row, and of the one after its last. */
  readonly from: number;
  readonly to: number;
}

/** The parts are read where they are, since joining them would cost more than most requests do. */
export class TaskRows {
  readonly count: number = 0;
  readonly #parts: Part[] = [];
  /** Rows are mostly read in order. */
  #latest: Part = { cells: new Float64Array(), from: 0, to: 0 };

  constructor(parts: readonly (Float64Array | readonly number[])[]) {
    for (const part of parts) {
      const cells = part instanceof Float64Array ? part : new Float64Array(part);
      const from = this.count;
      this.count += cells.length / WIDTH;
      this.#parts.push({ cells, from, to: this.count });
    }
  }

  /** `column` is one of `AT`. */
  cell(row: number, column: number): number {
    if (row < this.#latest.from || row >= this.#latest.to) this.#latest = this.#partWith(row);
    return this.#latest.cells[(row - this.#latest.from) * WIDTH + column] as number;
  }

  #partWith(row: number): Part {
    return this.#parts.find(({ to }) => row < to) as Part;
  }

  stateOf(row: number): TaskState {
    return STATES[this.cell(row, AT.state)] as TaskState;
  }

  /** The numbers of the rows in these states. */
  select(states: readonly TaskState[] = STATES): Uint32Array {
    const found = new Uint32Array(this.count);
    const isWanted = STATES.map((state) => states.includes(state));
    let count = 0;
    for (let row = 0; row < this.count; row++) if (isWanted[this.cell(row, AT.state)]) found[count++] = row;
    return found.subarray(0, count);
  }

  /** `count` neighbouring columns from `first` on. A row is read once for all of them, while it is in the CPU's cache. */
  columns(rows: Uint32Array, first: number, count: number): Float64Array[] {
    const { length } = rows;
    const values = new Float64Array(count * length);
    let part = this.#latest;
    for (let place = 0; place < length; place++) {
      const row = rows[place] as number;
      if (row < part.from || row >= part.to) part = this.#partWith(row);
      const start = (row - part.from) * WIDTH + first;
      for (let column = 0; column < count; column++)
        values[column * length + place] = part.cells[start + column] as number;
    }
    return Array.from({ length: count }, (_, column) => values.subarray(column * length, (column + 1) * length));
  }

  column(rows: Uint32Array, column: number): Float64Array {
    return this.columns(rows, column, 1)[0] as Float64Array;
  }
}

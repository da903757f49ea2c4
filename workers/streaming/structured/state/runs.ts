/**
 * An operator's state is a list of runs, oldest first. A run is Parquet files with at most one row for each key, and a
 * key's row in a later run replaces those in earlier ones. Each batch writes one run, and takes into it the latest
 * runs that are not much larger. So small state is always one run, and a row of large state is rewritten only a
 * logarithmic number of times. Keys are not tied to partitions, so a query may go on with any number of tasks.
 */

import { partitionsOf } from "../../../engine/driver/stage.ts";
import { cutAt } from "../../../rdd/plans/reshape.ts";
import type { StoredObject } from "../../../sql/connector/checkpoint-objects.ts";
import { scanOf } from "../../../sql/connector/scans.ts";
import { scanPartitionsOf } from "../../../sql/connector/table.ts";
import type { Column } from "../../../sql/plans/expr.ts";
import type { LogicalPlan } from "../../../sql/plans/plan.ts";
import { ordinalsOf } from "../../../sql/plans/plan.ts";
import type { StateFile, StateLocation } from "./state-files.ts";
import { readingState } from "./tasks.ts";

export interface Run {
  readonly files: readonly StateFile[];
  readonly rows: number;
  /** The least and the greatest of its rows' expiries. */
  readonly earliest: number;
  readonly latest: number;
}

/** A run stays while it is more than so many times as large as all later ones. */
const SIZE_RATIO = 2;
/** A file is read by one task, so for large ones a guess at their size in memory is enough. */
const MEMORY_PER_STORED = 3;

/**
 * Divides the runs into those that stay as they are, and those that the next run absorbs. Runs of up to `smallRows` in
 * all are not worth keeping apart.
 */
export function chooseRunsToCompact(runs: readonly Run[], smallRows: number): readonly [kept: Run[], absorbed: Run[]] {
  const rowsFrom = (index: number): number => runs.slice(index).reduce((sum, { rows }) => sum + rows, 0);
  const from = runs.findIndex(
    ({ rows }, index) => rowsFrom(index) <= smallRows || rows <= SIZE_RATIO * rowsFrom(index + 1),
  );
  return from < 0 ? [[...runs], []] : [runs.slice(0, from), runs.slice(from)];
}

export const objectsOfRuns = (runs: readonly Run[]): StoredObject[] =>
  runs.flatMap(({ files }) => files.filter((file) => typeof file !== "string"));

/** Scans the runs' files. `columns` must be the files' first columns. */
export function scanOfRuns(runs: readonly Run[], columns: readonly Column[], location: StateLocation): LogicalPlan {
  const files = runs.flatMap((run) => run.files);
  const rows = runs.reduce((sum, run) => sum + run.rows, 0);
  if (files.length === 0) return { kind: "rows", output: columns, rows: [] };
  const bytes = MEMORY_PER_STORED * objectsOfRuns(runs).reduce((sum, { size }) => sum + size, 0);
  return scanOf(
    {
      label: "state",
      access: "native",
      identity: undefined,
      estimate: () => ({ rows, bytes, columns: [] }),
      open(scan, { slots }) {
        const size = Math.min(files.length, 4 * slots);
        const types = columns.map(({ type }) => type);
        const shares = partitionsOf(size).map((index) =>
          files.slice(cutAt(index, size, files.length), cutAt(index + 1, size, files.length)),
        );
        return scanPartitionsOf(readingState({ ...location, types, ordinals: ordinalsOf(scan) }), shares);
      },
    },
    columns,
  );
}

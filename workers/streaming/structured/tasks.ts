/** What structured queries run in tasks. Every process has these; DuckDB loads only when one runs. */
import { portable } from "../../engine/closures/portable.ts";
import type { Running } from "../../sql/duckdb/kernel.ts";
import type { DuckStatement, StatementSplit } from "../../sql/duckdb/statement.ts";
import type { Reading } from "../../sql/plans/feed.ts";
import type { DataType } from "../../sql/types/data-type.ts";
import type { Probe } from "./plan/observations.ts";
import type { NumberedPieces } from "./plan/probing.ts";
import type { Count } from "./sources/rate.ts";
import type { StateFile, StateReading, StateTarget } from "./state/state-files.ts";

export const counting = portable(
  "stream.counting",
  ({ value, time, stepMs }: Count, places: readonly number[]) =>
    async (bounds: readonly (readonly [number, number])[]) => {
      const columns = [
        `make_timestamp(1000 * floor(${time}::DOUBLE + n * ${stepMs}::DOUBLE + 0.5)::BIGINT)`,
        `n + ${value}`,
      ];
      const ranges = [[0, 0], ...bounds].map((range) => `SELECT * FROM range(${range})`).join(" UNION ALL ");
      return `SELECT ${places.map((place) => columns[place]).join(", ") || "true"} FROM (${ranges}) AS t(n)`;
    },
);

export const tallying = portable(
  "stream.tallying",
  (reading: Reading, probe: Probe) => async (pieces: readonly NumberedPieces[], run: Running) =>
    (await import("./plan/probing.ts")).talliedSelect(reading, probe, pieces, run),
);

export const nesting = portable(
  "stream.nesting",
  (statement: DuckStatement, width: number, probe: Probe | undefined) =>
    async (splits: readonly StatementSplit[], run: Running) =>
      (await import("./plan/probing.ts")).nestedSelect(statement, width, probe, splits, run),
);

export const readingState = portable(
  "stream.readingState",
  (reading: StateReading) => async (files: readonly StateFile[], run: Running) =>
    (await import("./state/state-files.ts")).stateSelect(reading, files, run),
);

export const writingState = portable(
  "stream.writingState",
  (target: StateTarget) => async (sql: string, types: readonly DataType[], run: Running) =>
    (await import("./state/state-files.ts")).writeState(sql, types, target, run),
);

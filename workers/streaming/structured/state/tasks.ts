/** How tasks read and write a query's state. Every process loads this module, and DuckDB only when one of these runs. */

import { portable } from "../../../engine/closures/portable.ts";
import type { PieceReader, TaskWriter } from "../../../sql/connector/kernel.ts";
import type { StateReadSpec, StateTarget, WrittenState } from "./state-files.ts";

export const readingState = portable(
  "stream.readingState",
  (reading: StateReadSpec): PieceReader =>
    async (files, kernel) =>
      (await import("./state-files.ts")).selectState(reading, files, kernel),
);

export const writingState = portable(
  "stream.writingState",
  (target: StateTarget): TaskWriter<WrittenState> =>
    async ({ sql, types }, kernel) =>
      (await import("./state-files.ts")).writeState(sql, types, target, kernel),
);

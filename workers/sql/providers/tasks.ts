/** The readers of the tables that SQL itself provides. Every process loads this module. */

import { portable } from "../../engine/closures/portable.ts";
import type { Compute } from "../../rdd/plans/dataset.ts";
import type { PieceReader } from "../connector/kernel.ts";
import type { DataType } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";

/** Each piece is a split for `compute`. `types` has all the table's columns, and `ordinals` picks those to read. */
export const readingRows = portable(
  "sql.readingRows",
  (compute: Compute<Values>, types: readonly DataType[], ordinals: readonly number[]): PieceReader =>
    async (splits, kernel) => {
      const table = await kernel.createTable(ordinals.map((ordinal) => types[ordinal] as DataType));
      for (const split of splits)
        for await (const rows of compute(split, kernel.task)) await table.append(rows, ordinals);
      return table.finish();
    },
);

/** Each piece is a start and an end. */
export const readingRange = portable(
  "sql.readingRange",
  (step: bigint): PieceReader =>
    async (pieces: readonly (readonly bigint[])[]) => {
      const select = (bounds: readonly bigint[]): string =>
        `SELECT * FROM range(${[...bounds, step].map((bound) => `'${bound}'::BIGINT`)})`;
      return pieces.map(select).join(" UNION ALL ") || "SELECT NULL::BIGINT WHERE false";
    },
);

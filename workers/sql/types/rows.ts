/** Whole rows, as programs see them. */

import { fail } from "../errors.ts";
import type { Settings } from "../settings.ts";
import { type StructType, structOf, VOID } from "./data-type.ts";
import { exporterOf, importerOf, inferType, mergedType } from "./external.ts";
import { Matrix } from "./matrices.ts";
import type { Values } from "./value.ts";
import { Vector } from "./vectors.ts";

const isRecord = (row: unknown): row is object =>
  typeof row === "object" &&
  row !== null &&
  ![Date, Map, Uint8Array, Vector, Matrix].some((type) => row instanceof type);

/** A row is an object, an array, or for one column the value alone. */
export function rowImporter(schema: StructType, settings: Settings): (row: unknown) => Values {
  const convert = importerOf(schema, settings, "A row");
  return (row) => convert(isRecord(row) ? row : [row]) as Values;
}

export function inferSchema(rows: readonly unknown[]): StructType {
  if (rows.length === 0) fail("CANNOT_INFER_EMPTY_SCHEMA", "There are no rows to take a schema from. Give one.");
  const shapeOf = (row: unknown): unknown =>
    !isRecord(row)
      ? { value: row }
      : Array.isArray(row)
        ? Object.fromEntries(row.map((cell, place) => [`_${place + 1}`, cell]))
        : row;
  const type = rows.reduce<ReturnType<typeof inferType>>(
    (sofar, row) => mergedType(sofar, inferType(shapeOf(row))),
    VOID,
  );
  return type.kind === "struct" ? type : structOf([{ name: "value", type }]);
}

export function rowConverter(
  way: "toObjects" | "fromObjects" | "toLines" | "fromLines",
  schema: StructType,
  settings: Settings,
): (row: never) => unknown {
  if (way === "toObjects") return exporterOf(schema, settings.timeZone);
  if (way === "fromObjects") return rowImporter(schema, settings);
  return way === "fromLines" ? (line: string) => [line] : ([line]: Values) => line;
}

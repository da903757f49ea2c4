/** Converts whole rows between the engine's form and a program's, and infers their schema. */

import { Decimal } from "../../engine/values/decimal.ts";
import { fail } from "../common/errors.ts";
import type { Settings } from "../common/settings.ts";
import {
  type DataType,
  decimal,
  isNested,
  MOST_DIGITS,
  partsOf,
  type StructType,
  structOf,
  userTypeOf,
  VOID,
  withParts,
} from "../types/data-type.ts";
import { userTypeOfInstance } from "../types/user-types.ts";
import type { Values } from "../types/value.ts";
import { exporterOf, importerOf, inferType, mergeTypes } from "./external.ts";

const isRecord = (row: unknown): row is object =>
  typeof row === "object" &&
  row !== null &&
  ![Date, Decimal, Map, Uint8Array].some((type) => row instanceof type) &&
  !userTypeOfInstance(row);

/**
 * Returns the function that converts a program's row, which is an object, an array, or the bare value of a single
 * column.
 */
export function rowImporter(
  schema: StructType,
  settings: Settings,
  { isInferred = false } = {},
): (row: unknown) => Values {
  const convert = importerOf(schema, settings, "A row", { isInferred });
  return (row) => convert(isRecord(row) ? row : [row]) as Values;
}

/** Widens each decimal to 38 digits, since rows outside the sample may hold larger ones. */
function withWidestDecimals(type: DataType): DataType {
  if (type.kind === "decimal") return decimal(MOST_DIGITS, type.scale);
  return isNested(type) && !userTypeOf(type) ? withParts(type, partsOf(type).map(withWidestDecimals)) : type;
}

export function inferSchema(rows: readonly unknown[]): StructType {
  if (rows.length === 0) fail("CANNOT_INFER_EMPTY_SCHEMA", "There are no rows to take a schema from. Give one.");
  const shapeOf = (row: unknown): unknown => {
    if (!isRecord(row)) return { value: row };
    return Array.isArray(row) ? Object.fromEntries(row.map((cell, index) => [`_${index + 1}`, cell])) : row;
  };
  const narrowest = rows.reduce<ReturnType<typeof inferType>>(
    (soFar, row) => mergeTypes(soFar, inferType(shapeOf(row))),
    VOID,
  );
  const type = withWidestDecimals(narrowest);
  return type.kind === "struct" ? type : structOf([{ name: "value", type }]);
}

/** `fromSampledObjects` is like `fromObjects`, but its schema was inferred from only the first rows. */
export type Conversion = "toObjects" | "fromObjects" | "fromSampledObjects" | "toLines" | "fromLines";

export function rowConverter(way: Conversion, schema: StructType, settings: Settings): (row: never) => unknown {
  if (way === "toObjects") return exporterOf(schema, settings.timeZone);
  if (way === "fromObjects" || way === "fromSampledObjects")
    return rowImporter(schema, settings, { isInferred: way === "fromSampledObjects" });
  return way === "fromLines" ? (line: string) => [line] : ([line]: Values) => line;
}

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
  !(row instanceof Date || row instanceof Decimal || row instanceof Map || row instanceof Uint8Array) &&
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

/** Whether the value is a plain one that a column of the type holds as it is. In doubt, the answer is no. */
function fitsPlainly(value: unknown, { kind }: DataType): boolean {
  if (typeof value === "number")
    return kind === "double" || (kind === "bigint" && Number.isSafeInteger(value) && !Object.is(value, -0));
  if (typeof value === "string" || typeof value === "boolean") return kind === typeof value;
  return value === null || value === undefined || (value instanceof Date && kind === "timestamp");
}

/** Most rows are like those before them, and this test is much faster than inferring a row's type and merging it. */
function addsNothing(row: unknown, type: DataType): boolean {
  if (type.kind !== "struct" || !isRecord(row)) return false;
  const { fields } = type;
  if (Array.isArray(row))
    return (
      row.length === fields.length &&
      fields.every((field, at) => field.name === `_${at + 1}` && fitsPlainly(row[at], field.type))
    );
  const names = Object.getPrototypeOf(row) === Object.prototype ? Object.keys(row) : [];
  return (
    names.length === fields.length &&
    fields.every(({ name, type: own }, at) => name === names[at] && fitsPlainly(Reflect.get(row, name), own))
  );
}

export function inferSchema(rows: readonly unknown[]): StructType {
  if (rows.length === 0) fail("CANNOT_INFER_EMPTY_SCHEMA", "There are no rows to take a schema from. Give one.");
  const shapeOf = (row: unknown): unknown => {
    if (!isRecord(row)) return { value: row };
    return Array.isArray(row) ? Object.fromEntries(row.map((cell, index) => [`_${index + 1}`, cell])) : row;
  };
  const narrowest = rows.reduce<ReturnType<typeof inferType>>(
    (soFar, row) => (addsNothing(row, soFar) ? soFar : mergeTypes(soFar, inferType(shapeOf(row)))),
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

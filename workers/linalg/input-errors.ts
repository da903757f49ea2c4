/** The errors for input that a model cannot be trained on. Each names the column and the remedy. */
import { fail, quoted } from "../sql/common/errors.ts";
import { SparseVector, type Vector } from "./vectors.ts";

export const nullIn = (column: string): never =>
  fail(
    "NULL_IN_ML_INPUT",
    `The column ${quoted(column)} has a NULL. Drop such rows with na.drop, or fill them with na.fill.`,
  );

export const notFinite = (column: string, value: number, index?: number): never =>
  fail(
    "NON_FINITE_ML_INPUT",
    `The column ${quoted(column)} has ${value}${index === undefined ? "" : ` at index ${index}`}. Drop such rows, or replace the value, for example with nanvl.`,
  );

export const notFiniteSquares = (column: string): never =>
  fail(
    "NON_FINITE_ML_INPUT",
    `The column ${quoted(column)} has values so large that their squares overflow. Scale them down first.`,
  );

export const wrongLength = (column: string, found: number, expected: number): never =>
  fail(
    "VECTOR_SIZE_MISMATCH",
    `The column ${quoted(column)} has a vector of ${found} values where ${expected} are expected. Make all of them from the same columns.`,
  );

export const noRows = (): never =>
  fail("EMPTY_ML_INPUT", "There are no rows to learn from, or none with a weight above 0.");

export function checkFeatures(features: Vector | null, column: string, size: number): Vector {
  if (!features) return nullIn(column);
  if (features.size !== size) wrongLength(column, features.size, size);
  const at = features.values.findIndex((value) => !Number.isFinite(value));
  if (at >= 0)
    notFinite(column, features.values[at] as number, features instanceof SparseVector ? features.indices[at] : at);
  return features;
}

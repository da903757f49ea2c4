/** The SQL types of vectors and matrices. */

import type { DataType, StructType } from "../sql/types/data-type.ts";
import { arrayOf, BOOLEAN, DOUBLE, INT, structOf, TINYINT, userTypeOf } from "../sql/types/data-type.ts";

/** The struct in which Spark stores a vector. `type` is 0 for a sparse one and 1 for a dense one. */
export const VECTOR: StructType = structOf([
  { name: "type", type: TINYINT, nullable: false },
  { name: "size", type: INT },
  { name: "indices", type: arrayOf(INT, false) },
  { name: "values", type: arrayOf(DOUBLE, false) },
]);
export const MATRIX: StructType = structOf([
  { name: "type", type: TINYINT, nullable: false },
  { name: "numRows", type: INT, nullable: false },
  { name: "numCols", type: INT, nullable: false },
  { name: "colPtrs", type: arrayOf(INT, false) },
  { name: "rowIndices", type: arrayOf(INT, false) },
  { name: "values", type: arrayOf(DOUBLE, false) },
  { name: "isTransposed", type: BOOLEAN, nullable: false },
]);

export const isVector = (type: DataType): boolean => userTypeOf(type)?.sqlType === VECTOR;

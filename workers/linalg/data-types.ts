/** The SQL types of vectors and matrices. */

import type { DataType, StructType } from "../sql/types/data-type.ts";
import { arrayOf, BOOLEAN, DOUBLE, INT, recordOf, TINYINT, userTypeOf } from "../sql/types/data-type.ts";

/** The struct in which Spark stores a vector. `type` is 0 for a sparse one and 1 for a dense one. */
export const VECTOR: StructType = recordOf({
  type: TINYINT,
  size: INT,
  indices: arrayOf(INT),
  values: arrayOf(DOUBLE),
});
export const MATRIX: StructType = recordOf({
  type: TINYINT,
  numRows: INT,
  numCols: INT,
  colPtrs: arrayOf(INT),
  rowIndices: arrayOf(INT),
  values: arrayOf(DOUBLE),
  isTransposed: BOOLEAN,
});

export const isVector = (type: DataType): boolean => userTypeOf(type)?.sqlType === VECTOR;

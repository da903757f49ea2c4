/** Loading this module makes vectors and matrices types of SQL. */

import { registerUserType } from "../sql/types/user-types.ts";
import { MATRIX, VECTOR } from "./data-types.ts";
import { Matrix, matrixOfValue, valueOfMatrix } from "./matrices.ts";
import { Vector, valueOfVector, vectorOfValue } from "./vectors.ts";

registerUserType<Vector>({
  name: "vector",
  sqlType: VECTOR,
  className: "org.apache.spark.ml.linalg.VectorUDT",
  pythonClassName: "pyspark.ml.linalg.VectorUDT",
  isInstance: (value) => value instanceof Vector,
  serialize: valueOfVector,
  deserialize: vectorOfValue,
});

registerUserType<Matrix>({
  name: "matrix",
  sqlType: MATRIX,
  className: "org.apache.spark.ml.linalg.MatrixUDT",
  pythonClassName: "pyspark.ml.linalg.MatrixUDT",
  isInstance: (value) => value instanceof Matrix,
  serialize: valueOfMatrix,
  deserialize: matrixOfValue,
});

export { DenseMatrix, Matrices, Matrix, SparseMatrix } from "./matrices.ts";

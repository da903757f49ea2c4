export type { MultivariateStatisticalSummary } from "./column-statistics.ts";
export { DenseMatrix, Matrices, Matrix, SparseMatrix } from "./matrices.ts";
export { PCA, PCAModel, type PCAParams } from "./pca.ts";
export { RowMatrix, type SingularValueDecomposition, type SvdOptions } from "./row-matrix.ts";

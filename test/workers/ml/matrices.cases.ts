import { deepStrictEqual as equal, ok } from "node:assert/strict";
import { DenseMatrix, Matrices, PCA, PCAModel, RowMatrix, SparseMatrix, Vectors } from "kindling/ml";
import { refuses } from "../../support/cases.ts";
import { near } from "./near.ts";

const DENSE = Matrices.dense(2, 3, [1, 0, 0, 4, 5, 6]);
const SPARSE = Matrices.sparse(2, 3, [0, 1, 2, 4], [0, 1, 0, 1], [1, 4, 5, 6]);
const frameOf = (spark, vectors) =>
  spark.createDataFrame(
    vectors.map((one) => [one]),
    "features vector",
  );
const matrixOf = (rows) => new DenseMatrix(rows.length, rows[0].length, rows.flat(), true);

function covarianceOf(rows) {
  const means = rows[0].map((first, at) => first + rows.reduce((sum, row) => sum + row[at] - first, 0) / rows.length);
  const centred = matrixOf(rows.map((row) => row.map((value, at) => (value - means[at]) / Math.sqrt(rows.length - 1))));
  return centred.transpose().multiply(centred);
}

export const CASES = {
  async "a matrix is the same however it is stored, and refuses what makes no sense"() {
    const rows = [
      [1, 0, 5],
      [0, 4, 6],
    ];
    const entries = [
      [1, 2, 2],
      [0, 2, 5],
      [1, 1, 4],
      [0, 0, 1],
      [1, 2, 4],
    ];
    for (const matrix of [
      DENSE,
      SPARSE,
      matrixOf(rows),
      SparseMatrix.fromCOO(2, 3, entries),
      DENSE.transpose().toSparse().transpose(),
    ]) {
      equal([matrix.toArray(), matrix.toDense(), matrix.toSparse()], [rows, DENSE, SPARSE]);
      equal([matrix.apply(0, 2), matrix.apply(1, 0), matrix.numNonzeros(), matrix.equals(DENSE)], [5, 0, 4, true]);
      equal(matrix.multiply(Vectors.sparse(3, { 2: 2 })), Vectors.dense(10, 12));
      equal(matrix.multiply(matrix.transpose()), Matrices.dense(2, 2, [26, 30, 30, 52]));
      equal(`${matrix}`, "1.0  0.0  5.0  \n0.0  4.0  6.0  ");
    }
    ok(Matrices.eye(2).equals(Matrices.diag(Vectors.dense(1, 1))) && !DENSE.equals(DENSE.transpose()));
    for (const wrong of [
      () => Matrices.dense(2, 2, [1]),
      () => Matrices.dense(1, 1, [null]),
      () => Matrices.sparse(2, 1, [0, 2], [1, 1], [1, 1]),
      () => Matrices.sparse(2, 2, [0, 2, 1], [0], [1]),
      () => DENSE.apply(2, 0),
      () => DENSE.multiply(DENSE),
    ])
      await refuses(wrong, "INVALID_MATRIX", /matrix/);
  },

  async "a matrix is a column's value, and travels to tasks and through shuffles"(spark) {
    const frame = spark.createDataFrame([{ m: DENSE }, { m: SPARSE.transpose() }]);
    equal(await frame.dtypes(), [["m", "matrix"]]);
    const through = frame.rdd.map(({ m }) => [0, [m, SPARSE]]).groupByKey(1);
    equal(await through.collect(), [
      [
        0,
        [
          [DENSE, SPARSE],
          [SPARSE.transpose(), SPARSE],
        ],
      ],
    ]);
  },

  async "a RowMatrix has statistics, and an SVD that leaves out what its rank lacks"(spark) {
    const rows = [
      [1, 2, 3],
      [-4, 0, -4],
      [0, 5, 5],
      [2, 2, 4],
    ];
    const matrix = new RowMatrix(spark.sparkContext.parallelize(rows, 2));
    const summary = await matrix.computeColumnSummaryStatistics();
    near([await matrix.numRows(), await matrix.numCols(), summary.count()], [4, 3, 4]);
    near([summary.mean(), summary.normL1(), summary.normL2()], [-0.25, 2.25, 2, 7, 9, 16, [21, 33, 66].map(Math.sqrt)]);
    const { U, s, V } = await matrix.computeSVD(3, { computeU: true });
    near([s.size, V.transpose().multiply(V)], [2, Matrices.eye(2)]);
    near(await U.multiply(Matrices.diag(s).multiply(V.transpose())).rows.collect(), rows);
  },

  async "PCA finds the directions of most variance, and is saved"(spark, [folder]) {
    const frame = frameOf(
      spark,
      [
        [3, 4],
        [-3, -4],
        [-2, 1.5],
        [2, -1.5],
      ].map((row) => Vectors.dense(row)),
    );
    await (await new PCA({ k: 2, inputCol: "features", outputCol: "turned" }).fit(frame)).save(`${folder}/pca`);
    const model = await PCAModel.load(`${folder}/pca`);
    near([model.pc, model.explainedVariance], [0.6, 0.8, 0.8, -0.6, 0.8, 0.2]);
    near((await model.transform(frame).first()).turned, [5, 0]);
  },
};

export const LARGE_CASES = {
  async "a covariance keeps its digits beside a large mean, in dense and in sparse rows"(spark) {
    const rows = Array.from({ length: 150 }, (_, n) => [
      1e9 + (n % 7),
      ...Array.from({ length: 8 }, (_, at) => (n % 8 === at ? n % 5 : 0)),
    ]);
    const [dense, sparse] = [rows.map((row) => Vectors.dense(row)), rows.map((row) => Vectors.dense(row).toSparse())];
    for (const vectors of [dense, sparse])
      near(await new RowMatrix(frameOf(spark, vectors)).computeCovariance(), covarianceOf(rows), 1e-7);
    const small = rows.map((row) => row.slice(1));
    const gramian = await new RowMatrix(
      frameOf(
        spark,
        small.map((row) => Vectors.dense(row).toSparse()),
      ),
    ).computeGramianMatrix();
    near(gramian, matrixOf(small).transpose().multiply(matrixOf(small)));
  },

  async "a RowMatrix refuses what it cannot decompose"(spark) {
    const of = (...vectors) => new RowMatrix(frameOf(spark, vectors));
    await refuses(() => of(Vectors.sparse(2049, {})).computeSVD(1), "TOO_MANY_COLUMNS", /`features` have 2049 .* 2048/);
    await refuses(() => of(Vectors.dense(1)).computeSVD(2), "INVALID_ARGUMENT", /k is 2/);
    await refuses(() => of(Vectors.dense(1)).computeCovariance(), "EMPTY_ML_INPUT", /two rows/);
    await refuses(() => of(Vectors.dense(1e200)).computeGramianMatrix(), "NON_FINITE_ML_INPUT", /overflow/);
    await refuses(
      () => of(Vectors.dense(1)).multiply(DENSE).rows.collect(),
      "VECTOR_SIZE_MISMATCH",
      /1 values where 2/,
    );
    await refuses(() => new RowMatrix(spark.createDataFrame([[1, 2]])).computeSVD(1), "INVALID_ARGUMENT", /one column/);
  },
};

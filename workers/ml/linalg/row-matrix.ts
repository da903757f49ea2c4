import { portable } from "../../engine/closures/portable.ts";
import { checkFeatures, noRows, nullIn } from "../../linalg/input-errors.ts";
import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import { type Call, callOf, check, count, flag, onBehalfOf, optionsOf } from "../../rdd/common/arguments.ts";
import { RDD } from "../../rdd/rdd.ts";
import { activeSession } from "../../session/spark-session.ts";
import { DataFrame } from "../../sql/api/data-frame.ts";
import { placedAt } from "../../sql/api/engine.ts";
import { Instances } from "../instances/instances.ts";
import { columnStatistics, type MultivariateStatisticalSummary } from "./column-statistics.ts";
import { checkRank, componentsOf, eigenOf, projected } from "./eigen.ts";
import { DenseMatrix, Matrix } from "./matrices.ts";
import { covarianceOf, gramianOf } from "./second-moments.ts";
import type { VectorLike } from "./vector-like.ts";
import { asVector } from "./vector-like.ts";

/** The matrix is about `U × diag(s) × Vᵀ`. */
export interface SingularValueDecomposition {
  /** Null unless it was asked for. */
  readonly U: RowMatrix | null;
  /** From the greatest. */
  readonly s: Vector;
  readonly V: DenseMatrix;
}

export interface SvdOptions {
  readonly computeU?: boolean;
  /** Singular values below this share of the greatest are left out. */
  readonly rCond?: number;
}

/** What errors call an RDD's elements. */
const ROWS = "rows";

const vectorOf = portable("ml.rowMatrix.vectorOf", () => (given: VectorLike) => asVector(given) ?? nullIn(ROWS));

function onlyColumn(call: Call, names: readonly string[]): string {
  check(call, names.length === 1, "a DataFrame of one column", names);
  return names[0] as string;
}

const onlyValue = portable("ml.rowMatrix.onlyValue", (call: Call) => (row: Record<string, unknown>) => {
  const column = onlyColumn(call, Object.keys(row));
  return asVector(row[column] as VectorLike) ?? nullIn(column);
});

const times = portable(
  "ml.rowMatrix.times",
  (matrix: DenseMatrix) => (row: Vector) => projected(checkFeatures(row, ROWS, matrix.numRows), matrix),
);

/**
 * A distributed matrix of many rows and few columns: an RDD of vectors, or a DataFrame of one column of them.
 *
 * @example
 * const { U, s, V } = await new RowMatrix(readings.select("features")).computeSVD(5, { computeU: true });
 */
export class RowMatrix {
  readonly rows: RDD<Vector>;
  readonly #frame: DataFrame;

  constructor(rows: RDD<VectorLike> | RDD<Vector> | RDD<number[]> | DataFrame<unknown>) {
    const call = callOf("RowMatrix");
    check(call, rows instanceof RDD || rows instanceof DataFrame, "an RDD or a DataFrame", rows);
    if (rows instanceof DataFrame) {
      this.#frame = rows as DataFrame;
      this.rows = onBehalfOf(call, () => this.#frame.rdd.map(onlyValue(call)));
    } else {
      this.rows = onBehalfOf(call, () => (rows as RDD<VectorLike>).map(vectorOf()));
      this.#frame = activeSession().createDataFrame(this.rows as RDD<unknown>, `\`${ROWS}\` vector`);
    }
  }

  numRows(): Promise<number> {
    return onBehalfOf(callOf("numRows"), () => this.#frame.count());
  }

  /** Those of its first row. */
  async numCols(): Promise<number> {
    const [first] = await onBehalfOf(callOf("numCols"), () => this.rows.take(1));
    return (first ?? noRows()).size;
  }

  computeColumnSummaryStatistics(): Promise<MultivariateStatisticalSummary> {
    return this.#use(callOf("computeColumnSummaryStatistics"), columnStatistics);
  }

  /** `Aᵀ × A`. */
  computeGramianMatrix(): Promise<DenseMatrix> {
    return this.#use(callOf("computeGramianMatrix"), gramianOf);
  }

  /** Unbiased, with each row as one observation. */
  computeCovariance(): Promise<DenseMatrix> {
    return this.#use(callOf("computeCovariance"), covarianceOf);
  }

  /** A column for each of the first `k`. */
  async computePrincipalComponents(k: number): Promise<DenseMatrix> {
    const covariance = await this.#ofRank(callOf("computePrincipalComponents"), k, covarianceOf);
    return (await componentsOf(covariance, k)).pc;
  }

  /** The `k` greatest singular values and their vectors, or fewer if the matrix has a lower rank. */
  async computeSVD(k: number, computeU?: boolean | SvdOptions, rCond?: number): Promise<SingularValueDecomposition> {
    const call = callOf("computeSVD");
    const { computeU: hasU = false, rCond: least = 1e-9 } = optionsOf<SvdOptions>(call, { computeU, rCond });
    flag(call, "computeU", hasU);
    check(call, typeof least === "number" && least >= 0, "rCond to be a number of at least 0", least);
    const { values, vectors } = await eigenOf(await this.#ofRank(call, k, gramianOf));
    const s = values
      .slice(0, k)
      .map(Math.sqrt)
      .filter((value, _, [first = 0]) => value > 0 && value >= least * first);
    const V = vectors(s.length);
    const scaled = V.values.map((value, at) => value / (s[Math.floor(at / V.numRows)] as number));
    const U = hasU ? onBehalfOf(call, () => this.multiply(new DenseMatrix(V.numRows, V.numCols, scaled))) : null;
    return { U, s: new DenseVector(s), V };
  }

  /** `A × matrix`. It is lazy, and keeps the rows' order. */
  multiply(matrix: Matrix): RowMatrix {
    const call = callOf("multiply");
    check(call, matrix instanceof Matrix, "a local matrix", matrix);
    return onBehalfOf(call, () => new RowMatrix(this.rows.map(times(matrix.toDense()))));
  }

  #ofRank(call: Call, k: number, work: (instances: Instances) => Promise<DenseMatrix>): Promise<DenseMatrix> {
    count(call, "k", k, 1);
    return this.#use(call, (instances) => {
      checkRank(k, instances.width);
      return work(instances);
    });
  }

  #use<T>(call: Call, work: (instances: Instances) => Promise<T>): Promise<T> {
    return placedAt(call, async () => {
      const featuresCol = onlyColumn(call, await this.#frame.columns());
      return Instances.use(this.#frame, { featuresCol }, call, work);
    });
  }
}

import { once } from "../../../shared/async.ts";
import { callOf, misuse } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { vectorColumn } from "../core/columns.ts";
import { BinaryClassificationEvaluator } from "../evaluation/binary.ts";
import { finite, weighted } from "../evaluation/checked.ts";
import { MEASURES, type Measure, MulticlassClassificationEvaluator } from "../evaluation/multiclass.ts";
import { ModelSummary, type Summarized } from "./model-summary.ts";

type Classifier = Summarized & { readonly numClasses: number };

/** As SQL. As in Spark, a share of nothing is 0. */
const PRECISION = "tp / (tp + fp)";
const RECALL = "if(positives = 0, 0, tp / positives)";
const FALSE_POSITIVE_RATE = "if(negatives = 0, 0, fp / negatives)";
/** A threshold above every score. */
const HIGHEST = "double('inf')";

const descending = (rows: DataFrame): DataFrame => rows.orderBy("threshold", { ascending: false });

export class ClassificationSummary extends ModelSummary<Classifier> {
  readonly #tallies = once(() =>
    new MulticlassClassificationEvaluator({ ...this.columns, predictionCol: this.predictionCol }).tallies(
      this.predictions,
    ),
  );

  /** Those that the rows have, in ascending order, which is that of each figure "by label". */
  get labels(): Promise<number[]> {
    return this.#tallies().then((tallies) => [...tallies.keys()]);
  }

  get accuracy(): Promise<number> {
    return this.#weighted(MEASURES.recallByLabel);
  }

  get precisionByLabel(): Promise<number[]> {
    return this.#byLabel(MEASURES.precisionByLabel);
  }

  get recallByLabel(): Promise<number[]> {
    return this.#byLabel(MEASURES.recallByLabel);
  }

  get truePositiveRateByLabel(): Promise<number[]> {
    return this.#byLabel(MEASURES.recallByLabel);
  }

  get falsePositiveRateByLabel(): Promise<number[]> {
    return this.#byLabel(MEASURES.falsePositiveRateByLabel);
  }

  fMeasureByLabel(beta = 1): Promise<number[]> {
    return this.#byLabel(MEASURES.fMeasureByLabel, beta);
  }

  get weightedPrecision(): Promise<number> {
    return this.#weighted(MEASURES.precisionByLabel);
  }

  get weightedRecall(): Promise<number> {
    return this.#weighted(MEASURES.recallByLabel);
  }

  get weightedTruePositiveRate(): Promise<number> {
    return this.#weighted(MEASURES.recallByLabel);
  }

  get weightedFalsePositiveRate(): Promise<number> {
    return this.#weighted(MEASURES.falsePositiveRateByLabel);
  }

  weightedFMeasure(beta = 1): Promise<number> {
    return this.#weighted(MEASURES.fMeasureByLabel, beta);
  }

  /** For two classes, as are the curves. */
  get areaUnderROC(): Promise<number> {
    const rawPredictionCol = this.#scoreCol("areaUnderROC");
    return new BinaryClassificationEvaluator({ ...this.columns, rawPredictionCol }).evaluate(this.predictions);
  }

  /** The columns `FPR` and `TPR`, from (0, 0) through a point for each distinct score to (1, 1). */
  get roc(): DataFrame {
    const points = this.#counts("roc").selectExpr("threshold", `${FALSE_POSITIVE_RATE} AS FPR`, `${RECALL} AS TPR`);
    const ends = points.limit(1).selectExpr(`inline(array((${HIGHEST}, 0D, 0D), (-${HIGHEST}, 1D, 1D)))`);
    return descending(points.union(ends)).drop("threshold");
  }

  /** The columns `recall` and `precision`. It begins at a recall of 0, with the precision of the highest score. */
  get pr(): DataFrame {
    const points = this.#counts("pr").selectExpr("threshold", `${RECALL} AS recall`, `${PRECISION} AS precision`);
    const start = descending(points).limit(1).selectExpr(HIGHEST, "0D", "precision");
    return descending(points.union(start)).drop("threshold");
  }

  /** The columns `threshold` and `precision`, for each distinct score. */
  get precisionByThreshold(): DataFrame {
    return this.#byThreshold("precision", PRECISION);
  }

  get recallByThreshold(): DataFrame {
    return this.#byThreshold("recall", RECALL);
  }

  get fMeasureByThreshold(): DataFrame {
    return this.#byThreshold("F-Measure", "2 * tp / (tp + fp + positives)");
  }

  #scoreCol(name: string): string {
    if (this.model.numClasses > 2) throw misuse(callOf(name), "is only for a model of two classes.");
    return this.model.getOrDefault(this.model.hasParam("probabilityCol") ? "probabilityCol" : "rawPredictionCol");
  }

  #byThreshold(name: string, sql: string): DataFrame {
    return descending(this.#counts(name).selectExpr("threshold", `${sql} AS \`${name}\``));
  }

  /** The weights of the rows that score at least each `threshold`, `tp` and `fp`, and of all `positives` and `negatives`. */
  #counts(name: string): DataFrame {
    const scoreCol = this.#scoreCol(name);
    const upTo = (column: string): string => `sum(${column}) OVER (ORDER BY threshold DESC)`;
    return weighted(this.predictions, this.columns.weightCol, {
      score: vectorColumn(scoreCol).getField("values").getItem(1),
      label: finite(this.labelCol),
    })
      .selectExpr("score", "if(label > 0.5, weight, 0) AS yes", "if(label > 0.5, 0, weight) AS no")
      .groupBy("score")
      .sum("yes", "no")
      .toDF("threshold", "yes", "no")
      .selectExpr(
        "threshold",
        `${upTo("yes")} AS tp`,
        `${upTo("no")} AS fp`,
        "sum(yes) OVER () AS positives",
        "sum(no) OVER () AS negatives",
      );
  }

  async #byLabel(measure: Measure, beta = 1): Promise<number[]> {
    return Array.from((await this.#tallies()).values(), (tally) => measure(tally, beta));
  }

  async #weighted(measure: Measure, beta = 1): Promise<number> {
    const tallies = (await this.#tallies()).values();
    return tallies.reduce((sum, one) => sum + (measure(one, beta) * one.actual) / (one.actual + one.others), 0);
  }
}

export class ClassificationTrainingSummary extends ClassificationSummary {
  /** The objective at the start, and after each iteration. */
  readonly objectiveHistory: readonly number[];
  readonly totalIterations: number;

  /** @internal */
  constructor(model: Classifier, dataset: DataFrame, history: readonly number[]) {
    super(model, dataset);
    this.objectiveHistory = history;
    this.totalIterations = history.length - 1;
  }
}

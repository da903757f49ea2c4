import { once } from "../../../shared/async.ts";
import { callOf, misuse } from "../../rdd/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { noRows } from "../core/bad-input.ts";
import { ModelSummary, type Summarized } from "./model-summary.ts";

type Classifier = Summarized & { readonly numClasses: number };

/** Weights of rows, for one label. */
interface Tally {
  readonly label: number;
  readonly actual: number;
  readonly predicted: number;
  readonly right: number;
  readonly all: number;
}

type Measure = (tally: Tally) => number;

const precision: Measure = ({ right, predicted }) => predicted && right / predicted;
const recall: Measure = ({ right, actual }) => right / actual;
const falsePositiveRate: Measure = ({ predicted, right, all, actual }) => (predicted - right) / (all - actual);
const fMeasure =
  (beta: number): Measure =>
  ({ right, actual, predicted }) =>
    ((1 + beta * beta) * right) / (beta * beta * actual + predicted);

export class ClassificationSummary extends ModelSummary<Classifier> {
  readonly #tallies = once(async (): Promise<Tally[]> => {
    const rows = await this.outcomes().groupBy("y", "p").sum("w").toDF("y", "p", "w").collect();
    const cells = rows as Record<"y" | "p" | "w", number>[];
    const weigh = (test: (cell: (typeof cells)[number]) => boolean): number =>
      cells.reduce((sum, cell) => sum + (test(cell) ? cell.w : 0), 0);
    const all = weigh(() => true) || noRows();
    return [...new Set(cells.map(({ y }) => y))]
      .sort((a, b) => a - b)
      .map((label) => ({
        ...{ label, all, actual: weigh(({ y }) => y === label), predicted: weigh(({ p }) => p === label) },
        right: weigh(({ y, p }) => y === label && p === label),
      }));
  });

  /** Those that the rows have, in ascending order, which is that of each figure "by label". */
  get labels(): Promise<number[]> {
    return this.#byLabel(({ label }) => label);
  }

  get accuracy(): Promise<number> {
    return this.#weighted(recall);
  }

  get precisionByLabel(): Promise<number[]> {
    return this.#byLabel(precision);
  }

  get recallByLabel(): Promise<number[]> {
    return this.#byLabel(recall);
  }

  get truePositiveRateByLabel(): Promise<number[]> {
    return this.#byLabel(recall);
  }

  get falsePositiveRateByLabel(): Promise<number[]> {
    return this.#byLabel(falsePositiveRate);
  }

  fMeasureByLabel(beta = 1): Promise<number[]> {
    return this.#byLabel(fMeasure(beta));
  }

  get weightedPrecision(): Promise<number> {
    return this.#weighted(precision);
  }

  get weightedRecall(): Promise<number> {
    return this.#weighted(recall);
  }

  get weightedTruePositiveRate(): Promise<number> {
    return this.#weighted(recall);
  }

  get weightedFalsePositiveRate(): Promise<number> {
    return this.#weighted(falsePositiveRate);
  }

  weightedFMeasure(beta = 1): Promise<number> {
    return this.#weighted(fMeasure(beta));
  }

  /** For two classes, as are the curves. */
  get areaUnderROC(): Promise<number> {
    const area = "sum(try_divide(negative, negatives) * coalesce(try_divide(tp - positive / 2, positives), 0))";
    const first = this.#curve("areaUnderROC").selectExpr(`coalesce(${area}, 1) AS area`).first();
    return first.then((row) => row?.area as number);
  }

  /** The columns `threshold` and `precision`, for each distinct score. */
  get precisionByThreshold(): DataFrame {
    return this.#byThreshold("precision", "try_divide(tp, tp + fp)");
  }

  get recallByThreshold(): DataFrame {
    return this.#byThreshold("recall", "try_divide(tp, positives)");
  }

  get fMeasureByThreshold(): DataFrame {
    return this.#byThreshold("F-Measure", "try_divide(2 * tp, tp + fp + positives)");
  }

  #byThreshold(name: string, sql: string): DataFrame {
    return this.#curve(name)
      .selectExpr("threshold", `${sql} AS \`${name}\``)
      .orderBy("threshold", { ascending: false });
  }

  /** For each score, the weights of its rows, of those that score at least as much, and of all. */
  #curve(name: string): DataFrame {
    if (this.model.numClasses > 2) throw misuse(callOf(name), "is only for a model of two classes.");
    const column = this.model.getOrDefault<string>(
      this.model.hasParam("probabilityCol") ? "probabilityCol" : "rawPredictionCol",
    );
    return this.outcomes((inputs) => inputs.vector(column).getField("values").getItem(1))
      .selectExpr("p", "if(y > 0.5, w, 0) AS positive", "if(y > 0.5, 0, w) AS negative")
      .groupBy("p")
      .sum("positive", "negative")
      .toDF("threshold", "positive", "negative")
      .selectExpr(
        "*",
        ...["sum(positive) OVER (ORDER BY threshold DESC) AS tp", "sum(positive) OVER () AS positives"],
        ...["sum(negative) OVER (ORDER BY threshold DESC) AS fp", "sum(negative) OVER () AS negatives"],
      );
  }

  async #byLabel(measure: Measure): Promise<number[]> {
    return (await this.#tallies()).map(measure);
  }

  async #weighted(measure: Measure): Promise<number> {
    return (await this.#tallies()).reduce((sum, one) => sum + (one.actual && (measure(one) * one.actual) / one.all), 0);
  }
}

export class ClassificationTrainingSummary extends ClassificationSummary {
  /** The objective at the start, and after each iteration. */
  readonly objectiveHistory: readonly number[];
  readonly totalIterations: number;

  /** @internal */
  constructor(model: Classifier, dataset: DataFrame, history: readonly number[]) {
    super(model, dataset);
    [this.objectiveHistory, this.totalIterations] = [history, history.length - 1];
  }
}

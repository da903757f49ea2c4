import { portable } from "../../engine/closures/portable.ts";
import { checkFeatures } from "../../linalg/input-errors.ts";
import type { Vector } from "../../linalg/vectors.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { DOUBLE } from "../../sql/types/data-type.ts";
import { builtIn, scripted, vectorColumn } from "../core/columns.ts";
import { type Accessors, define } from "../core/define.ts";
import { oneOf, real } from "../core/param.ts";
import { LABEL_COL, PREDICTION_COL, PROBABILITY_COL, WEIGHT_COL } from "../core/shared-params.ts";
import { Evaluator } from "../core/stages.ts";
import { finite, nothingToScore, totals, weighted } from "./checked.ts";

/** The weights of the rows that have a label, that have another, that are predicted to have it, and that rightly are. */
export type Tally = Record<"actual" | "others" | "predicted" | "right", number>;
export type Measure = (tally: Tally, beta: number) => number;

const recall: Measure = ({ right, actual }) => right / actual;
const precision: Measure = ({ right, predicted }) => predicted && right / predicted;
const falsePositiveRate: Measure = ({ right, predicted, others }) => (predicted - right) / others;
const fMeasure: Measure = ({ right, predicted, actual }, beta) =>
  ((1 + beta ** 2) * right) / (beta ** 2 * actual + predicted);

/** Those that are not `ByLabel` are means over the labels, by each one's weight. */
export const MEASURES = {
  f1: (tally) => fMeasure(tally, 1),
  accuracy: recall,
  hammingLoss: ({ right, actual }) => (actual - right) / actual,
  weightedPrecision: precision,
  weightedRecall: recall,
  weightedTruePositiveRate: recall,
  weightedFalsePositiveRate: falsePositiveRate,
  weightedFMeasure: fMeasure,
  precisionByLabel: precision,
  recallByLabel: recall,
  truePositiveRateByLabel: recall,
  falsePositiveRateByLabel: falsePositiveRate,
  fMeasureByLabel: fMeasure,
} satisfies Record<string, Measure>;

export interface MulticlassClassificationEvaluatorParams {
  predictionCol: string;
  labelCol: string;
  weightCol?: string | undefined;
  probabilityCol: string;
  metricName: keyof typeof MEASURES | "logLoss";
  metricLabel: number;
  beta: number;
  eps: number;
}

const logLossOf = portable(
  "ml.logLoss",
  (labelCol: string, probabilityCol: string, eps: number) => (label: number, given: Vector | null) => {
    const probabilities = checkFeatures(given, probabilityCol, given?.size ?? 0);
    if (!(Number.isInteger(label) && label >= 0 && label < probabilities.size))
      fail(
        "INVALID_LABEL",
        `The column ${quoted(labelCol)} has the label ${label}, but ${quoted(probabilityCol)} has only ${probabilities.size} classes. Train on rows of every label.`,
      );
    return -Math.log(Math.min(Math.max(probabilities.apply(label), eps), 1 - eps));
  },
);

/**
 * Scores predicted classes.
 *
 * @example
 * await new MulticlassClassificationEvaluator({ metricName: "recallByLabel", metricLabel: 1 }).evaluate(predictions);
 */
export class MulticlassClassificationEvaluator extends Evaluator<MulticlassClassificationEvaluatorParams> {
  isLargerBetter(): boolean {
    return !/Loss|falsePositive/i.test(this.getMetricName());
  }

  protected async score(dataset: DataFrame): Promise<number> {
    const { labelCol, metricName, metricLabel, beta } = this.values;
    if (metricName === "logLoss") return this.#logLoss(dataset);
    const tallies = await this.tallies(dataset);
    const measure = MEASURES[metricName] as Measure;
    if (!metricName.endsWith("ByLabel")) {
      const sum = (of: (tally: Tally) => number): number => tallies.values().reduce((all, one) => all + of(one), 0);
      return sum((tally) => tally.actual * measure(tally, beta)) / sum(({ actual }) => actual);
    }
    const unseen = `No row has the label ${metricLabel} in ${quoted(labelCol)}. Set metricLabel to one that occurs.`;
    return measure(tallies.get(metricLabel) ?? fail("INVALID_LABEL", unseen), beta);
  }

  /** @internal Of each label that occurs, in ascending order. */
  async tallies(dataset: DataFrame): Promise<Map<number, Tally>> {
    const { predictionCol, labelCol, weightCol } = this.values;
    const cells = (await weighted(dataset, weightCol, {
      label: finite(labelCol),
      prediction: finite(predictionCol),
    })
      .groupBy("label", "prediction")
      .agg(builtIn("sum", "weight").alias("weight"))
      .collect()) as Record<"label" | "prediction" | "weight", number>[];
    if (cells.length === 0) nothingToScore();
    cells.sort((a, b) => a.label - b.label || a.prediction - b.prediction);
    const tallies = new Map(cells.map(({ label }) => [label, { actual: 0, others: 0, predicted: 0, right: 0 }]));
    for (const { label, prediction, weight } of cells) {
      const own = tallies.get(label) as Tally;
      const guessed = tallies.get(prediction);
      own.actual += weight;
      if (guessed) guessed.predicted += weight;
      if (guessed === own) own.right += weight;
    }
    const total = cells.reduce((sum, { weight }) => sum + weight, 0);
    for (const tally of tallies.values()) tally.others = total - tally.actual;
    return tallies;
  }

  async #logLoss(dataset: DataFrame): Promise<number> {
    const { labelCol, probabilityCol, weightCol, eps } = this.values;
    const loss = scripted("logLoss", logLossOf(labelCol, probabilityCol, eps), DOUBLE);
    const rows = weighted(dataset, weightCol, {
      loss: loss(finite(labelCol), vectorColumn(probabilityCol)),
    });
    const [weight = 0, sum = 0] = await totals(rows, "sum(weight)", "sum(weight * loss)");
    return sum / weight;
  }
}
export interface MulticlassClassificationEvaluator extends Accessors<MulticlassClassificationEvaluatorParams> {}

define(MulticlassClassificationEvaluator, {
  name: "MulticlassClassificationEvaluator",
  specs: {
    predictionCol: PREDICTION_COL,
    labelCol: LABEL_COL,
    weightCol: WEIGHT_COL,
    probabilityCol: PROBABILITY_COL,
    metricName: oneOf("The score", [...(Object.keys(MEASURES) as (keyof typeof MEASURES)[]), "logLoss"], "f1"),
    metricLabel: real("The class of a score that is by label", "[0, inf)", 0),
    beta: real("How many times as much as precision recall counts in an F-measure", "(0, inf)", 1),
    eps: real("How far logLoss keeps probabilities from 0 and 1", "(0, 0.5)", 1e-15),
  },
});

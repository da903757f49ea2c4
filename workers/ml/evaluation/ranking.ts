import { portable } from "../../engine/closures/portable.ts";
import { notFinite, nullIn } from "../../linalg/input-errors.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { DOUBLE } from "../../sql/types/data-type.ts";
import { inputColumn, scripted } from "../core/columns.ts";
import { type Accessors, define } from "../core/define.ts";
import { oneOf, whole } from "../core/param.ts";
import { LABEL_COL, PREDICTION_COL } from "../core/shared-params.ts";
import { Evaluator } from "../core/stages.ts";
import { totals, weighted } from "./checked.ts";

/** `hits` are the places, from 0, of the relevant items among the first `k`. */
type Measure = (hits: readonly number[], relevant: number, k: number) => number;

const gainOf = (places: readonly number[]): number => places.reduce((sum, place) => sum + 1 / Math.log(place + 2), 0);
const averagePrecision: Measure = (hits, relevant, k) =>
  hits.reduce((sum, place, before) => sum + (before + 1) / (place + 1), 0) / Math.min(relevant, k);

const MEASURES = {
  meanAveragePrecision: averagePrecision,
  meanAveragePrecisionAtK: averagePrecision,
  precisionAtK: (hits, _, k) => hits.length / k,
  recallAtK: (hits, relevant) => hits.length / relevant,
  ndcgAtK: (hits, relevant, k) => gainOf(hits) / gainOf([...Array(Math.min(relevant, k)).keys()]),
} satisfies Record<string, Measure>;

export interface RankingEvaluatorParams {
  predictionCol: string;
  labelCol: string;
  metricName: keyof typeof MEASURES;
  k: number;
}

type Items = readonly (number | null)[] | null;

const checked = (items: Items, column: string): number[] =>
  (items ?? nullIn(column)).map((item) =>
    Number.isNaN(item) ? notFinite(column, Number.NaN) : (item ?? nullIn(column)),
  );

const measuring = portable(
  "ml.ranking",
  ({ predictionCol, labelCol, metricName, k }: RankingEvaluatorParams) =>
    (prediction: Items, label: Items) => {
      const ranked = checked(prediction, predictionCol);
      const relevant = new Set(checked(label, labelCol));
      const most = metricName.endsWith("AtK") ? k : Infinity;
      const hits = ranked.slice(0, most).flatMap((item, place) => (relevant.has(item) ? place : []));
      return relevant.size && MEASURES[metricName](hits, relevant.size, most);
    },
);

/**
 * Scores rankings. Each row has an array of items, the best first, and an array of those that are relevant.
 *
 * @example
 * await new RankingEvaluator({ metricName: "ndcgAtK", k: 5 }).evaluate(recommendations);
 */
export class RankingEvaluator extends Evaluator<RankingEvaluatorParams> {
  isLargerBetter(): boolean {
    return true;
  }

  protected async score(dataset: DataFrame): Promise<number> {
    const names = [this.getPredictionCol(), this.getLabelCol()];
    const measure = scripted("rank", measuring(this.values), DOUBLE);
    const rows = weighted(dataset, undefined, {
      score: measure(...names.map((name) => inputColumn(name, "numbers").cast("array<double>"))),
    });
    return (await totals(rows, "avg(score)"))[0] as number;
  }
}
export interface RankingEvaluator extends Accessors<RankingEvaluatorParams> {}

define(RankingEvaluator, {
  name: "RankingEvaluator",
  specs: {
    predictionCol: PREDICTION_COL,
    labelCol: LABEL_COL,
    metricName: oneOf("The score", Object.keys(MEASURES) as (keyof typeof MEASURES)[], "meanAveragePrecision"),
    k: whole("How many items count in a score that is at k", "[1, inf)", 10),
  },
});

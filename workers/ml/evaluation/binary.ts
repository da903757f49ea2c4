import type { Column } from "../../sql/api/column.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { builtIn, columnNamed } from "../core/columns.ts";
import { type Accessors, define } from "../core/define.ts";
import { oneOf, whole } from "../core/param.ts";
import { LABEL_COL, RAW_PREDICTION_COL, WEIGHT_COL } from "../core/shared-params.ts";
import { Evaluator } from "../core/stages.ts";
import { finite, refusedUnless, totals, weighted } from "./checked.ts";

export interface BinaryClassificationEvaluatorParams {
  rawPredictionCol: string;
  labelCol: string;
  weightCol?: string | undefined;
  metricName: "areaUnderROC" | "areaUnderPR";
  numBins: number;
}

/** That of the class 1. Only the order of scores counts, so one may be infinite. */
function scoreIn(column: string): Column {
  const score = builtIn("$binary_score", columnNamed(column));
  return refusedUnless(score.leq(Infinity), score, column);
}

const sumsBy = (rows: DataFrame, key: string): DataFrame =>
  rows.groupBy(key).agg(...["yes", "no", "strays"].map((name) => builtIn("sum", name).alias(name)));

/**
 * The area under a curve of a classifier with two classes.
 *
 * @example
 * await new BinaryClassificationEvaluator({ metricName: "areaUnderPR" }).evaluate(model.transform(test));
 */
export class BinaryClassificationEvaluator extends Evaluator<BinaryClassificationEvaluatorParams> {
  isLargerBetter(): boolean {
    return true;
  }

  protected async score(dataset: DataFrame): Promise<number> {
    const { rawPredictionCol, labelCol, weightCol, metricName, numBins } = this.values;
    const rows = weighted(dataset, weightCol, {
      label: finite(labelCol),
      score: scoreIn(rawPredictionCol),
    }).selectExpr(
      ...["-score AS place", "if(label > 0.5, weight, 0) AS yes", "if(label > 0.5, 0, weight) AS no"],
      "if(label > 1, 1, 0) AS strays",
    );
    const run = `greatest(1, count(*) OVER () DIV ${numBins})`;
    const binned = (points: DataFrame): DataFrame =>
      sumsBy(
        points.selectExpr(`(row_number() OVER (ORDER BY place) - 1) DIV ${run} AS place`, "yes", "no", "strays"),
        "place",
      );
    const points = sumsBy(rows, "place");
    const curve = (numBins > 0 ? binned(points) : points)
      .selectExpr("*", "sum(yes) OVER (ORDER BY place) AS hits", "sum(yes + no) OVER (ORDER BY place) AS chosen")
      .selectExpr("*", "hits / chosen AS share", "lag(hits / chosen) OVER (ORDER BY place) AS earlier");
    const [yes = 0, no = 0, strays = 0, roc = 0, pr = 0] = await totals(
      curve,
      ...["sum(yes)", "sum(no)", "double(sum(strays))"],
      ...["sum(no * (hits - yes / 2))", "sum(yes * (share + coalesce(earlier, share)) / 2)"],
    );
    if (strays > 0)
      fail(
        "INVALID_LABEL",
        `The column ${quoted(labelCol)} has labels above 1. For more than two classes use MulticlassClassificationEvaluator.`,
      );
    // With one class alone, these are the areas that Spark gives.
    if (yes === 0 || no === 0) return Number(no === 0);
    return metricName === "areaUnderROC" ? roc / yes / no : pr / yes;
  }
}
export interface BinaryClassificationEvaluator extends Accessors<BinaryClassificationEvaluatorParams> {}

define(BinaryClassificationEvaluator, {
  name: "BinaryClassificationEvaluator",
  specs: {
    rawPredictionCol: RAW_PREDICTION_COL,
    labelCol: LABEL_COL,
    weightCol: WEIGHT_COL,
    metricName: oneOf("The score", ["areaUnderROC", "areaUnderPR"], "areaUnderROC"),
    numBins: whole("About how many points the curve has, or 0 for one at each score", "[0, 2147483647]", 1000),
  },
});

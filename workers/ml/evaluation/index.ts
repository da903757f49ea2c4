export { BinaryClassificationEvaluator, type BinaryClassificationEvaluatorParams } from "./binary.ts";
export { ClusteringEvaluator, type ClusteringEvaluatorParams } from "./clustering.ts";
export { MulticlassClassificationEvaluator, type MulticlassClassificationEvaluatorParams } from "./multiclass.ts";
export { RankingEvaluator, type RankingEvaluatorParams } from "./ranking.ts";
export { RegressionEvaluator, type RegressionEvaluatorParams } from "./regression.ts";

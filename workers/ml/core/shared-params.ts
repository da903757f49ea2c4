/** The parameters that many stages have. */
import { flag, type ParamSpec, real, type Specs, text, whole } from "./param.ts";

export const FEATURES_COL = text("The column of features", "features");
export const LABEL_COL = text("The column of labels", "label");
export const WEIGHT_COL = text("The column of each row's weight. Without it, each counts once");
export const PREDICTION_COL = text("The column for predictions", "prediction");
export const RAW_PREDICTION_COL = text("The column for each class's score", "rawPrediction");
export const PROBABILITY_COL = text("The column for each class's probability", "probability");
export const INPUT_COL = text("The column to read");
/** As in Spark, its default is the stage's uid and `__output`. */
export const OUTPUT_COL = text("The column to add");
export const FIT_INTERCEPT = flag("Whether to fit an intercept", true);
/** As in Spark, a stage's default seed is fixed, so that two runs agree. */
export const SEED = whole("The seed of its random numbers", "(-inf, inf)", 0);

export const maxIter = (usual: number): ParamSpec<number> => whole("The most iterations", "[0, inf)", usual);
export const tol = (usual: number): ParamSpec<number> =>
  real("The change below which it has converged", "[0, inf)", usual);
export const regParam = (usual: number): ParamSpec<number> => real("The strength of regularization", "[0, inf)", usual);

export interface PredictorParams {
  featuresCol: string;
  labelCol: string;
  weightCol?: string | undefined;
  predictionCol: string;
}

export const PREDICTOR_SPECS: Specs<PredictorParams> = {
  featuresCol: FEATURES_COL,
  labelCol: LABEL_COL,
  weightCol: WEIGHT_COL,
  predictionCol: PREDICTION_COL,
};

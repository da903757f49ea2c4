export type { ClassificationSummary, ClassificationTrainingSummary } from "./classification-summary.ts";
export { LabeledPoint } from "./labeled-point.ts";
export { LinearRegression, LinearRegressionModel } from "./linear-regression.ts";
export { LinearSVC, LinearSVCModel } from "./linear-svc.ts";
export { LogisticRegression, LogisticRegressionModel } from "./logistic-regression.ts";
export type { LinearRegressionSummary, LinearRegressionTrainingSummary } from "./regression-summary.ts";
export { StreamingLinearRegressionWithSGD, StreamingLogisticRegressionWithSGD } from "./streaming.ts";
export { LinearRegressionWithSGD, LogisticRegressionWithSGD, SVMWithSGD } from "./with-sgd.ts";

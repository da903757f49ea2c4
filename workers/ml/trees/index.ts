export {
  DecisionTreeClassificationModel,
  DecisionTreeClassifier,
  DecisionTreeRegressionModel,
  DecisionTreeRegressor,
} from "./decision-tree.ts";
export type {
  DecisionTreeClassifierParams,
  DecisionTreeRegressorParams,
  RandomForestClassifierParams,
  RandomForestRegressorParams,
} from "./params.ts";
export {
  RandomForestClassificationModel,
  RandomForestClassifier,
  RandomForestRegressionModel,
  RandomForestRegressor,
} from "./random-forest.ts";

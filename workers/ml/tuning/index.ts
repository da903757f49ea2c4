export { CrossValidator, CrossValidatorModel, type CrossValidatorParams } from "./cross-validator.ts";
export { ParamGridBuilder } from "./param-grid.ts";
export {
  TrainValidationSplit,
  TrainValidationSplitModel,
  type TrainValidationSplitParams,
} from "./train-validation-split.ts";

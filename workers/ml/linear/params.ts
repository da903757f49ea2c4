/** The parameters that the linear models share. */
import { flag, real, type Specs, whole } from "../core/param.ts";
import * as shared from "../core/shared-params.ts";

export interface LinearParams extends shared.PredictorParams {
  maxIter: number;
  regParam: number;
  tol: number;
  fitIntercept: boolean;
  standardization: boolean;
  aggregationDepth: number;
  maxBlockSizeInMB: number;
}

export const LINEAR_SPECS: Specs<LinearParams> = {
  ...shared.PREDICTOR_SPECS,
  maxIter: shared.maxIter(100),
  regParam: shared.regParam(0),
  tol: shared.tol(1e-6),
  fitIntercept: shared.FIT_INTERCEPT,
  standardization: flag("Whether the penalty is on the coefficients of standardized features", true),
  aggregationDepth: whole("Here for programs written for Spark. It has no effect", "[2, inf)", 2),
  maxBlockSizeInMB: real("Here for programs written for Spark. It has no effect", "[0, inf)", 0),
};

export const ELASTIC_NET = real("The share of the penalty that is L1. The rest is L2", "[0, 1]", 0);

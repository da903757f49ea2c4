/** The entry point `kindling/ml`. Every process of a program that imports it has all that it makes portable. */
export { DenseVector, SparseVector, Vector } from "../linalg/vectors.ts";
export * from "./bayes/index.ts";
export * from "./clustering/index.ts";
export { Param, type ParamMap } from "./core/param.ts";
export type { Params } from "./core/params.ts";
export type { MLWriter } from "./core/saving.ts";
export { Estimator, Evaluator, Model, Transformer } from "./core/stages.ts";
export * from "./evaluation/index.ts";
export * from "./features/index.ts";
export * from "./linalg/index.ts";
export * from "./linear/index.ts";
export { Pipeline, PipelineModel, type PipelineStage } from "./pipeline.ts";
export * from "./recommendation/index.ts";
export * from "./trees/index.ts";
export * from "./tuning/index.ts";
export { array_to_vector, Vectors, vector_to_array } from "./vectors.ts";

/** What the trainers that use gradient descent share, for RDDs and for DStreams. */
import { type Call, check } from "../../rdd/common/arguments.ts";
import { flag, oneOf, type ParamSpec, real, whole } from "../core/param.ts";
import type { VectorLike } from "../linalg/vector-like.ts";
import { vectorOf } from "../linalg/vector-like.ts";
import { LogisticRegressionModel } from "./logistic-regression.ts";
import type { Margins } from "./losses.ts";

const COUNT = whole("", "[0, inf)");
const STEP = real("", "(0, inf)");
const SIZE = real("", "[0, inf)");
const SPECS = {
  iterations: COUNT,
  numIterations: COUNT,
  step: STEP,
  stepSize: STEP,
  regParam: SIZE,
  miniBatchFraction: real("", "(0, 1]"),
  convergenceTol: real("", "[0, 1]"),
  regType: oneOf("", ["l1", "l2", "none"]),
  intercept: flag(""),
  validateData: flag(""),
};

/** The options as they are kept. */
export function parsed<Options extends { [Name in keyof typeof SPECS]?: unknown }>(
  call: Call,
  options: Options,
): Options {
  const entries = Object.entries(options).map(([name, given]) => {
    const spec: ParamSpec = SPECS[name as keyof typeof SPECS];
    check(call, spec.parse(given) !== undefined, `${name} to be ${spec.expected}`, given);
    return [name, spec.parse(given)];
  });
  return Object.fromEntries(entries);
}

export function weightsOf(call: Call, given: VectorLike): Float64Array {
  const { values } = vectorOf(given, call.name).toDense();
  check(call, values.every(Number.isFinite), "weights that are finite", given);
  return values.slice();
}

export const binomial = (margins: Margins): LogisticRegressionModel =>
  new LogisticRegressionModel({ ...margins, numClasses: 2, isMultinomial: false });

/** What both ways of tuning do: split the rows, fit and score each candidate on each split, and fit the best to all. */
import { mapLimited } from "../../../shared/async.ts";
import { callOf, misuse } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail } from "../../sql/common/errors.ts";
import { flag, listOf, Param, type ParamMap, type ParamSpec, type Specs, where, whole } from "../core/param.ts";
import { Params } from "../core/params.ts";
import { SEED } from "../core/shared-params.ts";
import { Estimator, Evaluator, type Transformer } from "../core/stages.ts";
import type { Splits } from "./splits.ts";

export interface ValidatorParams {
  estimator?: Estimator | undefined;
  estimatorParamMaps?: readonly ParamMap[] | undefined;
  evaluator?: Evaluator | undefined;
  seed: number;
  parallelism: number;
  collectSubModels: boolean;
}

/** Metrics and models are by split, and then by candidate. */
export interface Tuned {
  readonly bestModel: Transformer;
  readonly metrics: readonly (readonly number[])[];
  readonly subModels: readonly (readonly Transformer[])[] | undefined;
}

/** These are saved apart from the other parameters. */
const objectOf = <T>(doc: string, expected: string, test: (given: unknown) => boolean): ParamSpec<T> => ({
  doc,
  expected,
  toJson: () => "",
  parse: (given) => (test(given) ? (given as T) : undefined),
});

const isParamMap = (given: unknown): boolean =>
  given instanceof Map && given.keys().every((key) => key instanceof Param);

export const VALIDATOR_SPECS: Specs<ValidatorParams> = {
  estimator: objectOf("What is tuned", "an estimator or a pipeline", (given) => given instanceof Estimator),
  evaluator: objectOf("What scores the candidates", "an evaluator", (given) => given instanceof Evaluator),
  estimatorParamMaps: where(
    listOf(objectOf<ParamMap>("The candidates", "", isParamMap)),
    "an array of at least one Map from parameters to values, as ParamGridBuilder makes",
    ({ length }) => length > 0,
  ),
  seed: SEED,
  parallelism: whole("How many candidates are fitted at once", "[1, inf)", 1),
  collectSubModels: flag("Whether to keep every model that was fitted", false),
};

/** By uid, the stages among these values, and those among their parameters' values. */
export function stagesIn(values: Iterable<unknown>, found = new Map<string, Params>()): Map<string, Params> {
  for (const value of values) {
    if (value instanceof Params) stagesIn(value.given.values(), found.set(value.uid, value));
    else if (value instanceof Map || Array.isArray(value)) stagesIn(value.values(), found);
  }
  return found;
}

export const meansOf = (metrics: Tuned["metrics"]): number[] =>
  (metrics[0] ?? []).map((_, place) => metrics.reduce((sum, own) => sum + (own[place] as number), 0) / metrics.length);

export async function search(
  validator: Params<ValidatorParams>,
  dataset: DataFrame,
  split: () => Promise<Splits>,
): Promise<Tuned> {
  const estimator = validator.getOrDefault<Estimator>("estimator");
  const evaluator = validator.getOrDefault<Evaluator>("evaluator");
  const grid = validator.getOrDefault<ParamMap[]>("estimatorParamMaps");
  const { parallelism, collectSubModels } = validator.values;
  const known = stagesIn([estimator, grid]);
  const stray = grid.flatMap((map) => [...map.keys()]).find(({ parent }) => !known.has(parent));
  if (stray)
    throw misuse(callOf("fit"), `cannot tune ${stray}, which is no parameter of ${estimator} or of its stages.`);
  // All are made first, so that a bad value is refused before any work.
  const candidates = grid.map((map) => estimator.copy(map));

  const { pairs, release } = await split();
  const trials = pairs.flatMap((pair) => candidates.map((candidate, place) => ({ ...pair, candidate, place })));
  const results = await mapLimited(trials, parallelism, async ({ training, validation, candidate, place }) => {
    const model = await candidate.fit(training);
    const metric = await evaluator.evaluate(model.transform(validation));
    if (Number.isNaN(metric))
      fail(
        "NON_FINITE_ML_INPUT",
        `${evaluator} gives the candidate ${place} the score NaN on some rows. Choose another metric, or hold out more rows.`,
      );
    return { metric, model: collectSubModels ? model : undefined };
  }).finally(release);

  const bySplit = pairs.map((_, at) => results.slice(at * grid.length, (at + 1) * grid.length));
  const metrics = bySplit.map((own) => own.map(({ metric }) => metric));
  const means = meansOf(metrics).map((mean) => (evaluator.isLargerBetter() ? mean : -mean));
  const best = candidates[means.indexOf(means.reduce((a, b) => Math.max(a, b)))] as Estimator;
  const subModels = collectSubModels ? bySplit.map((own) => own.map(({ model }) => model as Transformer)) : undefined;
  return { bestModel: await best.fit(dataset), metrics, subModels };
}

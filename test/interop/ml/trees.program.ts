import { writeFileSync } from "node:fs";
import * as F from "kindling/functions";
import * as ml from "kindling/ml";
import { programOf } from "./tools.ts";

/** Each is an estimator, a data set, parameters, and whether the two sides swap their saved models. */
const CASES = {
  gini: ["DecisionTreeClassifier", "breast_cancer", { maxDepth: 2, leafCol: "leaf", thresholds: [0.3, 0.7] }, true],
  entropy: [
    "DecisionTreeClassifier",
    "digits",
    { impurity: "entropy", maxDepth: 4, weightCol: "w", minWeightFractionPerNode: 0.03 },
  ],
  variance: [
    "DecisionTreeRegressor",
    "diabetes",
    { maxDepth: 3, minInstancesPerNode: 20, weightCol: "w", varianceCol: "variance" },
    true,
  ],
  classes: ["RandomForestClassifier", "breast_cancer", { numTrees: 40, maxDepth: 4, seed: 1, leafCol: "leaf" }, true],
  numbers: ["RandomForestRegressor", "diabetes", { numTrees: 150, maxDepth: 3, seed: 1, subsamplingRate: 0.7 }, true],
  multinomial: ["NaiveBayes", "wine", { smoothing: 0.5, weightCol: "w" }],
  complement: ["NaiveBayes", "wine", { modelType: "complement" }],
  bernoulli: ["NaiveBayes", "wine", { modelType: "bernoulli", featuresCol: "bits" }],
  gaussian: ["NaiveBayes", "wine", { modelType: "gaussian", weightCol: "w" }, true],
};
const EXTRAS = { w: "0.5D + id % 4", bits: "transform(values, x -> double(x > 2))" };
const OUTPUTS = ["prediction", "rawPrediction", "probability", "variance", "leaf"];

const partsOf = (data, name) =>
  data(name).map((rows) => rows.withColumns({ w: F.expr(EXTRAS.w), bits: F.expr(EXTRAS.bits) }));

async function outcomeOf(model, held) {
  const rows = await model.transform(held).orderBy("id").collect();
  return {
    pairs: rows.map(({ label, prediction }) => [label, prediction]),
    outputs: rows.slice(0, 20).flatMap((row) => OUTPUTS.flatMap((name) => row[name]?.toArray?.() ?? row[name] ?? [])),
    importances: model.featureImportances?.toArray() ?? [],
    text: model.toDebugString?.replace(/uid=\w+/, "") ?? "",
  };
}

export default programOf({
  async before(_spark, data, folder) {
    const fitted = {};
    for (const [name, [kind, set, params, swaps]] of Object.entries(CASES)) {
      const [training, held] = partsOf(data, set);
      const model = await new (Reflect.get(ml, kind))(params).fit(training);
      if (swaps) await model.save(`${folder}/ours-${name}`);
      fitted[name] = await outcomeOf(model, held);
    }
    writeFileSync(`${folder}/cases.json`, JSON.stringify([CASES, EXTRAS, OUTPUTS]));
    return { fitted };
  },
  async after(_spark, data, folder) {
    const loaded = {};
    for (const [name, [, set, , swaps]] of Object.entries(CASES))
      if (swaps) loaded[name] = await outcomeOf(await ml.Model.load(`${folder}/theirs-${name}`), partsOf(data, set)[1]);
    return { loaded };
  },
});

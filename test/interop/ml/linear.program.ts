import * as F from "kindling/functions";
import * as ml from "kindling/ml";
import CASES from "./linear.json" with { type: "json" };
import { programOf } from "./tools.ts";

const KINDS = { ...ml };

const estimates = (model) =>
  model.coefficientMatrix
    ? [...model.coefficientMatrix.toArray().flat(), ...model.interceptVector.toArray()]
    : [...model.coefficients.toArray(), model.intercept, model.scale ?? 1];

const outputs = async (model, rows) =>
  (await model.transform(rows).orderBy("id").collect()).flatMap((row) => [
    row.prediction,
    ...(row.probability?.toArray() ?? []),
  ]);

export default programOf({
  async before(spark, data, folder) {
    const found = {};
    for (const [name, [kind, source, params]] of Object.entries(CASES.models)) {
      const [training, held] = data(source);
      const model = await new KINDS[kind](params).fit(training.withColumn("weight", F.expr("1 + id % 3")));
      found[name] = { estimates: estimates(model), history: model.summary.objectiveHistory, figures: {} };
      for (const figure of CASES.figures[name] ?? []) found[name].figures[figure] = await model.summary[figure];
      if (!CASES.saved.includes(name)) continue;
      await new ml.PipelineModel([model]).save(`${folder}/ours-${name}`);
      found[name].outputs = await outputs(model, held);
    }
    const rows = await data("iris")[0].collect();
    const points = spark.sparkContext.parallelize(
      rows.map((row) => new ml.LabeledPoint(Number(row.label === 1), row.values)),
      1,
    );
    for (const [name, options] of Object.entries(CASES.descents)) {
      const { weights, intercept } = await KINDS[name].train(points, options);
      found[name] = [...weights.toArray(), intercept];
    }
    return found;
  },
  async after(_spark, data, folder) {
    const loaded = {};
    for (const name of CASES.saved)
      loaded[name] = await outputs(
        await ml.PipelineModel.load(`${folder}/theirs-${name}`),
        data(CASES.models[name][1])[1],
      );
    return { loaded };
  },
});

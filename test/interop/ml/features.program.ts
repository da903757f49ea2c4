import { Pipeline, PipelineModel, StandardScaler } from "kindling/ml";
import { programOf } from "./tools.ts";

const firstOf = async (model, rows) => (await model.transform(rows).orderBy("id").first()).scaled.toArray();

export default programOf({
  async before(_spark, data, folder) {
    const [training, held] = data("wine");
    const scaler = new StandardScaler({ inputCol: "features", outputCol: "scaled", withMean: true });
    const model = await new Pipeline({ stages: [scaler] }).fit(training);
    await model.save(`${folder}/ours`);
    return { scaled: await firstOf(model, held) };
  },
  after: async (_spark, data, folder) => ({
    loaded: await firstOf(await PipelineModel.load(`${folder}/theirs`), data("wine")[1]),
  }),
});

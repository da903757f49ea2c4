import * as ml from "kindling/ml";
import cases from "./features.cases.json" with { type: "json" };
import { programOf } from "./tools.ts";

const rowsIn = (spark, folder) =>
  spark.read.schema(cases.schema).json(`${folder}/rows`).withColumn("dense", ml.array_to_vector("values"));
const plain = async (frame) =>
  JSON.parse(JSON.stringify(await frame.collect(), (_, value) => (Number.isNaN(value) ? "NaN" : value)));

export default programOf({
  async before(spark, _data, folder) {
    await spark.createDataFrame(cases.rows, cases.schema).coalesce(1).write.json(`${folder}/rows`);
    const [rows, stages] = [
      rowsIn(spark, folder),
      cases.stages.map(([name, params]) => new (Reflect.get(ml, name))(params)),
    ];
    const model = await new ml.Pipeline({ stages }).fit(rows.filter(cases.fittedOn));
    await model.save(`${folder}/ours`);
    await model.transform(rows).selectExpr("id / 2", "mixed").write.format("libsvm").save(`${folder}/ours.libsvm`);
    return { made: await plain(model.transform(rows)), stopWords: ml.StopWordsRemover.loadDefaultStopWords("english") };
  },
  after: async (spark, _data, folder) => ({
    loaded: await plain((await ml.PipelineModel.load(`${folder}/theirs`)).transform(rowsIn(spark, folder))),
    libsvm: await plain(spark.read.format("libsvm").load(`${folder}/theirs.libsvm`)),
  }),
});

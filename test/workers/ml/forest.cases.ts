import { deepStrictEqual as equal } from "node:assert/strict";
import { RandomForestClassificationModel, RandomForestClassifier, Vectors } from "kindling/ml";
import { programOf } from "../../support/cases.ts";
import { bodyOf } from "./trees.cases.ts";

export const CASES = {
  async "a forest is the same whatever its tasks and its memory, and is saved and sent to tasks"(spark, [folder]) {
    const rowsIn = (parts) =>
      spark
        .range(0, 30_000, 1, parts)
        .selectExpr(
          `array(${Array.from({ length: 20 }, (_, at) => `id * id * ${2 * at + 3} % ${1009 + 6 * at} / 505D - 1`)}) AS features`,
        )
        .selectExpr("*", "int(features[0] + features[1] > 0) AS label", "1.1D + features[2] AS w");
    const forest = new RandomForestClassifier({
      numTrees: 3,
      maxDepth: 3,
      weightCol: "w",
      featureSubsetStrategy: "0.5",
    });
    const model = await forest.fit(rowsIn(3));
    equal(bodyOf(await forest.fit(rowsIn(1), new Map([[forest.maxMemoryInMB, 0]]))), bodyOf(model));
    equal(
      [new Set(model.trees.map((tree) => String(bodyOf(tree)))).size, model.featureImportances.argmax() < 2],
      [3, true],
    );
    await model.save(`${folder}/forest`);
    const loaded = await RandomForestClassificationModel.load(`${folder}/forest`);
    const points = [1, -1].map((value) => Vectors.dense(Array(20).fill(value)));
    equal([loaded.toDebugString, loaded.predictRaw(points[0])], [model.toDebugString, model.predictRaw(points[0])]);
    equal(
      await spark.sparkContext
        .parallelize(points, 1)
        .map((point) => loaded.predict(point))
        .collect(),
      [1, 0],
    );
  },
};

export default programOf(CASES, (spark) => spark);

import type { SparkSession } from "kindling";
import {
  LinearRegression,
  OneHotEncoder,
  Pipeline,
  RegressionEvaluator,
  StringIndexer,
  VectorAssembler,
} from "kindling/ml";
import { madeUp, parsed } from "./readings.ts";

/** Learns what each sensor should read at each time of day, from FOLDER/history, and saves FOLDER/model. */
export default async function (spark: SparkSession, [folder]: string[]): Promise<{ rmse: number }> {
  // Without a history of your own there, a month is made up.
  await madeUp(spark.range(6 * 96 * 30)).write.text(`${folder}/history`, { mode: "ignore" });
  const [training, held] = parsed(spark.read.text(`${folder}/history`)).randomSplit([0.8, 0.2], 1);
  const model = await new Pipeline({
    stages: [
      new StringIndexer({ inputCol: "name", outputCol: "number", handleInvalid: "skip" }),
      new OneHotEncoder({ inputCol: "number", outputCol: "room" }),
      new VectorAssembler({ inputCols: ["room", "warmth", "s", "c", "ws", "wc"], outputCol: "features" }),
      new LinearRegression({ labelCol: "value" }),
    ],
  }).fit(training);
  await model.write().overwrite().save(`${folder}/model`);
  return { rmse: await new RegressionEvaluator({ labelCol: "value" }).evaluate(model.transform(held)) };
}

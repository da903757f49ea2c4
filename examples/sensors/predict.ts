import type { SparkSession } from "kindling";
import { PipelineModel } from "kindling/ml";
import { parsed } from "./readings.ts";

/**
 * Puts the model's prediction beside each new reading: from the topic `readings` to `predictions`, or without a broker
 * from FOLDER/live to FOLDER/predictions. The console shows them live.
 */
export default async function (spark: SparkSession, [folder, broker]: string[]): Promise<void> {
  const model = await PipelineModel.load(`${folder}/model`);
  const kafka = { format: "kafka", "kafka.bootstrap.servers": broker };
  const lines = broker
    ? spark.readStream.load(undefined, { ...kafka, subscribe: "readings", startingOffsets: "earliest" })
    : spark.readStream.text(`${folder}/live*`);
  const predictions = model.transform(parsed(lines)).select("name", "time", "type", "value", "prediction");

  const writer = predictions.selectExpr("to_json(struct(*)) AS value").writeStream.queryName("predictions");
  writer.option("checkpointLocation", `${folder}/checkpoints/${broker ? "topic" : "files"}`);
  await (broker
    ? writer.start(undefined, { ...kafka, topic: "predictions" })
    : writer.format("text").start(`${folder}/predictions`));
  await predictions.writeStream.format("feed").queryName("live").start();
  await spark.streams.awaitAnyTermination();
}

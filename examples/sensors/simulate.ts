import type { SparkSession } from "kindling";
import { madeUp } from "./readings.ts";

/** Makes up an hour of readings every second, into the topic `readings`, or without a broker into FOLDER/live. */
export default async function (spark: SparkSession, [folder, broker]: string[]): Promise<void> {
  const ids = spark.readStream.load(undefined, { format: "rate", rowsPerSecond: 24 }).selectExpr("value AS id");
  const writer = madeUp(ids).writeStream.option(
    "checkpointLocation",
    `${folder}/checkpoints/${broker ? "sent" : "written"}`,
  );
  const query = await (broker
    ? writer.start(undefined, { format: "kafka", "kafka.bootstrap.servers": broker, topic: "readings" })
    : writer.format("text").start(`${folder}/live`));
  await query.awaitTermination();
}

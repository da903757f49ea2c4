/** Counts a topic's records and copies them to files. Its driver dies twice, after a batch's work and before its commit. */
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { SparkFiles } from "kindling";
import { inOrder, valuesOf } from "./rig.ts";

export default async function (spark, [folder]) {
  const options = JSON.parse(readFileSync(SparkFiles.get("options.json"), "utf8"));
  const records = spark.readStream.format("kafka").options(options).load();
  const start = (writer, name) =>
    writer.option("checkpointLocation", `${folder}/${name}-checkpoint`).trigger({ availableNow: true }).start();
  const counts = records.selectExpr("int(string(value)) % 2 AS parity").groupBy("parity").count();
  const dying = counts.writeStream.outputMode("complete").foreachBatch(async (batch, batchId) => {
    writeFileSync(`${folder}/counts`, JSON.stringify((await batch.collect()).map(({ count }) => count)));
    if (batchId % 3 !== 1 || existsSync(`${folder}/died-${batchId}`)) return;
    writeFileSync(`${folder}/died-${batchId}`, "");
    process.kill(process.pid, "SIGKILL");
  });
  const copying = records.writeStream.format("parquet").option("path", `${folder}/copy`);
  for (const query of [await start(copying, "copy"), await start(dying, "counts")]) await query.awaitTermination();
  return {
    deaths: readdirSync(folder).filter((name) => name.startsWith("died-")).length,
    counts: JSON.parse(readFileSync(`${folder}/counts`, "utf8")),
    values: inOrder(await valuesOf(spark.read.parquet(`${folder}/copy`))),
  };
}

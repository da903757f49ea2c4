/** Runs the jobs of monitoring.py, and stays alive until it is released. */
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

export default async function (spark, [text, output, released]) {
  const sc = spark.sparkContext;
  const counts = sc
    .textFile(text, 1)
    .flatMap((line) => line.split(/\s+/).filter(Boolean))
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b, 3);
  await counts.count();
  await counts.map(([word]) => word).saveAsTextFile(output);
  await sc
    .parallelize([1], 1)
    .map((one) => one.no.such)
    .collect()
    .catch(() => {});
  await sc.range(0, 100, 1, 2).cache().count();
  await (await spark.sql("SELECT id % 3, count(*) FROM range(100) GROUP BY 1")).collect();
  while (!existsSync(released)) await sleep(20);
}

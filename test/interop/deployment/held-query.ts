/** A query whose stages, and then its driver, wait at gates. Each host has gates of its own, in its /tmp. */
import { existsSync, writeFileSync } from "node:fs";
import type { SparkSession } from "kindling";

function pass(gate: string): void {
  if (existsSync(`/tmp/${gate}.open`)) return;
  writeFileSync(`/tmp/${gate}.reached`, "");
  while (!existsSync(`/tmp/${gate}.open`)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
}

/** One row in each thousand looks at the gate. */
const gated = (gate: string) => (n: number) => {
  if (n % 1000 === 0) pass(gate);
  return n;
};

export default async function (spark: SparkSession, [folder, rows]: string[]) {
  writeFileSync("/tmp/driver.reached", "");
  const orders = await spark.sql(`SELECT int(id) AS id, int(id * 7 % 20011) AS buyer FROM range(0, ${rows}, 1, 12)`);
  await orders.write.parquet(folder);
  spark.udf.register("scanned", gated("scan"), "int");
  spark.udf.register("merged", gated("merge"), "int");
  const totals = await spark.sql(`
    WITH buyers AS (SELECT buyer, sum(scanned(id)) AS spent FROM parquet.\`${folder}\` GROUP BY buyer)
    SELECT buyer % 5 AS region, count(*) AS buyers, sum(spent) AS spent, max(merged(buyer + int(spent * 0))) AS last
    FROM buyers GROUP BY region ORDER BY region`);
  const result = await totals.collect();
  pass("end");
  return result;
}

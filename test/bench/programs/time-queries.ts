import { readFileSync } from "node:fs";

/** Times each query on the table `t`, after a run on the table `few`. A query that fails gives its error instead. */
export default async function (spark, [planPath]: string[]) {
  const { tables, zone, queries } = JSON.parse(readFileSync(planPath, "utf8"));
  spark.conf.set("spark.sql.session.timeZone", zone);
  spark.conf.set("kindling.sql.reuseShuffles", "false");
  for (const [name, path] of Object.entries(tables)) await spark.read.parquet(path).createOrReplaceTempView(name);
  const run = async (sql: string) => (await spark.sql(sql)).write.format("noop").mode("append").save();
  const outcomes = [];
  for (const sql of queries) {
    try {
      await run(sql.replace(/FROM t\b/, "FROM few"));
      const startedAt = performance.now();
      await run(sql);
      outcomes.push((performance.now() - startedAt) / 1000);
    } catch (error) {
      outcomes.push(String(error).slice(0, 100));
    }
  }
  return outcomes;
}

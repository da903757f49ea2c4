import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { KindlingClient } from "../../shared/client/index.ts";
import { installSpark, lastJson } from "../support/spark.ts";
import { programPath, resultOf } from "./measure.ts";

const SPARK_SETTINGS = ["spark.driver.memory=4g", "spark.sql.shuffle.partitions=4", "spark.sql.timeType.enabled=true"];

/**
 * Writes the table `t` of so many rows, and `few` of a tenth of them. Returns a function for each contender, which gives
 * each query's seconds on `t`, or its error.
 */
export async function queryTimers(sandbox, tableQuery: (rows: number) => string, rows: number, { zone, queries }) {
  const folder = sandbox.files();
  const client = new KindlingClient(await sandbox.serve(["--cores", "2"]));
  const tables = { t: join(folder, "t"), few: join(folder, "few") };
  const write = (path, count) => `CREATE TABLE t${count} USING parquet LOCATION '${path}' AS ${tableQuery(count)}`;
  const warehouse = { "spark.sql.warehouse.dir": sandbox.files() };
  resultOf(await client.run({ sql: `${write(tables.t, rows)}; ${write(tables.few, rows / 10)}`, conf: warehouse }));
  const plan = join(folder, "plan.json");
  writeFileSync(plan, JSON.stringify({ tables, zone, queries }));
  return {
    kindling: async () => resultOf(await client.run({ file: programPath("time-queries.ts"), args: [plan] })),
    async spark() {
      const settings = SPARK_SETTINGS.flatMap((one) => ["--conf", one]);
      const job = (await installSpark(sandbox)).submit([...settings, programPath("time-queries.py"), plan]);
      return lastJson(await job.output());
    },
  };
}

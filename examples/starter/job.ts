import type { SparkSession } from "kindling";
import { col, expr, sum } from "kindling/functions";

/** What it returns is the app's result, and what it prints is the app's log. */
export default async function (spark: SparkSession, [path = "orders.csv"]: string[]) {
  const orders = spark.read.csv(path, { header: true, inferSchema: true });
  console.log(`${path} has ${await orders.count()} orders.`);
  return orders
    .groupBy("shop")
    .agg(sum(expr("quantity * CAST(price AS DECIMAL(10, 2))")).alias("revenue"))
    .orderBy(col("revenue").desc())
    .collect();
}

import type { SparkSession } from "kindling";

/** Writes made-up sales to the folder that it is given, and returns how many. */
export default async function (spark: SparkSession, [folder = "sales"]: string[]): Promise<{ sales: number }> {
  const sales = spark.range(1000).selectExpr("concat('shop-', id % 7) AS shop", "id % 50 AS amount");
  await sales.write.mode("overwrite").parquet(folder);
  return { sales: await sales.count() };
}

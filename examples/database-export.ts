// With the password in the variable DB_PASSWORD, or for `submit` in a stored secret of that name:
// kindling run --secret DB_PASSWORD examples/database-export.ts -- jdbc:postgresql://localhost/shop ada orders id exported
import { KindlingError, type SparkSession } from "kindling";

/** Copies a table to Parquet over four connections, each with a range of a column of whole numbers. */
export default async function (spark: SparkSession, [url, user, table, column, folder]: string[]) {
  if (!folder) throw new KindlingError("MISSING_ARGUMENTS", "Give the arguments URL USER TABLE COLUMN FOLDER.");
  const login = { user, password: process.env.DB_PASSWORD };
  // The database finds these in its index.
  const query = `SELECT coalesce(min(${column}), 0) AS low, coalesce(max(${column}), 0) AS high FROM ${table}`;
  const [{ low, high }] = await spark.read
    .format("jdbc")
    .options({ url, query, ...login })
    .load()
    .collect();
  const ranges = { column, lowerBound: String(low), upperBound: String(high), numPartitions: 4 };
  // Readers of the folder see the last export until this one is whole.
  await spark.read
    .jdbc(url, table, { ...ranges, ...login })
    .write.mode("overwrite")
    .parquet(folder);
  return { rows: await spark.read.parquet(folder).count() };
}

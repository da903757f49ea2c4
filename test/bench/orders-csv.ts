/** A CSV file of orders for the benchmarks, made once in the user's cache. */
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { cacheFolder } from "../../shared/folders.ts";

export const ORDERS_SCHEMA =
  "id bigint, customer int, at timestamp, due date, price decimal(9,2), weight double, paid boolean, note string, region string";

export const duckdb = await (
  await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false", autoload_known_extensions: "false" })
).connect();

/** Orders in twelve regions. One note in ten has a comma, and so quotes; one weight in twenty is missing. */
export async function ordersCsv(rows: number): Promise<string> {
  const path = join(cacheFolder(), "bench", `orders-${rows}.csv`);
  if (existsSync(path)) return path;
  mkdirSync(join(cacheFolder(), "bench"), { recursive: true });
  const drawn = (salt, below) => `CAST(hash(n, ${salt}) % ${below} AS INTEGER)`;
  await duckdb.run(`COPY (SELECT n AS id, ${drawn(1, 1e6)} AS customer, TIMESTAMP '2025-01-01' + to_seconds(${drawn(2, 3e7)}) AS at,
    DATE '2025-01-01' + ${drawn(3, 700)} AS due, CAST(${drawn(4, 1e6)} * 0.01 AS DECIMAL(9, 2)) AS price,
    CASE WHEN n % 20 > 0 THEN ${drawn(5, 1e5)} / 1000 END AS weight, n % 3 = 0 AS paid,
    'note' || CASE WHEN n % 10 = 0 THEN ', ' ELSE ' ' END || left(md5(CAST(n AS VARCHAR)), 8 + ${drawn(6, 24)}) AS note,
    'region-' || ${drawn(7, 12)} AS region FROM range(${rows}) AS t(n)) TO '${path}.partial' (FORMAT csv)`);
  renameSync(`${path}.partial`, path);
  return path;
}

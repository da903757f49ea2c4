/** On many rows, aggregates that are defined on a list are computed without one. */
import { expect, test } from "vitest";
import { FORCED, useSession } from "../../support/sql.ts";

const summarizing = useSession();
const staged = useSession({ conf: FORCED });
const listing = useSession({ conf: { "spark.sql.optimizer.excludedRules": "SummarizeLists" } });

const TABLE = `(SELECT id % 5 AS k, CASE WHEN id % 11 > 0 AND id % 5 < 4 THEN hash(id) % 1000 END AS n,
  hash(id, 1) / 7D + 1e12 AS x, CAST(pmod(hash(id), 1000) / 100 AS DECIMAL(6, 2)) AS d, id % 3 AS w FROM range(60000))`;

test.each([
  "median(n), percentile(x, array(0, 0.25, 0.999, 1)), sum(n), count(*)",
  "percentile(n, 0.3, w), percentile_approx(d, array(0.1, 0.5)), median(d) FILTER (WHERE w = 1)",
  "percentile_disc(0.4) WITHIN GROUP (ORDER BY n DESC), percentile_cont(0.4) WITHIN GROUP (ORDER BY n DESC)",
  "median(n), count(DISTINCT n), sum(DISTINCT d) FILTER (WHERE w = 1), count(DISTINCT w), count(*)",
  "percentile(n, 0.9, w), count(DISTINCT n), mode(w, true), count(DISTINCT w, k)",
  "mode(n, true), mode() WITHIN GROUP (ORDER BY d DESC)",
  "round(skewness(x), 8), round(kurtosis(n), 8), round(skewness(n) FILTER (WHERE w = 0), 8)",
])("%s is as from the lists", async (items) => {
  for (const sql of [`SELECT ${items} FROM ${TABLE}`, `SELECT k, ${items} FROM ${TABLE} GROUP BY k ORDER BY k`]) {
    const expected = await listing.rows(sql);
    expect(await summarizing.rows(sql), sql).toEqual(expected);
    expect(await staged.rows(sql), sql).toEqual(expected);
  }
});

test("approx_count_distinct is within three times its stated error", async () => {
  const sql = `SELECT approx_count_distinct(id), approx_count_distinct(CAST(id % 300000 AS STRING), 0.01),
    approx_count_distinct(id % 10), approx_count_distinct(CAST(NULL AS INT)) FROM range(1200000)`;
  const [[all, texts, few, none]] = await summarizing.rows(sql);
  expect(Math.abs(all / 1_200_000 - 1)).toBeLessThan(0.15);
  expect(Math.abs(texts / 300_000 - 1)).toBeLessThan(0.03);
  expect([few, none]).toEqual([10, 0]);
});

test("a long sequence is exploded whole and in order", async () => {
  const rows = await summarizing.rows("SELECT explode(sequence(id * 10, -20000L, -3L)) FROM range(0, 2, 1, 1)");
  const expected = [0, 10].flatMap((from) =>
    Array.from({ length: Math.floor((from + 20000) / 3) + 1 }, (_, n) => from - 3 * n),
  );
  expect(rows.flat()).toEqual(expected);
});

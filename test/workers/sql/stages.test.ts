import { globSync, rmSync } from "node:fs";
import { beforeAll, describe, expect, inject } from "vitest";
import { sharedClient, useSandbox } from "../../support/platform.ts";
import { mainTest as test, testEachSize } from "../../support/sizes.ts";
import { useSession } from "../../support/sql.ts";

const sandbox = useSandbox();
const session = useSession({
  conf: { "spark.sql.warehouse.dir": sandbox.files(), "kindling.sql.reuseShuffles": false },
});
const { rows, value } = session;

/** These make tables of a few megabytes behave as large ones do. */
const STAGED = { "kindling.sql.oneTaskBytes": "64k", "spark.sql.shuffle.partitions": 4 };
const PARTITIONED = { ...STAGED, "spark.sql.autoBroadcastJoinThreshold": -1 };
const SKEWED = {
  ...PARTITIONED,
  "spark.sql.adaptive.skewJoin.skewedPartitionThresholdInBytes": "64k",
  "spark.sql.adaptive.advisoryPartitionSizeInBytes": "256k",
};

async function withConf(conf, work) {
  for (const [key, setting] of Object.entries(conf)) await rows(`SET ${key} = ${setting}`);
  return work().finally(async () => {
    for (const key of Object.keys(conf)) await rows(`RESET ${key}`);
  });
}
const analyzed = (sql, conf = STAGED): Promise<string> => withConf(conf, () => value(`EXPLAIN ANALYZE ${sql}`));
const timesIn = (text, pattern) => text.split(pattern).length - 1;

beforeAll(async () => {
  // Most sales have the key 7 or none.
  await rows(`CREATE TABLE sales AS SELECT id, CASE WHEN id % 10 < 7 THEN 7 WHEN id % 10 < 9 THEN NULL ELSE id % 3000 END AS k, id % 5000 AS even,
    CAST(id % 997 / 7 AS decimal(9, 2)) AS price FROM range(0, 60000, 1, 4)`);
  await rows(
    "CREATE TABLE items AS SELECT nullif(id, 0) AS k, id % 13 AS kind FROM range(0, 6000, 1, 2) WHERE id % 4 <> 1",
  );
  await rows("CREATE TABLE days PARTITIONED BY (day) AS SELECT id, id % 8 AS day FROM range(40000)");
});

describe("stages give the rows that one task does", () => {
  const joins = ["INNER", "LEFT", "RIGHT", "FULL", "SEMI", "ANTI"].flatMap((type) => [
    `SELECT * FROM sales s ${type} JOIN items i ON s.k = i.k AND s.id % 13 <> kind`,
    `SELECT * FROM items i ${type} JOIN sales s ON s.k = i.k`,
  ]);
  const QUERIES = [
    ...joins,
    "SELECT * FROM sales s JOIN items i ON s.k <=> i.k",
    "SELECT id FROM (SELECT * FROM items WHERE k < 4) CROSS JOIN sales DISTRIBUTE BY id",
    "SELECT * FROM items WHERE k NOT IN (SELECT k FROM sales)",
    "SELECT * FROM sales WHERE k NOT IN (SELECT k FROM items WHERE k > 8)",
    "SELECT id, price > (SELECT avg(price) FROM sales t WHERE t.even = s.even), (SELECT count(*) FROM items WHERE k = s.k) FROM sales s",
    "SELECT k, count(DISTINCT even), sum(DISTINCT price), avg(price), max_by(id, id), round(stddev(id), 4), percentile(id, 0.5) FROM sales GROUP BY k",
    "SELECT count(DISTINCT even), count(DISTINCT k) FILTER (WHERE id > 999), min_by(k, id), round(corr(id, price), 8), count(k) FROM sales",
    "SELECT id, rank() OVER (PARTITION BY even ORDER BY price), sum(id) OVER (PARTITION BY k % 5), count(*) OVER () FROM sales",
    "SELECT k FROM sales EXCEPT ALL (SELECT k FROM items UNION SELECT count(*) FROM sales INTERSECT SELECT even FROM sales)",
  ];
  const { some, others } = Object.groupBy(QUERIES, (_, place) => (place % 5 === 0 ? "some" : "others"));
  testEachSize(some, others)("%s", async (sql) => {
    const digest = () => rows(`SELECT count(*), sum(hash(*)) FROM (${sql})`);
    const expected = await digest();
    for (const conf of [STAGED, SKEWED]) expect(await withConf(conf, digest)).toEqual(expected);
  });
});

test("a sort is cut into ranges, whose rows come in order", async () => {
  const sql = "SELECT id FROM sales WHERE id % 3 = 0 ORDER BY k DESC NULLS FIRST, string(price), id";
  expect(await analyzed(sql)).toMatch(/exchange by range[\s\S]*2 tasks, result/);
  expect(await withConf(STAGED, () => rows(sql))).toEqual(await rows(sql));
  expect(await analyzed(`${sql} LIMIT 5`)).toMatch(/^Stage \d+: 2 tasks, stored \(10 rows/m);
});

test("each task aggregates before the exchange, and small partitions are merged", async () => {
  expect(await analyzed("SELECT id % 3, sum(price) FROM sales GROUP BY 1")).toMatch(
    /into 4 partitions \(6 rows, [\d.]+ .*B, \d+.*s\)[\s\S]*Stage \d+: 1 task, result \(3 rows/,
  );
});

test("rows that are partitioned by the key already are not exchanged again", async () => {
  const sql =
    "SELECT even, rank() OVER (PARTITION BY even, kind ORDER BY count(*)) FROM sales JOIN items i ON even = i.k GROUP BY even, kind";
  expect(timesIn(await analyzed(sql, PARTITIONED), "exchange by")).toBe(2);
});

test("a side that turns out small is broadcast, though it looked large", async () => {
  const sql = "SELECT count(*) FROM sales s JOIN (SELECT * FROM sales WHERE hash(id) % 5000 = 0) t ON s.even = t.id";
  const conf = { ...STAGED, "spark.sql.autoBroadcastJoinThreshold": "8k" };
  expect(await withConf(conf, () => value(`EXPLAIN ${sql}`))).not.toContain("Broadcasts");
  expect(await analyzed(sql, conf)).toMatch(/^Stage (\d+): .*Broadcasts stage \1\./ms);
});

test("a hot key is split, and so are NULL keys that an outer join keeps", async () => {
  expect(await analyzed("SELECT * FROM sales JOIN items USING (k)", SKEWED)).toContain("Splits 1 skewed partition.");
  expect(
    await analyzed("SELECT * FROM (SELECT id, nullif(k, 7) AS k FROM sales) LEFT JOIN items USING (k)", SKEWED),
  ).toContain("Splits 1 skewed partition.");
});

test("the small side's keys filter the large side before its exchange, and skip its folders", async () => {
  const few = "(SELECT * FROM items WHERE k IN (2, 3)) i";
  expect(await analyzed(`SELECT * FROM ${few} LEFT JOIN sales ON i.k = even`, PARTITIONED)).toMatch(
    /\(24 rows.*\n.*runtime filter/,
  );
  expect(await analyzed(`SELECT count(*) FROM days JOIN ${few} ON day = i.k`)).toContain("2 of 8 files");
});

test("joins are ordered so that none is a product, and subqueries become joins", async () => {
  const plan = await analyzed(
    "SELECT count(*) FROM sales s, days d, items i WHERE s.even = i.k AND d.id = i.k AND EXISTS (SELECT 1 FROM sales WHERE even = d.id + 1)",
  );
  expect(plan).toContain("Join semi");
  expect(plan).not.toMatch(/Join inner, true|subquery|Gathered/i);
});

test("a part that is used twice is scanned once", async () => {
  await rows("CREATE TEMPORARY VIEW totals AS SELECT even, sum(price) AS total FROM sales GROUP BY even");
  const sql = "SELECT * FROM totals WHERE total = (SELECT max(total) FROM totals)";
  for (const conf of [{}, STAGED]) expect(timesIn(await analyzed(sql, conf), "Scan parquet")).toBe(1);
});

test("what cannot be distributed is gathered, and the plan says why", async () => {
  expect(await analyzed("SELECT rank() OVER (ORDER BY id) FROM sales")).toContain(
    "Gathered into one task for a window without PARTITION BY.",
  );
});

test("a limit runs only the tasks that it needs", async () => {
  expect(await analyzed("SELECT * FROM range(0, 64000, 1, 64) WHERE id > 1500 LIMIT 5")).toContain(
    "Reads 4 of the 64 tasks",
  );
});

test("a large query takes one worker's cores in one task, unless it calls for JavaScript", async () => {
  const plan = (key) => value(`EXPLAIN SELECT ${key}, count(*) FROM range(50000000) GROUP BY 1`);
  expect(await plan("id % 7")).toMatch(/^Stage \d+: 1 task on the cores of up to 2, result/m);
  expect(await plan("hex(id) rlike '(?<!A)B'")).toMatch(/^Stage \d+: 2 tasks/m);
});

test("a sum that passes 64 bits is computed again in 128", async () => {
  const sql = "SELECT sum(a * a) FROM (SELECT CAST(id AS decimal(15, 2)) AS a FROM range(:first, :first + 2))";
  expect([await value(sql, { first: 2 }), await value(sql, { first: 1e12 })]).toEqual([
    "13.0000",
    "2000000000002000000000001.0000",
  ]);
});

test("an app reuses a finished shuffle, until it is lost or its input changes, and is told of repeated scans", async () => {
  const client = sharedClient();
  const own = await client.openSession({
    conf: { ...STAGED, "kindling.sql.rescanHintBytes": "1k", "spark.sql.warehouse.dir": sandbox.files() },
  });
  const first = async (sql) => (await own.sql(sql)).rows[0]?.[0];
  const sql = "SELECT count(*) FROM (SELECT DISTINCT id FROM t)";
  await first("CREATE TABLE t AS SELECT * FROM range(0, 50000, 1, 2)");
  expect([await first(sql), await first(`EXPLAIN ANALYZE ${sql}`)]).toEqual([
    50_000,
    expect.stringContaining("reused"),
  ]);

  const shuffles = globSync(`${inject("storageRoot")}/scratch/*/${own.id}/*/exchange-*`);
  for (const folder of shuffles) rmSync(folder, { recursive: true });
  expect([shuffles.length, await first(sql.replace("count(*)", "max(id)"))]).toEqual([1, 49_999]);
  await first("INSERT INTO t VALUES (-1)");
  expect(await first(sql)).toBe(50_001);

  for (const aggregate of ["min", "sum"]) await first(`SELECT ${aggregate}(id) FROM t`);
  await own.close();
  expect(
    timesIn(JSON.stringify(await client.logs(own.id)), /3 actions have each scanned parquet .*?\/t,.*?cache\(\)/),
  ).toBe(1);
});

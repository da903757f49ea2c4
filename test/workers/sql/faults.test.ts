import { globSync, readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { eventsOf, resultOf, sharedClient, useSandbox } from "../../support/platform.ts";
import { largeTest, mainTest as test } from "../../support/sizes.ts";

const sandbox = useSandbox();
const client = sharedClient();

largeTest("a sort of more than the task's memory spills", async () => {
  const sql = `SELECT count(*) AS n FROM (
    SELECT lag(text) OVER (PARTITION BY id % 1000 ORDER BY text) < text AS rises FROM (SELECT id, concat(id, repeat('x', 100)) AS text FROM range(4000000))
  ) WHERE rises`;
  const app = await client.run({ sql, resources: { taskMemory: "384m", driverMemory: "256m", maxMemory: "640m" } });
  expect(resultOf(app)).toEqual([{ n: 3_999_000 }]);
});

test("a query that cannot fit fails with the setting to raise", async () => {
  const sql = "SELECT size(collect_list(concat(id, repeat('x', 100)))) FROM range(20000000)";
  const app = await client.run({ sql, resources: { taskMemory: "256m", driverMemory: "256m", maxMemory: "512m" } });
  expect(app.error).toMatchObject({ code: "MEMORY_LIMIT_EXCEEDED", message: expect.stringMatching(/maxMemory/) });
});

test("an insert whose executor dies is tried again, and lands once", async () => {
  const folder = sandbox.files();
  const code = `import { existsSync, writeFileSync } from "node:fs";
    export default async (spark, [marker]) => {
      spark.udf.register("risky", (id) => {
        if (id === 5000 && !existsSync(marker)) writeFileSync(marker, ""), process.kill(process.pid, "SIGKILL");
        return id;
      }, "bigint");
      await spark.sql("CREATE TABLE t AS SELECT risky(id) AS id FROM range(10000)");
      return spark.table("t").selectExpr("count(*) AS n", "sum(id) AS total").first();
    }`;
  const app = await client.run({ code, args: [`${folder}/died`], conf: { "spark.sql.warehouse.dir": folder } });
  expect(resultOf(app)).toEqual({ n: 10_000, total: 49_995_000 });
  expect((await eventsOf(client, app.id)).filter(({ type }) => type === "retry")).toHaveLength(1);
});

test("an error in a query costs no executor, unless the task has left something running", async () => {
  const code = `export default async (spark) => {
    spark.udf.register("pid", (leaves) => (leaves && setTimeout(() => {}, 60_000), process.pid), "int");
    const failing = (leaves) => spark.sql("SELECT raise_error(string(pid(" + leaves + " AND id = 0))) FROM range(0, 1, 1, 1)");
    const pids = [];
    for (const leaves of [false, true, false])
      await (await failing(leaves)).collect().catch(({ message }) => pids.push(/\\d+/.exec(message)[0]));
    return pids;
  }`;
  const [first, second, third] = resultOf(await client.run({ code }));
  expect([second === first, third === first, third]).toEqual([true, false, expect.any(String)]);
});

test("a Parquet file with damaged pages is refused", async () => {
  const folder = sandbox.files();
  const run = (sql) => client.run({ sql, conf: { "spark.sql.warehouse.dir": folder } });
  resultOf(await run("CREATE TABLE t AS SELECT id FROM range(100000)"));
  const [path] = globSync(`${folder}/t/part-*`);
  writeFileSync(path, readFileSync(path).fill(255, 4, 60));
  expect((await run("SELECT sum(id) FROM t")).error.code).toMatch(/^FAILED_READ_FILE/);
});

test("killing a session answers the statement that it was running", async () => {
  const session = await client.openSession();
  const outcome = session
    .sql("SELECT sum(a.id ^ b.id) FROM range(1000000) a, range(1000000) b")
    .catch(({ code }) => code);
  for await (const { type } of client.events(session.id)) if (type === "stage") break;
  await client.kill(session.id);
  expect(await outcome).toBe("SESSION_ENDED");
});

largeTest("a query whose task runs out of memory is split, and gives its answer", async () => {
  // The planner cannot see how long these texts are, so its first tasks are too large.
  const code = `export default async (spark) => {
    spark.udf.register("padded", (id) => String(id).padEnd(1000), "string");
    return (await spark.sql(\`SELECT count(*) AS n, min(size(texts)) AS least, sum(length(texts[9])) AS length FROM
      (SELECT collect_list(padded(id)) AS texts FROM range(500000) GROUP BY id % 50000)\`)).first();
  }`;
  const app = await client.run({ code, resources: { taskMemory: "384m", driverMemory: "256m", maxMemory: "640m" } });
  expect(resultOf(app)).toEqual({ n: 50_000, least: 10, length: 50_000_000 });
  const [first, second] = (await client.status(app.id)).stages.toSorted((a, b) => a.id - b.id);
  expect([first.tasks.failed > 0, second.totalTasks >= 16]).toEqual([true, true]);
});

test("a session outlives a result that is too large, and keeps its views", async () => {
  const session = await client.openSession({});
  onTestFinished(() => session.close());
  await session.sql("CREATE TEMPORARY VIEW kept AS SELECT 1 AS one");
  await expect(session.sql("SELECT * FROM range(2000000)")).rejects.toMatchObject({ code: "RESULT_TOO_LARGE" });
  expect((await session.sql("SELECT * FROM kept")).rows).toEqual([[1]]);
});

largeTest("a folder of 20,000 files is read while a stream adds to it", async () => {
  const folder = sandbox.files();
  for (let n = 0; n < 20_000; n++) writeFileSync(`${folder}/old-${n}.json`, `{"value":${n}}\n`);
  const code = `export default async (spark, [folder, checkpointLocation]) => {
    const ticks = spark.readStream.format("rate").option("rowsPerSecond", 100).load().selectExpr("-1L AS value");
    const query = await ticks.writeStream.format("json").start(folder, { checkpointLocation });
    while (query.recentProgress.length < 3) await new Promise((resolve) => setTimeout(resolve, 50));
    const before = query.lastProgress.batchId;
    const old = await spark.read.schema("value bigint").json(folder).where("value >= 0").count();
    const batches = query.lastProgress.batchId - before;
    await query.stop();
    return { old, hasGrown: batches > 1 };
  }`;
  expect(resultOf(await client.run({ code, args: [folder, sandbox.files()] }))).toEqual({
    old: 20_000,
    hasGrown: true,
  });
});

import { globSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { ownCluster, resultOf, sharedClient, useSandbox } from "../../support/platform.ts";
import { Script } from "../../support/script.ts";

const sandbox = useSandbox();
const summaryOf = async (client, path) =>
  resultOf(
    await client.run({
      sql: `SELECT count(*) AS n, count(DISTINCT id) AS ids, min(id) AS least FROM parquet.\`${path}\``,
    }),
  )[0];

/** Writes `to - from` rows in some partitions. The first try at the last row waits for the gate. */
const writer = () =>
  new Script(sandbox, async (_, { mark, isOpen, task, spark }, [path, from, to, partitions]) => {
    const last = Number(to) - 1;
    const slow = (id) => {
      if (id === last && task().attemptNumber() === 0) mark("waiting");
      while (id === last && task().attemptNumber() === 0 && !isOpen("go"))
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      return id;
    };
    spark.udf.register("slow", slow, "bigint");
    return spark
      .range(Number(from), Number(to), 1, Number(partitions))
      .selectExpr("slow(id) AS id")
      .write.parquet(path, "overwrite");
  });

test("an overwrite that is killed halfway leaves the old rows, and a rerun with fewer partitions only the new", async () => {
  const [client, path, script] = [sharedClient(), sandbox.path("killed"), writer()];
  resultOf(
    await client.run({ sql: `INSERT OVERWRITE DIRECTORY '${path}' USING parquet SELECT * FROM range(0, 40, 1, 4)` }),
  );
  const { id } = await client.submit({ code: script.code, args: [path, "100", "160", "6"] });
  await script.reached("waiting");
  await client.kill(id);
  expect(await summaryOf(client, path)).toEqual({ n: 40, ids: 40, least: 0 });
  script.open("go");
  const written = resultOf(await client.run({ code: script.code, args: [path, "200", "220", "2"] }));
  expect(await summaryOf(client, path)).toEqual({ n: 20, ids: 20, least: 200 });
  expect(globSync(`${path}/**/part-*`).sort()).toEqual(written);
});

test("a worker dies while it writes, with speculation on, and only the winners' files are there", async () => {
  const [cluster, path, script] = [await ownCluster({ workers: 2, cores: 1 }), sandbox.path("raced"), writer()];
  const conf = { "spark.speculation": true, "spark.speculation.quantile": 0.5, "spark.speculation.multiplier": 1 };
  const ended = cluster.client.run({ code: script.code, conf, args: [path, "0", "40000", "4"], maxAttempts: 2 });
  const [{ worker }] = await script.reached("waiting");
  await cluster.workerWith(worker).kill();
  script.open("go");
  const written = resultOf(await ended);
  expect(
    readdirSync(path)
      .filter((name) => !/^[_.]/.test(name))
      .map((name) => `${path}/${name}`),
  ).toEqual(written);
  expect([written.length, await summaryOf(cluster.client, path)]).toEqual([4, { n: 40_000, ids: 40_000, least: 0 }]);
});

test("a task of 256 MB writes 1,000 partition values", async () => {
  const sql = `CREATE TABLE t PARTITIONED BY (k) AS SELECT id, sha1(string(id)) AS text, id % 1000 AS k FROM range(0, 200000, 1, 1);
    SELECT count(*) AS n, count(DISTINCT k) AS keys, count_if(id % 1000 <> k) AS astray FROM t`;
  const resources = { taskMemory: "256m", driverMemory: "256m", maxMemory: "512m" };
  const app = await sharedClient().run({ sql, resources, conf: { "spark.sql.warehouse.dir": sandbox.files() } });
  expect(resultOf(app)).toEqual([{ n: 200_000, keys: 1000, astray: 0 }]);
});

test("only the session's time zone counts, whatever the workers' hosts have", async () => {
  const cluster = await ownCluster({ workers: 0 });
  await Promise.all(["Asia/Tokyo", "America/Lima"].map((TZ) => cluster.addWorker({ cores: 1, env: { TZ } })));
  const folder = sandbox.files(Object.fromEntries([1, 2, 3, 4].map((n) => [`${n}.csv`, "2020-06-01 12:00:00\n"])));
  const sql = `CREATE TEMPORARY VIEW t (at TIMESTAMP) USING csv OPTIONS (path '${folder}'); SELECT DISTINCT unix_seconds(at) AS s FROM t`;
  const secondsWith = async (conf) =>
    resultOf(await cluster.client.run({ sql, conf: { ...conf, "spark.sql.files.maxPartitionBytes": 99 } }));
  expect(await secondsWith({})).toEqual([{ s: Date.UTC(2020, 5, 1, 12) / 1000 }]);
  expect(await secondsWith({ "spark.sql.session.timeZone": "Europe/Paris" })).toEqual([
    { s: Date.UTC(2020, 5, 1, 10) / 1000 },
  ]);
});

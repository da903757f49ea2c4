import { fileURLToPath } from "node:url";
import * as fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { ownCluster, resultOf, useSandbox } from "../support/platform.ts";
import { startS3 } from "../support/s3-server.ts";
import { Script } from "../support/script.ts";
import { installSpark, lastJson } from "../support/spark.ts";
import { EVENTS, Inbox } from "../workers/streaming/tools.ts";

const sandbox = useSandbox();

const BY_WINDOW =
  "SELECT window, key, count(*), sum(value), avg(value), round(stddev(value), 6), sort_array(collect_set(value)) FROM events GROUP BY window(time, '10 seconds', '4 seconds', '1 second'), key";
const QUERIES = [
  ...["append", "update", "complete"].map((mode) => ({ mode, sql: BY_WINDOW })),
  { mode: "append", sql: "SELECT time, max(value) FROM events WHERE key <> 'a' GROUP BY time HAVING count(*) > 1" },
  { mode: "update", sql: "SELECT key, min(time), count(value) FROM events GROUP BY key" },
  { mode: "append", sql: "SELECT time, key FROM events", drop: "dropDuplicates", by: ["key", "time"] },
  { mode: "append", sql: "SELECT time FROM events", drop: "dropDuplicatesWithinWatermark", by: ["time"] },
  {
    mode: "append",
    sql: `SELECT sum(n), min(ends) FROM (SELECT window, window.end AS ends, count(*) AS n FROM events GROUP BY window(time, '3 seconds'))
      GROUP BY window(window, '9 seconds')`,
  },
];

const program = new Script(sandbox, async (_, { spark }, [folder, schema, out, queries]) => {
  const outcomes: unknown[] = [];
  const events = spark.readStream
    .schema(schema)
    .option("maxFilesPerTrigger", 1)
    .json(folder)
    .withWatermark("time", "7 seconds");
  for (const { sql, mode, drop, by } of JSON.parse(queries)) {
    await (drop ? events[drop](by) : events).createOrReplaceTempView("events");
    const [frame, batches] = [await spark.sql(sql), [] as unknown[]];
    const keep = async (batch) =>
      batches.push((await batch.selectExpr("string(struct(*)) AS row").collect()).map(({ row }) => row).sort());
    const running = await frame.writeStream.outputMode(mode).trigger({ availableNow: true }).foreachBatch(keep).start();
    await running.awaitTermination();
    const progress = running.recentProgress.map(({ numInputRows, eventTime }) => [numInputRows, eventTime.watermark]);
    outcomes.push({ types: await frame.dtypes(), batches, progress });
  }
  const copy = await events.writeStream
    .trigger({ availableNow: true })
    .start(out, { checkpointLocation: `${out}/_checkpoint` });
  await copy.awaitTermination();
  return outcomes;
});

test("structured queries give Spark's rows and watermark in every batch, and Spark reads the file sink", async () => {
  const [spark, inbox] = [await installSpark(sandbox), new Inbox(sandbox.folder)];
  const event = fc.tuple(fc.integer({ min: 0, max: 30 }), fc.constantFrom("a", "b", null), fc.option(fc.nat(9)));
  const files = await fc.sample(fc.array(event, { minLength: 20, maxLength: 30 }), { seed: 1, numRuns: 5 });
  for (const [place, events] of files.entries())
    inbox.add(...events.map(([time, ...rest]) => [1000 + 6 * place + time, ...rest]));

  const args = [inbox.folder, EVENTS, inbox.out, JSON.stringify(QUERIES)];
  const ours = resultOf(await new KindlingClient(await sandbox.serve()).run({ code: program.code, args }));
  const theirs = lastJson(
    await spark.submit([fileURLToPath(new URL("structured.py", import.meta.url)), ...args]).output(),
  );
  for (const [place, query] of QUERIES.entries()) {
    expect(theirs.outcomes[place].batches.flat().length).toBeGreaterThan(2);
    expect.soft(ours[place], JSON.stringify(query)).toEqual(theirs.outcomes[place]);
  }
  expect(theirs.written).toBe(files.flat().reduce((sum, [, , value]) => sum + (value ?? 0), 0));
});

test("on S3 that fails a tenth of all calls, state and files are exact although the driver's worker is killed", async () => {
  const s3 = await startS3();
  onTestFinished(s3.close);
  const env = { AWS_ENDPOINT_URL: s3.endpoint, KINDLING_WORKER_TIMEOUT: "3s" };
  const cluster = await ownCluster({ workers: 2, cores: 1, storageRoot: "s3://data/platform", env });
  const script = new Script(sandbox, async (_, { mark, spark }) => {
    spark.conf.set("kindling.streaming.smallStateRows", 1000);
    spark.streams.addListener({
      onQueryProgress: ({ progress }) => (progress.batchId >= 7 ? query.stop() : mark("batch")),
    });
    // Each batch has 2,000 new keys, and 2,000 that came before.
    const query = await spark.readStream
      .load(undefined, { format: "rate-micro-batch", rowsPerBatch: 4000 })
      .selectExpr("if(value % 2 = 0, value, value DIV 4 * 2) AS id")
      .distinct()
      .writeStream.start("s3://data/out", { checkpointLocation: "s3://data/checkpoint" });
    await query.awaitTermination();
    const ids = spark.read.parquet("s3://data/out").selectExpr("count(*)", "count(DISTINCT id)");
    return [query.lastProgress.batchId, ...Object.values(await ids.first())];
  });
  s3.faultFor = () => (s3.requests.length % 10 === 0 ? "503" : undefined);
  const app = cluster.client.run({ code: script.code });
  const [{ worker }] = await script.reached("batch", 3);
  await cluster.workerWith(worker).kill();
  const [last, ...counts] = resultOf(await app);
  expect(counts).toEqual([2000 * (last + 1), 2000 * (last + 1)]);
  expect(new Set(script.marks("batch").map(({ pid }) => pid)).size).toBe(2);
});

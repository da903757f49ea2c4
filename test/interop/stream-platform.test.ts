/** What takes a platform of its own, or thousands of batches. */

import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { LIMITS } from "../../shared/limits.ts";
import { REDACTED } from "../../shared/redaction/passwords.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { MIB } from "../../shared/units.ts";
import { Feeding } from "../support/feeding.ts";
import { keptMemory } from "../support/kept-memory.ts";
import { eventsOf, ownCluster, useSandbox } from "../support/platform.ts";
import { until } from "../support/sandbox.ts";
import { Script } from "../support/script.ts";

const sandbox = useSandbox();

function argumentsOf({ spec: { code, args } }: Feeding): string[] {
  const file = `${sandbox.files()}/job.ts`;
  writeFileSync(file, code);
  return [file, "--", ...args];
}

test("a stream outlives more than five drivers, its worker and its scheduler, and feeds each row once", async () => {
  const cluster = await ownCluster({ env: { KINDLING_WORKER_TIMEOUT: "5s" } });
  const [program, { client }] = [new Feeding(cluster), cluster];
  await client.secrets.put("WORD", { value: "open sesame" });
  const { id } = await client.submit({ ...program.spec, secrets: ["WORD"] });
  const feed = client.streams.feed(id, "lines");
  for (let start = 1; start <= 7; start++) {
    const { pid, worker } = (await program.reached("started", start)).at(-1);
    program.add(`${start} open sesame`);
    expect((await feed.next()).value.rows).toEqual([[`${start} ${REDACTED}`]]);
    // Every other driver dies as soon as it has fed the batch, which is mostly before the commit.
    if (start % 2) await until(async () => (await client.streams.get(id, "lines")).lastBatch?.id === start - 1);
    if (start === 3) {
      await cluster.scheduler.kill();
      cluster.scheduler = cluster.startScheduler();
    }
    if (start === 5)
      await cluster
        .workerWith(worker)
        .kill()
        .then(() => cluster.addWorker());
    else process.kill(pid, "SIGKILL");
  }
  await client.streams.stop(id, { wait: Infinity });
  expect(await client.wait(id)).toMatchObject({ state: "succeeded", result: "stopped" });
  expect(await Array.fromAsync(feed)).toEqual([]);
  await cluster.untilClean();
  expect(await cluster.redis.keys(`*${id}*`)).toEqual([]);
});

test("four apps that stream share one core, and leave it to a job between their batches", async () => {
  const cluster = await ownCluster({ cores: 1, memory: "8g" });
  const [programs, { client }] = [Array.from({ length: 4 }, () => new Feeding(cluster)), cluster];
  const apps = await Promise.all(programs.map(({ spec }) => client.submit(spec)));
  const feeds = apps.map(({ id }) => client.streams.feed(id, "lines"));
  for (const word of ["one", "two"]) {
    for (const program of programs) program.add(word);
    for (const feed of feeds) expect((await feed.next()).value.rows).toEqual([[word]]);
    expect((await client.run({ code: "export default (spark) => spark.sparkContext.range(3).count()" })).result).toBe(
      3,
    );
  }
  await Promise.all(apps.map(({ id }) => client.streams.stop(id, { wait: Infinity })));
  for (const feed of feeds) expect(await Array.fromAsync(feed)).toEqual([]);
});

test("a crash loop ends, and a program that fails does not start again", async () => {
  const cluster = await ownCluster();
  const { code } = new Script(cluster, async (_, { spark }, [input, how]) => {
    const fail = () => (how === "crash" ? process.kill(process.pid, "SIGKILL") : Promise.reject(new Error("No.")));
    await (await spark.readStream.format("text").load(input).writeStream.foreachBatch(fail).start()).awaitTermination();
  });
  const run = (how) => cluster.client.run({ code, args: [cluster.files({ "a.txt": "a\n" }), how] });
  const [crashed, failed] = [await run("crash"), await run("throw")];
  expect([crashed, failed]).toMatchObject([
    { attempt: 5, error: { code: "DRIVER_LOST" } },
    { attempt: 1, state: "failed" },
  ]);
  expect(await cluster.client.streams.list(failed.id)).toMatchObject([
    { state: "failed", error: expect.stringContaining("No.") },
  ]);
});

test("a driver in client mode feeds, reports and is stopped", async () => {
  const cluster = await ownCluster();
  const [program, { client, url }] = [new Feeding(cluster), cluster];
  const submit = cluster.kindling(["submit", "--url", url, "--deploy-mode", "client", ...argumentsOf(program)]);
  const [id] = await submit.says(/app-[\w-]+/);
  program.add("hold");
  expect((await client.streams.feed(id, "lines").next()).value.rows).toEqual([["hold"]]);
  await program.reached("holding");
  await client.streams.stop(id);
  await submit.says(/stream lines: stopped/);
  program.open("held");
  expect(await submit.output()).toBe('"stopped"\n');
  expect(await client.streams.list(id)).toMatchObject(Array(2).fill({ state: "stopped", totals: { inputRows: 1 } }));
});

test.each([
  [1, { code: 0, stdout: '"stopped"\n' }],
  [2, { code: 130, stderr: expect.stringContaining("APP_KILLED") }],
])("Ctrl-C pressed %i times ends a run", async (times, ending) => {
  const program = new Feeding(sandbox);
  const run = sandbox.kindling(["run", ...argumentsOf(program)]);
  program.add("hold");
  await Promise.all([program.reached("holding"), run.says(/stream lines: batch 0, 1 row in/)]);
  run.signal("SIGINT");
  await run.says(/Press Ctrl-C again[\s\S]*stream lines: stopped|stream lines: stopped[\s\S]*Press Ctrl-C again/);
  if (times === 1) program.open("held");
  // One that comes sooner is taken for the first one's echo.
  else await sleep(1100).then(() => run.signal("SIGINT"));
  expect(await run.ended).toMatchObject(ending);
  expect(run.stderr).not.toMatch(/stage \d/);
});

test("nothing that the platform keeps grows with a stream's batches", async () => {
  const kept = keptMemory(sandbox);
  const cluster = await ownCluster({ env: kept.env });
  const { client, redis, storageRoot, url, api, scheduler, workers } = cluster;
  const { code } = new Script(cluster, async (_, { spark }) => {
    const rows = spark.readStream
      .format("rate-micro-batch")
      .option("rowsPerBatch", 20)
      .option("numPartitions", 1)
      .load();
    await (await rows.writeStream.format("feed").queryName("rows").start()).awaitTermination();
  });
  const { id } = await client.submit({ code });
  const following = (async () => {
    for await (const _ of client.streams.feed(id, "rows"));
  })();
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
  /** The most of each figure while so many batches pass, since the journal fills and empties. */
  const peaksUpTo = async (batches) => {
    const peaks = {};
    for (let done = 0; done < batches; await sleep(1000)) {
      const [status, keys] = [await client.status(id), await redis.keys("*")];
      const files = await Array.fromAsync(storage.list(`${storageRoot}/apps`, { recursive: true }));
      const now = {
        ...{ status: JSON.stringify(status).length, keys: keys.length, files: files.length },
        redis: sum(await Promise.all(keys.map((key) => redis.memory("USAGE", key, "SAMPLES", 0)))),
        stored: Math.max(...files.map(({ size }) => size)),
      };
      for (const [name, figure] of Object.entries(now)) peaks[name] = Math.max(peaks[name] ?? 0, figure);
      done = status.streams[0]?.totals.batches ?? 0;
    }
    for (const [name, { pid }] of Object.entries({ api, scheduler, agent: workers[0] }))
      peaks[name] = await kept.of(pid);
    return peaks;
  };
  const [early, late] = [await peaksUpTo(700), await peaksUpTo(1500)];
  expect(Math.min(early.api, early.scheduler, early.agent)).toBeGreaterThan(MIB);
  const slack = {
    status: 20_000,
    keys: 8,
    files: 2,
    redis: MIB / 2,
    stored: 100_000,
    api: 4 * MIB,
    scheduler: 4 * MIB,
    agent: 4 * MIB,
  };
  for (const name of Object.keys(slack)) expect.soft(late[name], name).toBeLessThanOrEqual(early[name] + slack[name]);

  await Promise.all([client.streams.stop(id), following]);
  const { jobs, streams } = await client.status(id);
  expect([jobs.length, (await client.streams.get(id, "rows")).batches.length]).toEqual([
    LIMITS.streamingStatusEntries,
    LIMITS.streamBatches,
  ]);
  expect((await eventsOf(client, id)).length).toBeLessThan(streams[0].totals.batches / 10);
  expect(cluster.scheduler.stderr.split("\n").length).toBeLessThan(50);
  expect(await (await fetch(`${url}/metrics`)).text()).toMatch(/^kindling_streams 0$/m);
});

import { existsSync, readdirSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Cluster } from "../support/cluster.ts";
import { resultOf } from "../support/platform.ts";
import { until } from "../support/sandbox.ts";
import { codeOf, Script } from "../support/script.ts";

let cluster: Cluster;
beforeAll(async () => {
  cluster = await Cluster.start({ workers: 0 });
});
afterAll(() => cluster.close());

const code = codeOf((sc) =>
  sc
    .range(0, 10, 1, 2)
    .keyBy((n) => n % 2)
    .reduceByKey((a, b) => a + b)
    .values()
    .sum(),
);
const reasonOf = (id, pattern) =>
  until(async () => pattern.exec((await cluster.client.get(id)).waitingFor), `the reason ${pattern}`);

test("a rejected submission leaves no task, grant or object", async () => {
  await cluster.client.putQueue("small", { maxCores: 1, maxPendingApps: 1 });
  const waiting = await cluster.client.submit({ code, queue: "small" });
  for (const spec of [
    { queue: "small" },
    { queue: "small", resources: { taskCores: 2 } },
    { queue: "none" },
    { nmae: "" },
  ]) {
    await expect(cluster.client.submit({ code, ...spec })).rejects.toMatchObject({ name: "ApiError" });
  }
  expect([
    await cluster.leftovers(),
    readdirSync(`${cluster.storageRoot}/apps`),
    existsSync(`${cluster.storageRoot}/scratch`),
  ]).toEqual([[waiting.id], [waiting.id], false]);
  await cluster.client.kill(waiting.id);
});

test("with no workers an app says so, fails at its queueTimeout, or else starts when one appears", async () => {
  const patient = await cluster.client.submit({ code });
  await reasonOf(patient.id, /no workers are running/);
  expect((await cluster.client.run({ code, queueTimeout: "200ms" })).error).toMatchObject({
    code: "QUEUE_TIMEOUT",
    message: expect.stringMatching(/no workers/),
  });
  await cluster.addWorker({ cores: 2, memory: "3g" });
  expect(resultOf(await cluster.client.wait(patient.id))).toBe(45);
});

test("20 apps that arrive together on 2 cores all finish", async () => {
  const apps = await Promise.all(Array.from({ length: 20 }, () => cluster.client.run({ code })));
  expect(apps.map(resultOf)).toEqual(Array(20).fill(45));
});

test("20 submissions at once with one idempotency key make one app", async () => {
  await cluster.untilClean();
  const before = readdirSync(`${cluster.storageRoot}/apps`).length;
  const apps = await Promise.all(
    Array.from({ length: 20 }, () => cluster.client.run({ code }, { idempotencyKey: "same" })),
  );
  expect([new Set(apps.map(({ id }) => id)).size, readdirSync(`${cluster.storageRoot}/apps`).length - before]).toEqual([
    1, 1,
  ]);
});

test("an app that needs more memory than any worker has is told both numbers, and the small app behind it runs", async () => {
  const large = await cluster.client.submit({ code, resources: { taskMemory: "16g" } });
  expect(resultOf(await cluster.client.run({ code }))).toBe(45);
  expect((await cluster.client.get(large.id)).waitingFor).toMatch(
    /needs 1 core and 16 GiB.*largest has 2 cores and 3 GiB/,
  );
  await cluster.client.kill(large.id);
});

test("an app behind its queue's memory, while cores are free, is told so, and runs when the limit is raised", async () => {
  await cluster.client.putQueue("tight", { maxMemory: "1g" });
  const script = new Script(cluster, (sc, { mark, gate }) =>
    sc.range(0, 1, 1, 1).foreach(() => mark("holding") ?? gate("end")),
  );
  const holder = cluster.client.run({
    code: script.code,
    queue: "tight",
    resources: { driverMemory: "200m", taskMemory: "600m" },
  });
  await script.reached("holding");
  const { id } = await cluster.client.submit({
    code,
    queue: "tight",
    resources: { driverMemory: "200m", taskMemory: "200m" },
  });
  await reasonOf(id, /^memory in queue "tight".*maximum of 1 GiB/);
  expect((await cluster.client.workers())[0].used.cores).toBe(1);
  await cluster.client.putQueue("tight", { maxMemory: "2g" });
  expect(resultOf(await cluster.client.wait(id))).toBe(45);
  script.open("end");
  resultOf(await holder);
});

test("preemption takes a core back for a queue below its minimum, and the victim still finishes", async () => {
  await cluster.client.putQueue("urgent", { minCores: 1, preemptAfter: "200ms" });
  const script = new Script(cluster, (sc, { mark, gate }) =>
    sc
      .range(0, 2, 1, 2)
      .mapPartitions(async (rows) => mark("holding") ?? (await gate("end")) ?? rows)
      .sum(),
  );
  const victim = cluster.client.run({ code: script.code });
  await script.reached("holding", 2);
  expect(resultOf(await cluster.client.run({ code, queue: "urgent" }))).toBe(45);
  script.open("end");
  expect(resultOf(await victim)).toBe(1);
  expect(script.marks("holding").length).toBeGreaterThan(2);
});

test("an app's limits hold across workers at every instant, through retries, and it holds no core while idle", async () => {
  await cluster.addWorker({ cores: 4, memory: "4g" });
  for (const [resources, most] of [
    [{ maxCores: 3 }, 3],
    [{ maxMemory: "1536m" }, 2],
  ]) {
    const script = new Script(cluster, async (sc, { mark, sleep, gate, task }) => {
      await sc.range(0, 12, 1, 12).foreach(async (n) => {
        mark("busy", { change: 1 });
        await sleep(100);
        mark("busy", { change: -1 });
        if (n % 6 === 0 && task().attemptNumber() === 0) process.exit(1);
      });
      mark("idle");
      await gate("end");
    });
    const { id } = await cluster.client.submit({ code: script.code, resources });
    await script.reached("idle");
    expect((await cluster.client.get(id)).held).toEqual({ cores: 0, memoryBytes: 2 ** 29 });
    script.open("end");
    const changes = script.marks("busy").map(({ change }) => change);
    expect(Math.max(...changes.map((_, end) => changes.slice(0, end + 1).reduce((a, b) => a + b)))).toBeLessThanOrEqual(
      most,
    );
    expect([changes.length, (await cluster.client.wait(id)).usage.peakCores]).toEqual([28, most]);
  }
});

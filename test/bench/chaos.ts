/** npm run bench -- chaos [SEED] */
import { deepStrictEqual } from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { mapLimited } from "../../shared/async.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { signal } from "../../workers/agent/guard.ts";
import { descendantsOf, ProcFiles, PsCommand } from "../../workers/agent/processes.ts";
import { randomNumbers } from "../../workers/rdd/rows/random.ts";
import { Cluster } from "../support/cluster.ts";
import { codeOf } from "../support/script.ts";
import { printTable, resultOf, timed } from "./measure.ts";

const [JOBS, AT_ONCE, ROWS, WORKER_TIMEOUT_MS] = [200, 5, 20_000, 3000];

/** Two shuffles, the first by a random key. Any row that is lost or doubled changes the answer. */
const code = codeOf(async (sc, [rows, salt]) => {
  const seen = sc.accumulator(0);
  const scattered = sc
    .range(0, Number(rows), 1, 4)
    .map((n) => seen.add(1) ?? [Math.floor(100 * Math.random()), n])
    .partitionBy(4);
  const sums = scattered.map(([, n]) => [n % 1000, n + Number(salt)]).reduceByKey((a, b) => a + b);
  return [await sums.count(), await sums.values().sum(), seen.value];
});

function faultsOf(cluster: Cluster, random: () => number) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  const schedulers = [cluster.scheduler, cluster.startScheduler()];
  const living = (processes) => processes.filter(({ hasEnded }) => !hasEnded);
  const child = () =>
    pick(
      descendantsOf(
        pick(living(cluster.workers)).pid,
        (process.platform === "linux" ? new ProcFiles() : new PsCommand()).scan(),
        [],
      ).slice(2),
    );
  const pause = async (pid) => {
    if (pid === undefined) return;
    signal(pid, "SIGSTOP");
    await sleep(random() * 2 * WORKER_TIMEOUT_MS);
    signal(pid, "SIGCONT");
  };
  return {
    "driver, executor or spare killed": (pid = child()) => pid && signal(pid, "SIGKILL"),
    "driver, executor or spare paused": () => void pause(child()),
    "worker killed": () =>
      pick(living(cluster.workers))
        .kill()
        .then(() => cluster.startWorker({ cores: 1 })),
    "worker paused": () => void pause(pick(living(cluster.workers)).pid),
    "scheduler killed": () =>
      pick(living(schedulers))
        .kill()
        .then(() => schedulers.push(cluster.startScheduler())),
    "scheduler paused": () => void pause(pick(living(schedulers)).pid),
    "API killed": () => cluster.api.kill().then(() => cluster.startApi()),
    "API paused": () => void pause(cluster.api.pid),
    "Redis restarted": () =>
      cluster
        .killRedis()
        .then(() => sleep(random() * 1000))
        .then(() => cluster.startRedis()),
    async "shuffle object lost"() {
      const objects = (await cluster.leftovers()).filter((name) => name.includes("/shuffle-"));
      if (objects.length > 0) await storage.remove([pick(objects)]);
    },
  };
}

async function runUnderFaults(cluster: Cluster, seed: number) {
  const random = randomNumbers(seed, 0);
  const faults = Object.entries(faultsOf(cluster, random));
  const counts = Object.fromEntries(faults.map(([name]) => [name, 0]));
  let isDone = false;
  const havoc = (async () => {
    // Every kind comes once in each round, in a random order.
    for (let round = []; !isDone; await sleep(500 + 1500 * random())) {
      if (round.length === 0) round = [...faults];
      const [[name, inject]] = round.splice(Math.floor(random() * round.length), 1);
      counts[name]++;
      await inject();
    }
  })();
  const jobs = mapLimited([...Array(JOBS).keys()], AT_ONCE, async (job) => {
    const app = await cluster.client.run({
      code,
      args: [String(ROWS), String(job)],
      maxAttempts: 100,
      resources: { maxCores: 2 },
      conf: { "spark.task.maxFailures": 20 },
    });
    deepStrictEqual(
      [resultOf(app), app.usage.peakCores <= 2],
      [[1000, (ROWS * (ROWS - 1)) / 2 + job * ROWS, ROWS], true],
    );
    return app;
  });
  const apps = await Promise.race([jobs, havoc]);
  isDone = true;
  await havoc;
  await cluster.untilClean();
  deepStrictEqual(
    (await cluster.client.list({ limit: 1000 })).apps.map(({ id }) => id).sort(),
    apps.map(({ id }) => id).sort(),
  );
  return { ...counts, "apps started again": apps.filter(({ attempt }) => attempt > 1).length };
}

export default async function (_sandbox, [seed = "1"]) {
  const cluster = await Cluster.start({
    workers: 3,
    cores: 1,
    env: { KINDLING_WORKER_TIMEOUT: `${WORKER_TIMEOUT_MS}ms` },
  });
  const { value: counts, seconds } = await timed(() => runUnderFaults(cluster, Number(seed))).finally(() =>
    cluster.close(),
  );
  printTable([["fault", "times"], ...Object.entries(counts)]);
  console.log(
    `${JOBS} jobs in ${seconds.toFixed(0)} s: none lost, doubled or wrong, and no grant or scratch object left.`,
  );
  return { seconds: { chaos: { kindling: seconds } } };
}

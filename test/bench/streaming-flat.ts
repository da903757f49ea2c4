/** Whether anything grows while a stateful query runs 5,000 batches. */

import { existsSync, globSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { formatSize, KIB } from "../../shared/units.ts";
import { descendantsOf, ProcFiles, PsCommand } from "../../workers/agent/processes.ts";
import { Cluster } from "../support/cluster.ts";
import { keptMemory } from "../support/kept-memory.ts";
import { median, printTable, programPath, resultOf, verdict } from "./measure.ts";
import { checkCounts, expectedCounts, fill } from "./streaming-clicks.ts";

/** Each batch has a second of clicks, so a window closes with every tenth. */
const [BATCHES, PER_BATCH] = [5000, 100];
const KEPT_EVERY = 334;
const processes = process.platform === "linux" ? new ProcFiles() : new PsCommand();

const bytesIn = (pattern: string): number =>
  globSync(pattern)
    .map((path) => statSync(path, { throwIfNoEntry: false }))
    .reduce((sum, entry) => sum + (entry?.isFile() ? entry.size : 0), 0);

function pidsOf({ workers: [worker], scheduler, api }: Cluster, driver: number): Record<string, number[]> {
  const executors = descendantsOf(worker.pid, processes.scan(), []).filter((pid) => pid !== driver);
  return { driver: [driver], executors, worker: [worker.pid], scheduler: [scheduler.pid], API: [api.pid] };
}

async function byRole(pids: Record<string, number[]>, what: string, sizeOf: (pid: number) => Promise<number> | number) {
  const sizes = {};
  for (const [role, own] of Object.entries(pids))
    sizes[`${role}, ${what}`] = (await Promise.all(own.map(sizeOf))).reduce((a, b) => a + b, 0);
  return sizes;
}

async function sizesOf(cluster: Cluster, driver: number, checkpoint: string): Promise<Record<string, number>> {
  return {
    ...(await byRole(pidsOf(cluster, driver), "resident", (pid) => processes.sample(pid)?.residentBytes ?? 0)),
    Redis: Number(/used_memory:(\d+)/.exec(await cluster.redis.info("memory"))[1]),
    checkpoint: bytesIn(`${checkpoint}/**`),
    scratch: bytesIn(`${cluster.storageRoot}/scratch/**`),
    "other storage": bytesIn(`${cluster.storageRoot}/!(scratch)/**`),
    "worker's disk": bytesIn(`${cluster.path("worker")}/**`),
  };
}

export async function flat(sandbox, kafka) {
  const kept = keptMemory(sandbox);
  const cluster = await Cluster.start({ workers: 0, env: kept.env });
  try {
    mkdirSync(cluster.path("worker"));
    await cluster.addWorker({ env: { TMPDIR: cluster.path("worker") } });
    const [{ client }, folder, samples] = [cluster, cluster.files(), []];
    await fill(client, kafka, "steady", BATCHES * PER_BATCH, PER_BATCH);
    await kafka.createTopic("steady-counts");
    const job = { servers: kafka.addresses.PLAINTEXT, folder, query: "count", from: "steady", to: ["steady-counts"] };
    const args = [JSON.stringify({ ...job, most: PER_BATCH, isEndless: true })];
    const { id } = await client.submit({ file: programPath("clicks.ts"), args });
    while ((samples.at(-1)?.batchId ?? 0) < BATCHES - 1) {
      await sleep(500);
      const app = await client.get(id);
      if (app.state !== "queued" && app.state !== "running") resultOf(app);
      if (!existsSync(`${folder}/progress`)) continue;
      const { pid, batchId = 0 } = JSON.parse(readFileSync(`${folder}/progress`, "utf8"));
      const sizes = await sizesOf(cluster, pid, `${folder}/steady-counts`);
      // Seldom, since the collections that it takes lower resident memory too.
      if (Math.floor(batchId / KEPT_EVERY) !== Math.floor((samples.at(-1)?.batchId ?? -1) / KEPT_EVERY))
        Object.assign(sizes, await byRole(pidsOf(cluster, pid), "kept", kept.of));
      samples.push({ batchId, sizes });
    }
    await client.kill(id);
    await checkCounts(kafka, "steady-counts", expectedCounts(BATCHES * PER_BATCH, PER_BATCH));

    const fifths = [0, 1, 2, 3, 4].map((fifth) =>
      samples.filter(({ batchId }) => Math.floor((5 * batchId) / BATCHES) === fifth),
    );
    const sizes = Object.keys(samples[0].sizes).map((name) => [
      name,
      fifths.map((own) => median(own.flatMap(({ sizes }) => sizes[name] ?? []))),
    ]);
    // The first thousand is the warm-up. What is tiny may differ by a file or two.
    const isFlat = ([, early, , , late]: number[]) => late <= 1.1 * early + 64 * KIB;
    printTable([
      ["median in batches", ...fifths.map((_, at) => `to ${((at + 1) * BATCHES) / 5}`), "flat"],
      ...sizes.map(([name, medians]) => [name, ...medians.map((bytes) => formatSize(bytes)), verdict(isFlat(medians))]),
    ]);
    return Object.fromEntries(sizes);
  } finally {
    await cluster.close();
  }
}

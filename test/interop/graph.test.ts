import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { ownCluster, resultOf, useSandbox } from "../support/platform.ts";
import { type Process, until } from "../support/sandbox.ts";
import { installSpark, lastJson } from "../support/spark.ts";

const sandbox = useSandbox();
const beside = (name: string) => join(import.meta.dirname, "graph", name);
const nearly = (values) =>
  Object.fromEntries(Object.entries<number>(values).map(([id, value]) => [id, expect.closeTo(value, 5)]));

test("random graphs with self-loops, parallel edges and dangling vertices give what networkx gives", async () => {
  const { python } = await installSpark(sandbox);
  const graphs = lastJson(await sandbox.spawn(python, [beside("reference.py"), sandbox.files()]).output());
  const client = new KindlingClient(await sandbox.serve());
  expect(graphs).toHaveLength(2);
  for (const [place, { values, ...graph }] of graphs.entries()) {
    const args = [JSON.stringify({ ...graph, numEdgePartitions: 2 + place })];
    const [ranks, personal] = [nearly(values.ranks), nearly(values.personal)];
    expect(resultOf(await client.run({ file: beside("program.ts"), args }))).toEqual({
      ...{ ...values, ranks, personal },
      ...{ staticRanks: ranks, staticPersonal: personal },
    });
  }
});

test("rounds leave nothing behind, shuffle no edges, and outlive a worker", async () => {
  const cluster = await ownCluster({ workers: 2, cores: 1, env: { KINDLING_WORKER_TIMEOUT: "3s" } });
  // The driver fits only on this worker, and no task fits beside it.
  await cluster.addWorker({ cores: 1, memory: "5g" });
  const marker = join(cluster.files(), "stands");
  const spec = { file: beside("rounds.ts"), args: [marker], resources: { driverMemory: "4900m" } };
  const { id } = await cluster.client.submit(spec);
  const worker = await until(() => Number(/^\d+(?=\n)/.exec(readFileSync(marker, "utf8"))));
  const folders = () =>
    readdirSync(cluster.storageRoot, { recursive: true, encoding: "utf8" }).filter((name) =>
      /\/(shuffle|vertices)-\d+$/.test(name),
    );
  // The graph's own two, this round's two and its vertices, and the vertices before.
  await until(() => folders().length <= 6);
  expect(folders().filter((name) => name.includes("vertices"))).not.toEqual([]);
  await (cluster.workers.find(({ pid }) => pid === worker) as Process).kill();

  expect(resultOf(await cluster.client.wait(id))).toEqual({ sum: 30_000, lineage: 1 });
  const written = (await cluster.client.status(id)).stages.map(({ metrics }) => metrics.shuffleWriteRecords);
  expect(written.filter((records) => records > 2000)).toEqual([20_000]);
  expect(written.length).toBeGreaterThan(90);
});

import { globSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { ownCluster, resultOf } from "../../support/platform.ts";
import { until } from "../../support/sandbox.ts";
import { Script } from "../../support/script.ts";

test("ALS keeps one step's factors, and comes to the same after losing a worker or all its scratch", async () => {
  const cluster = await ownCluster({ workers: 2, cores: 1, env: { KINDLING_WORKER_TIMEOUT: "3s" } });
  // The driver fits only on this one, and no task beside it.
  await cluster.addWorker({ cores: 1, memory: "5g" });
  const script = new Script(cluster, async (sc, { spark, mark, gate }) => {
    const ratings = spark
      .range(0, 30_000, 1, 2)
      .selectExpr("id % 997 AS user", "id % 601 AS item", "sin(id) AS rating");
    const train = () => new ALS({ maxIter: 6 }).setNumBlocks(2).fit(ratings);
    let jobs = 0;
    sc.driver.afterJob.push(async () => {
      if (![6, 12].includes(++jobs)) return;
      mark("paused", { folder: sc.driver.scratch.folder });
      await gate(jobs);
    });
    const factors = [];
    for (const model of [await train(), await train()]) factors.push(await model.itemFactors.orderBy("id").collect());
    return factors;
  });
  const code = `import { ALS } from "kindling/ml"; ${script.code}`;
  const { id } = await cluster.client.submit({ code, resources: { driverMemory: "4900m" } });

  const [{ folder }] = await script.reached("paused");
  await cluster.workers[0].kill();
  script.open("6");
  await script.reached("paused", 2);
  await until(() => globSync(`${folder}/shuffle-*`).length === 2, "only the factors read and those written to be left");
  for (const path of globSync(`${folder}/{shuffle,cache}-*/*`)) rmSync(path);
  script.open("12");

  const [disturbed, calm] = resultOf(await cluster.client.wait(id));
  expect(disturbed).toHaveLength(601);
  expect(disturbed).toEqual(calm);
});

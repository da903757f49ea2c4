import { expect, test } from "vitest";
import { ownCluster } from "../support/platform.ts";
import { startReceiver } from "../support/receiver.ts";
import { until } from "../support/sandbox.ts";

test("each tick makes one run and each try one app, while schedulers stop, Redis restarts and the workflow is applied again and again", async () => {
  const receiver = await startReceiver(503);
  const env = { KINDLING_WEBHOOK_HOSTS: receiver.host, KINDLING_WEBHOOK_SECRET: `whsec_${"a".repeat(32)}` };
  const cluster = await ownCluster({ env });
  const { workflows } = cluster.client;
  const start = 1000 * Math.ceil(Date.now() / 1000);
  const dates = Array.from({ length: 8 }, (_, seconds) => new Date(start + 1000 * seconds).toISOString());
  const definition = {
    every: "1s",
    startDate: dates[0],
    endDate: dates.at(-1),
    catchup: true,
    webhook: { url: receiver.url },
    steps: { a: { job: { code: "export default () => 1" } } },
  };
  const runs = async () => (await workflows.listRuns("w")).runs.reverse();
  let releases = 0;
  const applyUntil = (count) =>
    until(async () => {
      await workflows.apply("w", { ...definition, description: `release ${releases++}` });
      return (await runs()).length >= count;
    });

  const second = cluster.startScheduler();
  await applyUntil(2);
  await cluster.scheduler.kill();
  await applyUntil(4);
  await second.kill();
  cluster.startScheduler();
  await applyUntil(6);
  await cluster.killRedis();
  await cluster.startRedis();
  await applyUntil(8);

  await until(async () => (await runs()).every(({ state }) => state === "succeeded"));
  const found = await runs();
  expect(found.map(({ logicalDate }) => logicalDate)).toEqual(dates);
  const { apps } = await cluster.client.list();
  expect(apps.map(({ id }) => id).sort()).toEqual(found.flatMap(({ steps }) => steps.a.apps).sort());
  expect(apps).toHaveLength(dates.length);
  const told = () => new Set(receiver.calls.slice(1).map(({ body }) => JSON.parse(body).run.id));
  await until(() => told().size === dates.length);
});

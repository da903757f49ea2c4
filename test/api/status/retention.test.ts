import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { addToIndex, HistoryIndex, mergeIndex } from "../../../api/apps/history-index.ts";
import { expireHistory } from "../../../api/scheduler/retention.ts";
import { KEYS } from "../../../shared/redis/keys.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { until } from "../../support/sandbox.ts";
import { job, useRig } from "../workflows/rig.ts";

const rig = useRig();
const idOf = (ms: number) => `app-${ms.toString(36).padStart(9, "0")}zzzzzz`;

test("apps expire by their end, from storage, the index, an API's cache and Livy's list", async () => {
  const { redis, layout } = rig.stores;
  const apps = Array.from({ length: 55 }, (_, ms) => ({ id: idOf(ms), endedAt: ms === 3 ? 100 : ms + 1 }));
  for (const app of apps) await storage.write(layout.record(app.id), "", { scratch: true });
  await storage.write(layout.spec(idOf(60)), "", { scratch: true });
  await Promise.all(apps.map((app) => addToIndex(layout, app)));
  await redis.zadd(KEYS.batches, 1, idOf(1), 2, idOf(54));
  await mergeIndex(layout);
  const index = new HistoryIndex(layout);
  const listed = async () => (await index.find(() => true, 100)).map(({ id }) => id).reverse();
  expect(await listed()).toHaveLength(55);

  await Promise.all([expireHistory(rig.stores, 54), expireHistory(rig.stores, 54)]);
  expect(await listed()).toEqual([3, 53, 54].map(idOf));
  expect(readdirSync(`${layout.root}/apps`)).toEqual([3, 53, 54, 60].map(idOf));
  expect(await redis.zrange(KEYS.batches, 0, -1)).toEqual([idOf(54)]);

  await expireHistory(rig.stores, 101);
  expect([await listed(), readdirSync(layout.history)]).toEqual([[], []]);
});

test("a scheduler applies KINDLING_HISTORY_RETENTION when it takes over", async () => {
  const { redis, layout } = rig.stores;
  const [old, recent] = [3, 1]
    .map((days) => Date.now() - days * 86_400_000)
    .map((ms) => ({ id: idOf(ms), endedAt: ms }));
  for (const app of [old, recent]) await addToIndex(layout, app);
  const env = {
    KINDLING_REDIS_URL: redis.options.path,
    KINDLING_STORAGE_URL: layout.root,
    KINDLING_HISTORY_RETENTION: "2d",
  };
  const scheduler = rig.kindling(["scheduler"], { env });
  await until(() => readdirSync(layout.history).length === 1);
  await scheduler.kill();
  expect(await new HistoryIndex(layout).find(() => true, 10)).toEqual([recent]);
});

test("a workflow's runs expire, but for the latest, and their ticks do not run again", async () => {
  await rig.apply({ schedule: "0 * * * *", catchup: true, startDate: "2024-01-10T09:00:00Z", steps: { a: { job } } });
  while ((await rig.live()).length > 0) await rig.end("a");
  const dates = async () => (await rig.runs()).map(({ logicalDate }) => logicalDate.slice(11, 13));
  // Their dates are older than this, but they were stored only now.
  await expireHistory(rig.stores, rig.now);
  expect(await dates()).toEqual(["09", "10", "11", "12"]);
  await expireHistory(rig.stores, Date.now() + 60_000);
  await rig.pass("1h");
  expect(await dates()).toEqual(["12", "13"]);
});

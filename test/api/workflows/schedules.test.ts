import { expect, test } from "vitest";
import { updateAsset } from "../../../api/workflows/assets.ts";
import { addBackfill, cancelBackfill, draftBackfill, planBackfill } from "../../../api/workflows/backfills.ts";
import { clear, trigger } from "../../../api/workflows/run-commands.ts";
import { takeTurn } from "../../../api/workflows/turn/turn.ts";
import { listRuns } from "../../../api/workflows/views.ts";
import { remove } from "../../../api/workflows/workflows.ts";
import { KEYS } from "../../../shared/redis/keys.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { job, useRig } from "./rig.ts";

const rig = useRig();
const daily = { schedule: "@daily", steps: { a: { job } } };
const instant = { a: { sensor: { time: "2000-01-01" } } };
const days = async () => (await rig.runs()).map(({ logicalDate, state }) => `${logicalDate.slice(8, 10)} ${state}`);
const setPaused = (paused) => rig.command((state) => Object.assign(state.head, { paused }));
const backfill = (request) =>
  rig.command(async (state) => addBackfill(state, (await draftBackfill(state, request)).backfill));
const lastBackfill = async () => (await rig.state()).head.backfills.at(-1);

test("with one active run allowed and ten ticks behind, they run in order, never overlap, and scheduling goes on", async () => {
  await rig.apply({ ...daily, startDate: "2024-01-01", catchup: true, maxActiveRuns: 1 });
  for (let day = 1; day <= 10; day++) {
    expect(await rig.live()).toEqual([`2024-01-${String(day).padStart(2, "0")}T00:00:00Z a`]);
    await rig.end("a", day === 4 ? "failed" : "succeeded");
  }
  expect(await rig.live()).toEqual([]);
  await rig.pass("12h");
  expect(await rig.live()).toEqual(["2024-01-11T00:00:00Z a"]);
});

test("without catchup only the latest missed tick runs, after an outage or a pause", async () => {
  await rig.apply({ ...daily, steps: instant });
  await rig.jumpTo("2024-01-14T09:00:00Z");
  await setPaused(true);
  await rig.pass("3d");
  expect(await days()).toEqual(["14 succeeded"]);
  await setPaused(false);
  expect(await days()).toEqual(["14 succeeded", "17 succeeded"]);
});

test("a manual run between two ticks leaves the next to run, and cannot take a future date", async () => {
  await rig.apply({ ...daily, maxActiveRuns: 1 });
  await rig.command((state) => trigger(state, {}));
  await expect(rig.command((state) => trigger(state, { logicalDate: "2024-01-11" }))).rejects.toThrow("in the future");
  await rig.pass("13h");
  await rig.end("a");
  expect((await rig.runs()).map(({ id, state }) => `${id} ${state}`)).toEqual([
    "manual__2024-01-10T12:00:00.001Z succeeded",
    "scheduled__2024-01-11T00:00:00Z running",
  ]);
});

test.each([
  ["*/30 * * * *", "2023-10-28T23:50:00Z", ["00:00", "00:30", "01:00", "01:30", "02:00", "02:30"]],
  ["30 2 * * *", "2023-10-28T23:50:00Z", ["01:30"]],
  ["30 2 * * *", "2023-03-25T23:50:00Z", ["01:30"]],
])(
  "%s from %s loses and doubles no tick when the clocks change and the scheduler restarts",
  async (schedule, from, times) => {
    await rig.jumpTo(from);
    const definition = { schedule, timezone: "Europe/Zurich", steps: instant };
    // A scheduler holds nothing between turns, so a restart is a time without them, and a deployment applies anew.
    for (let restarts = 0; restarts < 10; restarts++) {
      await rig.apply({ ...definition, description: `release ${restarts}` });
      await rig.pass("6m");
      await rig.jumpTo(new Date(rig.now + 11 * 60_000).toISOString());
    }
    expect((await rig.runs()).map(({ logicalDate }) => logicalDate.slice(11, 16))).toEqual(times);
  },
);

test("schedulers that take the same turn at once make one run and one app, and leave no spec behind", async () => {
  await rig.apply(daily);
  rig.now += 86_400_000;
  await Promise.all(Array.from({ length: 5 }, () => takeTurn(rig.stores, "w", rig.clock)));
  expect(await rig.live()).toEqual(["2024-01-11T00:00:00Z a"]);
  expect(await Array.fromAsync(storage.list(`${rig.stores.layout.root}/apps`))).toHaveLength(1);
});

test("old runs move to storage, where they are listed in pages, found, cleared and deleted", async () => {
  await rig.apply({
    schedule: "@hourly",
    startDate: "2024-01-05",
    endDate: "2024-01-09",
    catchup: true,
    steps: instant,
  });
  expect(await rig.stores.redis.hlen(KEYS.workflow("w"))).toBe(3);
  await rig.command((state) => clear(state, "scheduled__2024-01-06T03:00:00Z", { steps: ["a"] }));
  const found = [];
  for (let page = {}; found.length === 0 || page.next; found.push(...page.runs))
    page = await listRuns(await rig.state(), { limit: 50, cursor: page.next });
  expect(found.map(({ logicalDate }) => Date.parse(logicalDate))).toEqual(
    Array.from({ length: 120 }, (_, hours) => Date.parse("2024-01-09T23:00:00Z") - hours * 3600e3),
  );
  expect(found.filter(({ steps }) => steps.a.tries === 2).map(({ id }) => id)).toEqual([
    "scheduled__2024-01-06T03:00:00Z",
  ]);
  await expect(rig.command((state) => trigger(state, { logicalDate: "2024-01-05" }))).rejects.toThrow("Clear it");

  await remove(rig.stores, "w");
  expect(await rig.stores.redis.keys("*")).toEqual([]);
  expect(await Array.fromAsync(storage.list(rig.stores.layout.root, { recursive: true }))).toEqual([]);
});

test("a backfill has its own limit, reruns only what it is told to, and never doubles a live date", async () => {
  await rig.apply({ ...daily, maxActiveRuns: 1 });
  await backfill({ from: "2024-01-01", to: "2024-01-03", maxActiveRuns: 2 });
  expect(await days()).toEqual(["01 running", "02 running"]);
  await rig.end("a");
  await rig.end("a", "failed");
  await rig.pass("1s");

  const actions = async (rerun) => {
    const state = await rig.state();
    const draft = await draftBackfill(state, { from: "2024-01-01", to: "2024-01-04", rerun });
    return (await planBackfill(state, draft)).dates.map(({ action }) => action).join(" ");
  };
  expect(await actions("none")).toBe("skip skip skip run");
  expect(await actions("failed")).toBe("skip rerun skip run");
  expect(await actions("completed")).toBe("rerun rerun skip run");

  await backfill({ from: "2024-01-01", to: "2024-01-04", rerun: "completed" });
  await rig.pass("1s");
  // The first of these ends 3 January before the second backfill gets to it.
  for (let ends = 0; ends < 4; ends++) await rig.end("a");
  expect((await rig.runs()).map(({ state, steps }) => `${state} ${steps.a.tries}`)).toEqual([
    "succeeded 2",
    "succeeded 2",
    "succeeded 1",
    "succeeded 1",
  ]);
  expect((await rig.state()).head.backfills).toMatchObject([
    { state: "failed", dates: 3, succeeded: 2, failed: 1, skipped: 0 },
    { state: "succeeded", dates: 4, succeeded: 3, failed: 0, skipped: 1 },
  ]);
});

test("a backfill ends at the last tick that is due, can be cancelled, and is refused when too long", async () => {
  await rig.apply({ ...daily, dataIntervals: true });
  await backfill({ from: "2024-01-07", to: "2030-01-01", maxActiveRuns: 1 });
  expect(await lastBackfill()).toMatchObject({ dates: 3 });
  await rig.command(async (state) => cancelBackfill(state, (await lastBackfill()).id));
  expect(await days()).toEqual(["07 killed"]);
  expect(await rig.killed()).toEqual([(await rig.apps())[0].id]);
  await expect(backfill({ from: "1990-01-01", to: "2024-01-01" })).rejects.toThrow("more than 10000 ticks");
});

test("a workflow on two assets runs once both were updated since its last run, and only by success", async () => {
  await rig.apply({ steps: { make: { job, produces: "s3://lake/a" } } }, "maker");
  await rig.apply({ assets: ["s3://lake/a", "b"], steps: instant });
  const make = async (outcome) => {
    await rig.command((state) => trigger(state, {}), "maker");
    await rig.end("make", outcome);
  };
  const touch = () => updateAsset(rig.stores.redis, "b").then(() => rig.settle());
  const counts = [];
  for (const event of [() => make("failed"), touch, touch, make, make, make, touch]) {
    await event();
    counts.push((await rig.runs()).length);
  }
  expect(counts).toEqual([0, 0, 0, 1, 1, 1, 2]);
  expect(await rig.latest()).toMatchObject({ kind: "asset_triggered", state: "succeeded" });
  await rig.apply({ steps: instant });
  await expect(touch()).rejects.toMatchObject({ code: "ASSET_NOT_FOUND" });
});

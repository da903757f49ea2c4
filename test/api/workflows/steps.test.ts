import { mkdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { writeQueue } from "../../../api/queues/queues.ts";
import { clear, kill, trigger } from "../../../api/workflows/run-commands.ts";
import { verdictOf } from "../../../api/workflows/turn/trigger-rules.ts";
import { job, useRig } from "./rig.ts";

const rig = useRig();

async function start(definition, request = { logicalDate: "2024-01-10" }, name = "w") {
  await rig.apply(definition, name);
  await rig.command((state) => trigger(state, request), name);
}

const STATES = { s: "succeeded", f: "failed", u: "upstreamFailed", k: "skipped", r: "running" };
const PARENTS = ["ss", "sf", "ff", "uu", "sk", "kk", "fk", "sr", "fr", "kr"];

test.each([
  ["all_success", "run fail fail fail skip skip fail wait fail wait"],
  ["all_failed", "skip skip run run skip skip skip skip wait skip"],
  ["all_done", "run run run run run run run wait wait wait"],
  ["all_skipped", "skip skip skip skip skip run skip skip skip wait"],
  ["one_success", "run run fail fail run skip fail run wait wait"],
  ["one_failed", "skip run run run skip skip run wait run wait"],
  ["one_done", "run run run skip run skip run run run wait"],
  ["none_failed", "run fail fail fail run run fail wait fail wait"],
  ["none_failed_min_one_success", "run fail fail fail run skip fail wait fail wait"],
  ["none_skipped", "run run run run skip skip skip wait wait skip"],
  ["always", "run run run run run run run run run run"],
])(`the rule %s over the parents ${PARENTS} gives: %s`, (rule, expected) => {
  const verdicts = PARENTS.map((letters) =>
    verdictOf(
      rule,
      [...letters].map((letter) => ({ state: STATES[letter] })),
    ),
  );
  expect(verdicts.join(" ").replaceAll("upstreamFailed", "fail").replaceAll("skipped", "skip")).toBe(expected);
});

test("a failure flows down the graph, the leaves decide, and clearing runs only what failed and follows", async () => {
  const steps = {
    load: { after: ["left", "constructor"], job },
    left: { job },
    constructor: { job },
    report: { after: "load", job },
    tidy: { after: "load", job, triggerRule: "all_done" },
  };
  await start({ steps });
  await rig.end("left");
  await rig.end("constructor", "failed");
  await rig.end("tidy");
  expect(await rig.latest()).toMatchObject({
    state: "failed",
    error: { message: 'Step "constructor" failed. BOOM: It broke.' },
  });
  expect(await rig.stepStates()).toMatchObject({ load: "upstreamFailed", report: "upstreamFailed", tidy: "succeeded" });

  await rig.command((state) => clear(state, "2024-01-10", {}));
  for (const step of ["constructor", "load", "report", "tidy"]) await rig.end(step);
  expect(await rig.latest()).toMatchObject({
    state: "succeeded",
    error: undefined,
    steps: { left: { tries: 1 }, tidy: { tries: 2 } },
  });

  await start({ steps: { a: { job }, tidy: { after: "a", job, triggerRule: "all_done" } } }, {}, "forgiving");
  await rig.end("a", "failed");
  await rig.end("tidy");
  expect(await rig.latest("forgiving")).toMatchObject({ state: "succeeded" });
});

test("retries back off up to a limit, each is one app, and clearing gives them anew", async () => {
  await start({
    steps: { a: { job, retries: 3, retryDelay: "1m", retryBackoff: 3, maxRetryDelay: "5m", timeout: "90s" } },
  });
  for (const seconds of [60, 180, 300]) {
    await rig.end("a", "failed");
    await rig.pass(`${seconds - 1}s`);
    expect(await rig.stepStates()).toEqual({ a: "retrying" });
    await rig.pass("1s");
  }
  await rig.end("a", "killed");
  const apps = await rig.apps();
  expect(apps).toMatchObject(new Array(4).fill({ name: "w.a", timeoutMs: 90_000 }));
  expect((await rig.latest()).steps.a).toMatchObject({ state: "failed", tries: 4, apps: apps.map(({ id }) => id) });
  await rig.command((state) => clear(state, "2024-01-10", {}));
  await rig.end("a", "failed");
  expect(await rig.stepStates()).toEqual({ a: "retrying" });
});

test("a step gets the defaults, its parameters and an earlier result; a result without the field fails it", async () => {
  const defaults = { job: { ...job, conf: { a: "{{ ds }}", b: 1 }, resources: { maxCores: 1 } } };
  const steps = {
    count: { job: {} },
    use: { after: "count", job: { args: ["{{ steps.count.result.n }}", "{{ params.who }}"], conf: { b: 2 } } },
    miss: { after: "count", job: { args: ["{{ steps.count.result.m }}"] } },
  };
  await start({ params: { who: null }, defaults, steps }, { logicalDate: "2024-01-09", params: { who: "me" } });
  await rig.end("count", "succeeded", '{"n":12345678901234567890}');
  expect(await rig.specOf((await rig.apps("queued"))[0])).toMatchObject({
    ...job,
    args: ["12345678901234567890", "me"],
    conf: { a: "2024-01-09", b: 2 },
    resources: { maxCores: 1 },
  });
  expect((await rig.latest()).steps.miss).toMatchObject({
    state: "failed",
    error: { code: "TEMPLATE_ERROR", message: expect.stringMatching(/^job\.args\.0: .*result has no "m"/) },
  });
});

test("a run keeps the definition that it began with, unless it is cleared for the latest", async () => {
  const version = (word, more = {}) => ({
    steps: { a: { job }, b: { after: "a", job: { ...job, args: [word] } }, ...more },
  });
  const argsOfLive = async () => (await rig.specOf((await rig.apps("queued"))[0])).args;
  await start(version("old"));
  await rig.apply(version("new", { c: { after: "b", job } }));
  await rig.end("a");
  for (const [latest, args] of [
    [false, ["old"]],
    [true, ["new"]],
  ]) {
    await rig.end("b", "failed");
    await rig.command((state) => clear(state, "2024-01-10", { latest }));
    expect(await argsOfLive()).toEqual(args);
  }
  expect(await rig.stepStates()).toEqual({ a: "succeeded", b: "running", c: "pending" });
});

test("dependsOnPast waits for the run before, and does not keep that out when it is cleared", async () => {
  const steps = { a: { job, dependsOnPast: true } };
  await rig.apply({ schedule: "@daily", startDate: "2024-01-07", catchup: true, maxActiveRuns: 1, steps });
  await rig.end("a");
  await rig.end("a", "failed");
  await rig.pass("1h");
  expect(await rig.live()).toEqual([]);
  expect((await rig.latest()).steps.a.waitingFor).toMatch("scheduled__2024-01-08T00:00:00Z to succeed");
  await rig.command((state) => clear(state, "2024-01-08", {}));
  for (const day of ["08", "09", "10"]) {
    expect(await rig.live()).toEqual([`2024-01-${day}T00:00:00Z a`]);
    await rig.end("a");
  }
});

test("a full or stopped queue costs no try", async () => {
  await writeQueue(rig.stores.redis, "default", { maxPendingApps: 1 });
  await start({ steps: { a: { job }, b: { job } } });
  expect((await rig.latest()).steps.b).toMatchObject({ tries: 0, waitingFor: expect.stringMatching("is full") });
  await writeQueue(rig.stores.redis, "default", { stopped: true });
  await rig.end("a");
  await rig.pass("10s");
  expect((await rig.latest()).steps.b).toMatchObject({ tries: 0, waitingFor: expect.stringMatching("is stopped") });
  await writeQueue(rig.stores.redis, "default", {});
  await rig.pass("2s");
  expect((await rig.latest()).steps.b).toMatchObject({ tries: 1, state: "running" });
});

test("a run's timeout, a kill, and clearing a running step each kill the app", async () => {
  await start({ timeout: "1h", steps: { a: { job }, b: { after: "a", job } } });
  await rig.pass("1h");
  expect(await rig.latest()).toMatchObject({ state: "failed", error: { code: "RUN_TIMEOUT" } });
  await rig.command((state) => clear(state, "2024-01-10", {}));
  await rig.command((state) => clear(state, "2024-01-10", { steps: ["a"] }));
  await rig.command((state) => kill(state, "2024-01-10"));
  expect(await rig.latest()).toMatchObject({ state: "killed", steps: { a: { state: "killed", tries: 3 } } });
  expect(await rig.killed()).toEqual((await rig.apps()).map(({ id }) => id));
});

test("sensors wait for an object, a _SUCCESS and times, and no app runs meanwhile", async () => {
  const cwd = rig.files();
  const steps = {
    object: { sensor: { path: "{{ ds }}.csv", interval: "10s" } },
    folder: { sensor: { path: `file://${cwd}/out` } },
    clock: { sensor: { time: "14:30" } },
    delay: { sensor: { delay: "14h" } },
  };
  mkdirSync(`${cwd}/out`);
  writeFileSync(`${cwd}/out/part-0`, "");
  await start({ timezone: "Europe/Zurich", defaults: { job: { cwd } }, steps }, { logicalDate: "2024-01-10T00:00Z" });
  const waiting = async () => Object.values((await rig.latest()).steps).flatMap(({ waitingFor }) => waitingFor ?? []);
  const times = ["2024-01-10T13:30:00Z", "2024-01-10T14:00:00Z"];
  expect(await waiting()).toEqual([`${cwd}/2024-01-10.csv`, `${cwd}/out`, ...times]);
  writeFileSync(`${cwd}/2024-01-10.csv`, "");
  writeFileSync(`${cwd}/out/_SUCCESS`, "");
  await rig.pass("10s");
  expect(await waiting()).toEqual([`${cwd}/out`, ...times]);
  await rig.pass("3h");
  expect(await rig.latest()).toMatchObject({ state: "succeeded", endedAt: "2024-01-10T14:00:00.000Z" });
  expect(await rig.apps()).toEqual([]);
});

test("a sensor's timeout counts from its first try and allows no retry, and a soft failure skips", async () => {
  const sensor = { path: rig.path("never") };
  const steps = { hard: { sensor }, soft: { sensor: { ...sensor, softFail: true } }, next: { after: "soft", job } };
  await start({ defaults: { timeout: "10m", retries: 2 }, steps });
  await rig.pass("10m");
  expect(await rig.stepStates()).toEqual({ hard: "failed", soft: "skipped", next: "skipped" });
  expect((await rig.latest()).steps.hard).toMatchObject({ tries: 1, error: { code: "SENSOR_TIMEOUT" } });
});

test("a sensor waits for another workflow's run, or one step of it", async () => {
  const sensor = { workflow: "other", offset: "1d" };
  await start({
    steps: {
      whole: { sensor },
      part: { sensor: { ...sensor, step: "a" } },
      typo: { sensor: { ...sensor, step: "aa" } },
    },
  });
  expect((await rig.latest()).steps.whole.waitingFor).toMatch("other for 2024-01-09T00:00:00Z, which does not exist");
  await start({ steps: { a: { job }, b: { after: "a", job } } }, { logicalDate: "2024-01-09" }, "other");
  await rig.end("a");
  await rig.pass("1m");
  expect(await rig.stepStates()).toEqual({ whole: "running", part: "succeeded", typo: "failed" });
  await rig.end("b");
  await rig.pass("1m");
  expect(await rig.stepStates()).toMatchObject({ whole: "succeeded" });
});

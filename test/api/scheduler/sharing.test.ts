import { describe, expect, test } from "vitest";
import { Rig } from "./core-rig.ts";

const big = { driverMemory: "128m" };

describe("sharing", () => {
  test("drf evens out dominant shares: the example of 9 cores and 18 GB", () => {
    const rig = new Rig().worker("w", 9, "18g").apps({
      a: { resources: { ...big, taskCores: 1, taskMemory: "4g" } },
      b: { resources: { ...big, taskCores: 3, taskMemory: "1g" } },
    });
    expect(rig.running).toEqual({ a: 3, b: 2 });
  });

  test("fair evens out memory", () => {
    const rig = new Rig().queues({ default: { policy: "fair" } }).worker("w", 9);
    rig.apps({ a: { resources: { taskMemory: "2g" } }, b: { resources: { taskMemory: "1g" } } });
    expect(rig.churn().running).toEqual({ a: 3, b: 6 });
  });

  test("fifo serves the oldest app, and the next with what it cannot use", () => {
    const rig = new Rig().queues({ default: { policy: "fifo" } }).worker("w", 6);
    expect(rig.apps({ a: { resources: { maxCores: 4 } }, b: {}, c: {} }).churn().running).toEqual({ a: 4, b: 2, c: 0 });
  });

  test("a higher priority goes first", () => {
    expect(
      new Rig()
        .worker("w", 4)
        .apps({ a: {} })
        .apps({ b: { priority: 1 } })
        .churn().running,
    ).toEqual({ a: 0, b: 4 });
  });

  test("weights divide at every level of the tree, and what one queue leaves is lent out", () => {
    const rig = new Rig()
      .queues({ etl: { weight: 2 }, "etl.a": { weight: 3 }, "etl.b": {}, adhoc: {}, idle: { weight: 50 } })
      .worker("w", 12);
    rig.apps({ a: { queue: "etl.a" } });
    expect(rig.running).toEqual({ a: 12 });
    expect(rig.apps({ b: { queue: "etl.b" }, c: { queue: "adhoc" } }).churn().running).toEqual({ a: 6, b: 2, c: 4 });
  });

  test("a queue below its minimum is served first, whatever the weights", () => {
    const rig = new Rig().queues({ small: { minCores: 5 }, heavy: { weight: 100 } }).worker("w", 8);
    expect(
      rig
        .apps({ a: { queue: "heavy" } })
        .apps({ b: { queue: "small" } })
        .churn().running,
    ).toEqual({ a: 3, b: 5 });
  });

  test("a parent's maximum holds for its children together, and follows a change at once", () => {
    const rig = new Rig()
      .queues({ p: { maxCores: 4 }, "p.a": {}, "p.b": {} })
      .worker("w", 10)
      .apps({ a: { queue: "p.a" }, b: { queue: "p.b" } });
    expect(rig.running).toEqual({ a: 2, b: 2 });
    expect(rig.queues({ p: { maxCores: 6 } }).running).toEqual({ a: 3, b: 3 });
    expect(rig.queues({ p: { maxCores: 2 } }).churn().running).toEqual({ a: 1, b: 1 });
  });

  test("an app's memory limit counts its driver, and an idle app holds no core", () => {
    const rig = new Rig().worker("w", 8).apps({ a: { resources: { maxMemory: "2g" } }, idle: { tasks: 0 } });
    expect(rig.running).toEqual({ a: 3, idle: 0 });
    expect(rig.record("idle").held.cores).toBe(0);
  });

  test.each([
    ["cores", { taskCores: 4 }],
    ["memory", { taskMemory: "6g" }],
  ])("a task that needs many %s is not starved by small ones", (_, resources) => {
    const rig = new Rig()
      .worker("w", 4, "8g")
      .apps({ small: { resources: { taskMemory: "1500m" } } })
      .apps({ large: { resources, tasks: 1 } });
    for (let ended = 0; ended < 4 && rig.running.large === 0; ended++) rig.churn(1);
    expect(rig.running.large).toBe(1);
  });
});

describe("preemption", () => {
  const lent = (settings) =>
    new Rig()
      .queues({ owner: settings, guest: { minCores: 1 } })
      .worker("w", 4)
      .apps({ guest: { queue: "guest" } })
      .apps({ owner: { queue: "owner" } });
  const cancelled = (rig) => rig.grants().filter((grant) => grant.cancelled);

  test("is off by default", () => {
    expect(cancelled(lent({ minCores: 2 }).tick().tick(3_600_000))).toEqual([]);
  });

  test("takes back only what the minimum needs, after the set time, and the tasks run again", () => {
    const rig = lent({ minCores: 2, preemptAfter: "5s" }).tick().tick(4000);
    expect(cancelled(rig)).toEqual([]);
    const victims = cancelled(rig.tick(1000).tick().tick());
    expect(victims.map(({ span }) => span.from)).toEqual([2, 3]);
    expect(rig.running).toEqual({ guest: 4, owner: 0 });
    for (const victim of victims) rig.end(victim);
    expect(rig.running).toEqual({ guest: 2, owner: 2 });
    expect(rig.churn(1).grants("guest").at(-1).span).toMatchObject({ from: 2, attempt: 1, failures: 0 });
  });

  test("leaves the other queue its own minimum", () => {
    expect(cancelled(lent({ minCores: 4, preemptAfter: "1s" }).tick().tick(1000))).toHaveLength(3);
  });
});

describe("waitingFor", () => {
  test.each([
    ["no workers", (rig) => rig.apps({ b: {} }), /no workers/],
    [
      "a worker too small",
      (rig) => rig.worker("w", 2, "4g").apps({ b: { resources: { taskMemory: "8g" } } }),
      /needs 1 core and 8 GiB.*largest has 2 cores and 4 GiB/,
    ],
    ["busy cores", (rig) => rig.worker("w", 2).apps({ a: {} }).apps({ b: {} }), /^cores on a worker/],
    ["a worker's memory", (rig) => rig.worker("w", 8, "3g").apps({ a: {} }).apps({ b: {} }), /^memory on a worker/],
    [
      "a queue's cores",
      (rig) =>
        rig
          .queues({ default: { maxCores: 1 } })
          .worker("w", 8)
          .apps({ a: {} })
          .apps({ b: {} }),
      /^cores in queue "default".*maximum of 1/,
    ],
    [
      "a queue's memory",
      (rig) =>
        rig
          .queues({ default: { maxMemory: "2g" } })
          .worker("w", 8)
          .apps({ a: {} })
          .apps({ b: {} }),
      /^memory in queue "default".*2 GiB/,
    ],
    [
      "running apps",
      (rig) =>
        rig
          .queues({ default: { maxRunningApps: 1 } })
          .worker("w", 8)
          .apps({ a: {}, b: {} }),
      /at most 1 app \(maxRunningApps\)/,
    ],
    [
      "a user's apps",
      (rig) =>
        rig
          .queues({ root: { maxRunningAppsPerUser: 1 } })
          .worker("w", 8)
          .apps({ a: { user: "u" }, b: { user: "u" } }),
      /user "u"/,
    ],
    [
      "the drivers' share",
      (rig) =>
        rig
          .queues({ default: { maxDriverShare: 0.1 } })
          .worker("w", 8, "4g")
          .apps({ a: { tasks: 1 }, b: {} }),
      /10% of 4 GiB \(maxDriverShare\)/,
    ],
  ])("names %s", (_, arrange, reason) => {
    expect(arrange(new Rig()).tick().record("b").waitingFor).toMatch(reason);
  });

  test("is gone once the app runs, and one user's limit does not hold up another", () => {
    const rig = new Rig().queues({ default: { maxRunningAppsPerUser: 1 } }).worker("w", 8);
    rig.apps({ a: { user: "u", tasks: 0 }, b: { user: "u", tasks: 1 }, c: { user: "v", tasks: 1 } });
    expect(["a", "b", "c"].map((id) => rig.record(id).state)).toEqual(["running", "queued", "running"]);
    expect(rig.endDriver("a").tick().record("b")).toMatchObject({ state: "running", waitingFor: undefined });
  });
});

test("timeouts of apps and of queues end them, and say what they waited for", () => {
  const rig = new Rig()
    .queues({ default: { maxRunningApps: 2, queueTimeout: "10s", appTimeout: "1m" } })
    .worker("w", 2);
  rig.apps({ a: { timeout: "20s" }, b: {}, c: {} }).tick(10_000);
  expect(rig.record("c").error).toEqual({
    code: "QUEUE_TIMEOUT",
    message: expect.stringMatching(/10 s.*maxRunningApps/),
  });
  expect([rig.tick(10_000).record("a").error.code, rig.record("b").state]).toEqual(["APP_TIMEOUT", "running"]);
  expect(rig.tick(40_000).record("b").error.message).toMatch(/appTimeout of 1 min/);
});

test("usage is what was granted, times how long", () => {
  const rig = new Rig()
    .worker("w", 8)
    .apps({ a: { tasks: 2, resources: { taskCores: 2, taskMemory: "1g", driverMemory: "1g" } } });
  rig.tick(3000).churn().tick(2000).endDriver("a");
  expect(rig.record("a").usage).toMatchObject({
    coreSeconds: 12,
    gbSeconds: 11,
    peakCores: 4,
    peakMemoryBytes: 3 * 2 ** 30,
  });
});

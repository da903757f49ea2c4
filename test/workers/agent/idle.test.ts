import { setImmediate as settled } from "node:timers/promises";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { GIB } from "../../../shared/units.ts";
import { Child } from "../../../workers/agent/child.ts";
import { Pool } from "../../../workers/agent/pool.ts";
import { Spares } from "../../../workers/agent/spares.ts";
import { Watchdog } from "../../../workers/agent/watchdog.ts";
import { Workload } from "../../../workers/agent/workload.ts";
import { useSandbox } from "../../support/platform.ts";

const sandbox = useSandbox();
beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] }));
afterEach(() => void vi.useRealTimers());

test("an executor is ended a minute after its last task, and spares beyond the next app's need go too", async () => {
  const children: Child[] = [];
  const start = (memoryBytes) => children[children.push(new Child(memoryBytes, sandbox.folder, sandbox.guard)) - 1];
  const alive = () => children.filter(({ isAlive }) => isAlive).length;
  const pool = new Pool({
    capacityBytes: 8 * GIB,
    folder: sandbox.files(),
    spares: new Spares(start, { count: 3, refills: true }),
    watchdog: new Watchdog(60_000),
    logSink: () => async () => {},
    admissionOf: async () => ({ secrets: {} }),
  });
  onTestFinished(() => pool.close());
  const runTask = () => {
    const tenant = pool.acquire("executor", "app", "run", GIB / 2);
    pool.giveBack(tenant);
    return tenant.child;
  };
  const executor = runTask();
  vi.advanceTimersByTime(1000);
  expect(alive()).toBe(1 + 3);
  vi.advanceTimersByTime(58_000);
  expect([runTask() === executor, alive()]).toEqual([true, 1 + 2]);
  vi.advanceTimersByTime(59_000);
  expect(executor.isAlive).toBe(true);
  vi.advanceTimersByTime(1000);
  expect([(await executor.ended).kind, alive()]).toEqual(["stopped", 2]);
});

test("a worker's idle time counts from the end of its last work", async () => {
  const [workload, work, onIdle] = [new Workload(), Promise.withResolvers<void>(), vi.fn()];
  const isIdleAfter = (ms) => vi.advanceTimersByTimeAsync(ms).then(() => onIdle.mock.calls.length > 0);
  void workload.untilIdle(1000).then(onIdle);
  expect(await isIdleAfter(999)).toBe(false);
  workload.add(work.promise);
  expect(await isIdleAfter(5000)).toBe(false);
  work.resolve();
  await settled();
  expect([await isIdleAfter(999), await isIdleAfter(1)]).toEqual([false, true]);
});

import { expect, test } from "vitest";
import { GIB, MIB } from "../../../shared/units.ts";
import { Rig, stageOf } from "./core-rig.ts";

const OUT_OF_MEMORY = { kind: "memory", error: { code: "MEMORY_LIMIT_EXCEEDED", message: "Out of memory." } };

function submit(rig: Rig, appId: string, tasks: number, traits = {}) {
  const stage = { ...stageOf(`${appId}.0`, tasks), borrowsMemory: true, ...traits };
  rig.send({ kind: "stageSubmitted", grantId: rig.state.apps.get(appId).driver.id, stage });
  return rig.grants(appId).map(({ resources }) => resources.memoryBytes);
}

test.each([
  ["the worker's free memory, less room for one more driver", {}, 4 * GIB],
  ["the app's limit", { resources: { maxMemory: "2560m" } }, GIB],
  ["the queue's limit", { queue: "small" }, GIB],
  ["a taskMemory that the user has set", { resources: { taskMemory: "768m" } }, 768 * MIB],
])("a query's tasks share %s", (_, spec, bytes) => {
  const rig = new Rig()
    .worker("w", 2, "9g")
    .queues({ small: { maxMemory: "3g" } })
    .apps({ app: { tasks: 0, ...spec } });
  expect(submit(rig, "app", 2)).toEqual([bytes, bytes]);
});

test("a stage that does not ask for a loan gets none", () => {
  const rig = new Rig().worker("w", 2, "9g").apps({ app: { tasks: 0 } });
  expect(submit(rig, "app", 1, { borrowsMemory: false })).toEqual([512 * MIB]);
});

test("another app starts at once beside a task that has borrowed", () => {
  const rig = new Rig().worker("w", 2, "9g").apps({ first: { tasks: 0 } });
  submit(rig, "first", 1);
  expect(rig.apps({ second: { tasks: 1 } }).running).toEqual({ first: 1, second: 1 });
});

test("a task that needs the memory of another app's driver waits for that app to end", () => {
  const rig = new Rig()
    .worker("w", 1, "3g")
    .apps({ other: { tasks: 0, resources: { driverMemory: "1g" } } })
    .apps({ app: { tasks: 1, resources: { taskMemory: "1536m" } } });
  rig.end(rig.grants("app")[0], OUT_OF_MEMORY).tick(10_000);
  expect([rig.running.app, rig.record("app").state]).toEqual([0, "running"]);
  rig.endDriver("other").tick(10_000);
  expect(rig.grants("app").map(({ resources }) => resources.memoryBytes)).toEqual([2560 * MIB]);
});

test("a stage that its driver can split goes back to the driver, where the memory cannot be doubled", () => {
  const rig = new Rig().worker("w", 1, "4g").apps({ app: { tasks: 0 } });
  submit(rig, "app", 1, { maySplit: true });
  rig.end(rig.grants("app")[0], OUT_OF_MEMORY).tick(10_000);
  expect(rig.running.app).toBe(0);
  expect(rig.orders.filter(({ kind }) => kind === "stageClosed")).toHaveLength(1);
});

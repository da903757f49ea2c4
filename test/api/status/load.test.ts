import { expect, test } from "vitest";
import { limitsOf } from "../../../api/scheduler/core/queues.ts";
import { demandOf } from "../../../api/status/demand.ts";
import { LoadMeter } from "../../../api/status/load.ts";
import { wantedOf } from "../../../api/status/wanted.ts";

const resources = { taskCores: 1, taskMemoryBytes: 10, driverMemoryBytes: 5 };
const queued = (id, user = "u") => ({ id, user, queue: "q", state: "queued", resources, held: amount(0) });
const running = (more = {}) => ({
  ...queued("r"),
  state: "running",
  held: amount(2),
  resources: { ...resources, ...more },
});
const stages = [{ appId: "r", pending: [{ from: 2, to: 9, memoryBytes: 10 }] }];

function amount(cores: number) {
  return { cores, memoryBytes: 10 * cores };
}

test.each([
  ["every waiting task", [running()], {}, [7, 70]],
  ["the tasks that the app's limit allows", [running({ maxCores: 3 })], {}, [1, 10]],
  ["the tasks that the queue's limit allows", [running()], { maxCores: 6 }, [4, 40]],
  ["a driver and a task for a waiting app", [queued("a"), queued("b")], {}, [2, 30]],
  ["no app that must wait for another", [queued("a"), queued("b")], { maxRunningApps: 1 }, [1, 15]],
  ["an app of each user", [queued("a"), queued("b"), queued("c", "v")], { maxRunningAppsPerUser: 1 }, [2, 30]],
])("demand counts %s", (_, apps, settings, [cores, memoryBytes]) => {
  const demand = demandOf({ apps, stages, limitsOf: (queue) => limitsOf(queue === "q" ? settings : {}) });
  expect([demand.get("q"), demand.get("root")]).toMatchObject(Array(2).fill({ cores, memoryBytes }));
});

const idle = (id, more = {}) => ({ ...queued(id), state: "running", held: { cores: 0, memoryBytes: 5 }, ...more });
const sessions = [..."abcd"].map((id) => idle(id));

test.each([
  ["nothing without apps", [], {}, [0, 0]],
  ["what runs beside what waits", [running()], {}, [9, 90]],
  ["the memory of a driver without tasks", [idle("a")], {}, [0, 5]],
  ["room for one more driver within the drivers' share", [...sessions, queued("e")], {}, [1, 50]],
  ["no less once that driver runs", [...sessions, idle("e")], {}, [0, 50]],
  ["less if drivers may hold more", sessions, { maxDriverShare: 0.8 }, [0, 25]],
  ["no room for a driver that a limit holds back", [...sessions, queued("e")], { maxRunningApps: 4 }, [0, 40]],
])("workers should offer %s", (_, apps, settings, [cores, memoryBytes]) => {
  const wanted = wantedOf({ apps, stages, limitsOf: (queue) => limitsOf(queue === "q" ? settings : {}) });
  expect(wanted).toEqual({ cores, memoryBytes });
});

test("a sample of load is the mean over its step, so a short burst shows", () => {
  const meter = new LoadMeter();
  const observe = (used, now) => meter.observe({ capacity: amount(4), used: amount(used), pending: amount(0) }, now);
  expect([observe(0, 0), observe(4, 1000), observe(0, 2000)].flat()).toEqual([]);
  expect(JSON.parse(observe(0, 5000)[0][2])).toEqual([5000, 4, 40, 0.8, 8, 0, 0]);
});

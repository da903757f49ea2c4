import { expect, test } from "vitest";
import { GIB } from "../../../shared/units.ts";
import { Rig, stageOf } from "./core-rig.ts";

const resources = { taskMemory: "1g", driverMemory: "1g" };

function wideGrant(rig: Rig, width: number) {
  rig.send({
    kind: "stageSubmitted",
    grantId: rig.state.apps.get("wide").driver.id,
    stage: { ...stageOf("wide.0", 1), width },
  });
  return rig.grants("wide")[0]?.resources;
}

test.each([
  ["its width", 3, "64g", {}, 3],
  ["the worker's cores", 9, "64g", {}, 8],
  ["the worker's memory", 9, "5g", {}, 4],
  ["the app's cores", 9, "64g", { maxCores: 2 }, 2],
  ["the app's memory", 9, "64g", { maxMemory: "4g" }, 3],
])("a wide task is bounded by %s", (_, width, memory, limits, cores) => {
  const rig = new Rig().worker("w", 8, memory).apps({ wide: { tasks: 0, resources: { ...resources, ...limits } } });
  expect(wideGrant(rig, width)).toEqual({ cores, memoryBytes: cores * GIB });
});

test("a wide task takes the cores that are idle, and waits for no more", () => {
  const rig = new Rig().worker("w", 4).apps({ other: { tasks: 3, resources }, wide: { tasks: 0, resources } });
  expect(wideGrant(rig, 4).cores).toBe(1);
});

test("a driver hears of new workers with its stage's last result", () => {
  const rig = new Rig()
    .worker("small", 2)
    .apps({ app: { tasks: 1, resources } })
    .worker("large", 6);
  rig.end(rig.grants()[0]);
  expect(rig.orders.flatMap(({ room }) => (room ? [[room.slots, room.width]] : []))).toEqual([
    [2, 2],
    [8, 6],
  ]);
});

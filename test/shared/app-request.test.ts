import { expect, test } from "vitest";
import { appRequestOf } from "../../shared/protocol/app-request.ts";
import { GIB, MIB, parseDuration, parseSize } from "../../shared/units.ts";

const resourcesOf = (spec) => appRequestOf({ code: "x", ...spec }).resources;

test("sizes and durations", () => {
  expect(["512m", "2GB", "1.5 GiB", 100, "1x", "", "-1g"].map((text) => parseSize(text))).toEqual([
    512 * MIB,
    2 * GIB,
    1.5 * GIB,
    100,
    undefined,
    undefined,
    undefined,
  ]);
  expect(["90s", "1h30m", "250ms", 2, "h", "5 weeks"].map(parseDuration)).toEqual([
    90_000,
    5_400_000,
    250,
    2000,
    undefined,
    undefined,
  ]);
});

test("Spark's executors become limits and a task's share", () => {
  const conf = {
    "spark.executor.instances": 3,
    "spark.executor.cores": "4",
    "spark.executor.memory": "8g",
    "spark.driver.memory": 1024,
  };
  expect(resourcesOf({ conf })).toEqual({
    maxCores: 12,
    maxMemoryBytes: 25 * GIB,
    taskCores: 1,
    taskMemoryBytes: 2 * GIB,
    driverMemoryBytes: GIB,
  });
  expect(resourcesOf({ conf: { ...conf, "spark.cores.max": 5 }, resources: { taskMemory: "1g" } })).toMatchObject({
    maxCores: 5,
    taskMemoryBytes: GIB,
  });
});

test("default sizes shrink to fit a small maxMemory", () => {
  expect(resourcesOf({ resources: { maxMemory: "512m" } })).toMatchObject({
    taskMemoryBytes: 256 * MIB,
    driverMemoryBytes: 256 * MIB,
  });
});

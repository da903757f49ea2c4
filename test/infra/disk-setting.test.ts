import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { cacheBytesOf, diskBytesOf } from "../../infra/cli/settings.ts";
import { GIB } from "../../shared/units.ts";

const diskIn = (args: string[]): number => diskBytesOf({ disk: args[args.indexOf("--disk") + 1] });

test("--disk is a size for each worker", () => {
  expect(diskBytesOf({ disk: "3g" })).toBe(3 * GIB);
  expect(diskBytesOf({})).toBeUndefined();
  for (const disk of ["lots", "0", "50"]) expect(() => diskBytesOf({ disk })).toThrow(/--disk .*such as "50g"/);
});

test("--cache is a size, or 0 for no cache", () => {
  expect([{ cache: "3g" }, { cache: "0" }, {}].map(cacheBytesOf)).toEqual([3 * GIB, 0, undefined]);
  for (const cache of ["lots", "50"]) expect(() => cacheBytesOf({ cache })).toThrow(/--cache .*such as "20g"/);
});

test("a pod's tasks may spill less than the pod is sure to get, and Compose's workers have an allowance", () => {
  const [{ args, resources }] = parse(readFileSync("infra/kubernetes/worker.yaml", "utf8")).spec.template.spec
    .containers;
  for (const amounts of [resources.requests, resources.limits])
    expect(diskIn(args)).toBeLessThanOrEqual(0.8 * GIB * Number(/^(\d+)Gi$/.exec(amounts["ephemeral-storage"])[1]));
  expect(diskIn(parse(readFileSync("infra/compose.yaml", "utf8")).services.worker.command)).toBeGreaterThan(GIB);
});

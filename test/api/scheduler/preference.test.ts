import { expect, test } from "vitest";
import { affinityOf } from "../../../shared/protocol/affinity.ts";
import { Rig, stageOf } from "./core-rig.ts";

const FILES = Array.from({ length: 24 }, (_, n) => `s3://data/part-${n}`);

/** Runs one app with a task for each file, and returns the worker that each task was given. */
function homesOn(rig: Rig, appId: string): string[] {
  rig.apps({ [appId]: { tasks: 0 } });
  const ranges = FILES.map((file, from) => ({ from, to: from + 1, prefer: affinityOf(file) }));
  const stage = { ...stageOf(`${appId}.0`, FILES.length), ranges };
  rig.send({ kind: "stageSubmitted", grantId: rig.state.apps.get(appId).driver.id, stage });
  const grants = rig.grants(appId).sort((a, b) => a.span.from - b.span.from);
  for (const grant of grants) rig.end(grant);
  rig.endDriver(appId);
  return grants.map(({ workerId }) => workerId);
}

test("every app's tasks for the same objects go to the same workers, and a new worker takes only its own share", () => {
  const rig = new Rig().worker("a", 32).worker("b", 32).worker("c", 32);
  const first = homesOn(rig, "first");
  expect([first.length, new Set(first).size]).toEqual([FILES.length, 3]);
  expect(homesOn(rig, "second")).toEqual(first);
  const later = homesOn(rig.worker("d", 32), "third");
  expect(new Set(later.filter((id, place) => id !== first[place]))).toEqual(new Set(["d"]));
});

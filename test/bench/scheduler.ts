/** The core alone, with simulated workers. Each task is a grant of its own, since it reports a second's work. */
import { deepStrictEqual } from "node:assert/strict";
import { EMPTY_SNAPSHOT, restore } from "../../api/scheduler/core/restore.ts";
import { step } from "../../api/scheduler/core/step.ts";
import { recordOf, stageOf, workerInfo } from "../api/scheduler/core-rig.ts";
import { median, printTable, verdict } from "./measure.ts";

const [WORKERS, APPS, QUEUES, TASKS, EVENTS_PER_STEP] = [1000, 1000, 10, 1_000_000, 500];

function simulate(tasks: number): number {
  const start = performance.now();
  const queues = Object.fromEntries(
    Array.from({ length: QUEUES }, (_, n) => [`q${n}`, { weight: 1 + (n % 3), minCores: 50 }]),
  );
  const state = restore({ ...EMPTY_SNAPSHOT, queues }, 0, Infinity);
  const inbox = [
    ...Array.from({ length: WORKERS }, (_, n) => ({
      kind: "heartbeat",
      worker: workerInfo(`w${n}`, 4, "16g"),
      seen: 0,
      grants: [],
      stages: [],
    })),
    ...Array.from({ length: APPS }, (_, n) => ({
      kind: "appSubmitted",
      record: recordOf(`app-${n}`, { queue: `q${n % QUEUES}`, resources: { maxCores: 64 } }),
    })),
  ];
  const lacking = new Map();
  let [grants, ended] = [0, 0];
  const obey = (order) => {
    const { kind, grantId, stageKey } = order;
    if (kind === "startDriver") {
      lacking.set(`${grantId}.0`, tasks / APPS);
      inbox.push({ kind: "stageSubmitted", grantId, stage: stageOf(`${grantId}.0`, tasks / APPS) });
    } else if (kind === "runTasks") {
      grants++;
      inbox.push({ kind: "tasksEnded", grantId, results: [""], durationMs: 1000, peakResidentBytes: 0 });
    } else if (kind === "taskResults" && lacking.set(stageKey, lacking.get(stageKey) - 1).get(stageKey) === 0) {
      inbox.push({
        kind: "driverEnded",
        grantId: stageKey.split(".")[0],
        outcome: { result: { json: "0" } },
        peakResidentBytes: 0,
      });
    }
  };
  // As in the shell, the clock is the real one and a tick comes every 100 ms.
  for (let tickedAt = 0; inbox.length > 0; ) {
    const [events, now] = [inbox.splice(0, EVENTS_PER_STEP), performance.now() - start];
    if (now - tickedAt >= 100) {
      events.push({ kind: "tick" });
      tickedAt = now;
    }
    for (const command of step(state, events, now)) {
      if (command.kind === "order") obey(command.order);
      else if (command.kind === "archive") inbox.push({ kind: "appArchived", appId: command.record.id });
      else if (command.kind === "forget" && command.record.state === "succeeded") ended++;
    }
  }
  deepStrictEqual([grants, ended, state.grants.size], [tasks, APPS, 0]);
  return (performance.now() - start) / 1000;
}

export default function () {
  simulate(TASKS / 10);
  const [tenth, full] = [TASKS / 10, TASKS].map((tasks) => median([1, 2, 3].map(() => simulate(tasks))));
  printTable([
    ["tasks", "seconds", "grants a second", "target"],
    [TASKS / 10, tenth.toFixed(2), Math.round(TASKS / 10 / tenth)],
    [TASKS, full.toFixed(2), Math.round(TASKS / full), `50,000 a second: ${verdict(TASKS / full >= 50_000)}`],
    ["growth", (full / tenth).toFixed(1), "", `at most 15: ${verdict(full / tenth <= 15)}`],
  ]);
  return { seconds: { "tasks-100k": { kindling: tenth }, "tasks-1m": { kindling: full } } };
}

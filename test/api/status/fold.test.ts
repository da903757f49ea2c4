import * as fc from "fast-check";
import { expect, test } from "vitest";
import { findingsOf } from "../../../api/status/findings.ts";
import { fold } from "../../../api/status/fold.ts";
import { emptyStatus } from "../../../api/status/records.ts";
import { TaskRows } from "../../../api/status/task-rows.ts";
import { quantilesOf, taskPageOf } from "../../../api/status/task-views.ts";
import { appStatusOf } from "../../../api/status/views.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { noMetrics } from "../../../shared/protocol/journal.ts";
import { GIB, MIB } from "../../../shared/units.ts";

const figuresOf = (metrics, partition) => [
  0,
  metrics.runMs,
  partition,
  ...Object.values({ ...noMetrics(), ...metrics }),
];

/** The notes of a job of one stage, which has a task for each of these metrics. */
function job(id: number, tasks: object[], { inputs = [], readyIds = [], peakResidentBytes = 0 } = {}) {
  const [key, ids] = [`s${id}`, { jobId: id, stageId: id, name: "count" }];
  const grant = { stageKey: key, workerId: "w", host: "h", grantedAt: 0, from: 0, attempt: 0, speculative: false };
  return [
    { kind: "jobStarted", ...ids },
    { kind: "stagePlanned", ...ids, output: "result", tasks: tasks.length, parentIds: readyIds, readyIds, inputs },
    { kind: "stageOpened", key, ...ids, tasks: tasks.length },
    { kind: "grantEnded", ...grant, peakResidentBytes, won: tasks.map(figuresOf) },
    { kind: "stageClosed", key, stageId: id, state: "succeeded" },
    { kind: "jobEnded", jobId: id, state: "succeeded" },
  ];
}

function standingOf(notes, taskMemoryBytes = 512 * MIB) {
  const status = emptyStatus();
  fold(status, [{ time: 1, notes }]);
  const app = { state: "succeeded", resources: { taskMemoryBytes, driverMemoryBytes: 512 * MIB } };
  return { app, status, grants: [], isFinal: true };
}

const quick = { runMs: 100, shuffleReadRecords: 10 };

test("a job over a long chain of shuffles counts each stage once, also across snapshots", () => {
  const ids = Array.from({ length: 3000 }, (_, id) => id);
  const ofStage = (id: number) =>
    job(id, [quick])
      .slice(1, -1)
      .map((note) => ({ ...note, jobId: 0 }));
  const planning = ids.toReversed().map((id) => ofStage(id)[0]);
  const notes = [job(0, [])[0], ...planning, ...ids.flatMap(ofStage), job(0, []).at(-1)];
  let status = emptyStatus();
  for (let from = 0; from < notes.length; from += 2501) {
    fold(status, [{ time: 1, notes: notes.slice(from, from + 2501) }]);
    status = JSON.parse(JSON.stringify(status));
  }
  expect(status.jobs).toMatchObject([{ ranIds: ids.toReversed(), totalTasks: 3000, tasks: { succeeded: 3000 } }]);
  expect(new Set(status.stages.map(({ state, attempt }) => `${state} ${attempt}`))).toEqual(new Set(["succeeded 0"]));
});

test("a job lists the stages that it skipped, and those before them", () => {
  const notes = [...job(0, [quick]), ...job(1, [quick], { readyIds: [0] }), ...job(2, [quick], { readyIds: [1] })];
  expect(appStatusOf(standingOf(notes)).jobs[2]).toMatchObject({
    stageIds: [0, 1, 2],
    skippedStageIds: [0, 1],
    totalTasks: 1,
  });
});

test("a driver's notes may be lost or doubled, and the stage's figures stay right", () => {
  const notes = job(0, [quick, quick]);
  const isDrivers = ({ kind }) => ["jobStarted", "stagePlanned", "jobEnded"].includes(kind);
  for (const times of [0, 2]) {
    const { stages } = appStatusOf(standingOf(notes.flatMap((note) => Array(isDrivers(note) ? times : 1).fill(note))));
    expect(stages).toMatchObject([{ state: "succeeded", tasks: { succeeded: 2 }, metrics: { runMs: 200 } }]);
  }
});

test("a driver's end closes what it left open, and the next one starts afresh", () => {
  const notes = [...job(0, [quick]).slice(0, 2), { kind: "driverEnded", peakResidentBytes: 1 }];
  expect(appStatusOf(standingOf(notes))).toMatchObject({
    jobs: [{ state: "cancelled" }],
    stages: [{ state: "cancelled" }],
  });
  expect(appStatusOf(standingOf([...notes, { kind: "driverStarted", workerId: "w", host: "h" }])).jobs).toEqual([]);
});

test("only the latest jobs are kept, but never is one dropped that runs", () => {
  const later = Array.from({ length: LIMITS.statusEntries + 5 }, (_, id) => job(id + 1, [quick]));
  const { jobs } = standingOf([job(0, [])[0], ...later.flat()]).status;
  expect([jobs.length, jobs[0].id, jobs[1].id]).toEqual([LIMITS.statusEntries, 0, 7]);
});

const scan = (id) => job(id, [quick], { inputs: [{ label: "s3://logs", bytes: 20 * MIB }] });

test.each([
  ["even tasks", job(0, [quick, quick, quick]), []],
  ["a first task that loaded code", job(0, [{ ...quick, runMs: 900 }, quick, quick]), []],
  [
    "a hot key",
    job(0, [quick, { runMs: 2000, shuffleReadRecords: 9000 }, quick]),
    [/Task 1 took 2.* for 9,000 rows.*A few keys/],
  ],
  ["a slow task", job(0, [quick, quick, { ...quick, runMs: 9000 }]), [/Task 2 .*slow worker/]],
  ["a spill", job(0, [{ ...quick, spilledBytes: 64 * MIB }]), [/spilled 64/]],
  ["two scans", [0, 1].flatMap(scan), []],
  ["three scans", [0, 1, 2].flatMap(scan), [/s3:\/\/logs was scanned 3 times, about 60/]],
])("findings for %s", (_, notes, patterns) => {
  expect(findingsOf(standingOf(notes)).map(({ message, advice }) => `${message} ${advice}`)).toEqual(
    patterns.map((pattern) => expect.stringMatching(pattern)),
  );
});

test("memory is found to be far above need only if nothing spilled", () => {
  const kinds = (task, peakResidentBytes) =>
    findingsOf(standingOf(job(0, [task], { peakResidentBytes }), 8 * GIB)).map(({ kind }) => kind);
  expect(kinds(quick, 100 * MIB)).toEqual(["unusedMemory"]);
  expect(kinds(quick, 3 * GIB)).toEqual([]);
  expect(kinds({ ...quick, spilledBytes: 1 }, 100 * MIB)).toEqual([]);
});

test("pages and quantiles are those of a plain sort", async () => {
  const times = fc.array(fc.nat(6), { minLength: 1, maxLength: 30 });
  const property = fc.property(times, fc.nat(32), fc.nat(8), fc.boolean(), (all, offset, limit, isDescending) => {
    const [stage] = standingOf(
      job(
        0,
        all.map((runMs) => ({ runMs })),
      ),
    ).status.stages;
    const tasks = { stage, rows: new TaskRows([stage.rows]), workerIds: ["w"] };
    const order = [...all.keys()].sort((a, b) => (isDescending ? all[b] - all[a] : all[a] - all[b]));
    const page = taskPageOf(tasks, { offset, limit, by: "runMs", isDescending });
    expect(page.tasks.map(({ index }) => index)).toEqual(order.slice(offset, offset + limit));
    const sorted = all.toSorted();
    expect(quantilesOf(tasks, [0, 0.5, 1]).runMs).toEqual([sorted[0], sorted[all.length >> 1], sorted.at(-1)]);
  });
  await fc.assert(property, { seed: 1 });
});

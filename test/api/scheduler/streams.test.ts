import { expect, test } from "vitest";
import { EMPTY_SNAPSHOT, restore } from "../../../api/scheduler/core/restore.ts";
import { Rig, stageOf, workerInfo } from "./core-rig.ts";

const failure = (kind) => ({ kind, error: { code: "X", message: "It broke." } });
const DEATH = { failure: failure("passing"), hasDied: true };
const started = (isTransient = false) => ({ kind: "streamStarted", streamId: "s", facts: { name: "n" }, isTransient });
const COMMITTED = { kind: "batchCommitted", streamId: "s", batch: { id: 0, inputRows: 1, durationMs: 1 }, offsets: [] };

const LONGEST_PAUSE_MS = 300_000;

const rigOf = (spec = {}) => new Rig().worker("w", 2).apps({ a: { tasks: 0, ...spec } });
const grantOf = (rig) => rig.state.apps.get("a").driver.id;
const say = (rig, ...notes) => rig.send({ kind: "noted", grantId: grantOf(rig), notes });

/** Another scheduler goes on from the records alone. */
function failOver(rig): void {
  const [apps, workers] = [rig.state.apps, rig.state.workers].map((all) => [...all.values()].map((one) => one.record));
  const records = JSON.stringify({ apps, workers, grants: [...rig.state.grants.values()] });
  rig.state = restore({ ...EMPTY_SNAPSHOT, sequence: rig.state.sequence, ...JSON.parse(records) }, rig.now, Infinity);
}

/** How often the app starts, if each start says `notesOf(attempt)` and then ends so. */
function startsOf(notesOf, outcome: object = DEATH, spec = {}, lifeMs = 0): number {
  const rig = rigOf(spec);
  for (let attempt = 1; rig.record("a").state === "running" && attempt <= 50; attempt++) {
    say(rig, ...notesOf(attempt)).tick(lifeMs);
    failOver(rig);
    rig.endDriver("a", outcome).tick(LONGEST_PAUSE_MS);
  }
  return rig.record("a").attempt;
}

const sound = () => [started(), COMMITTED];
const idle = () => [started()];

test("only starts in a row without a batch count against an app that streams, under any scheduler", () => {
  expect({
    sound: startsOf(sound),
    outOfMemory: startsOf(sound, { failure: failure("memory"), hasDied: true }),
    workerLost: startsOf(sound, { failure: failure("stopped") }),
    crashLoop: startsOf(idle),
    laterCrashLoop: startsOf((attempt) => (attempt <= 7 ? sound() : [])),
    everyFifth: startsOf((attempt) => (attempt % 5 === 0 ? sound() : idle())),
    beginsAnew: startsOf(() => [started(true), COMMITTED]),
    idleAndMoved: startsOf(idle, { failure: failure("stopped") }, {}, 3600_000),
    slowCrashLoop: startsOf(idle, DEATH, {}, 3600_000),
    programFailed: startsOf(sound, { failure: failure("user") }),
    programMetABadFile: startsOf(sound, { failure: failure("passing") }),
    explicit: startsOf(sound, DEATH, { maxAttempts: 2 }),
    noStream: startsOf(() => []),
  }).toEqual({
    ...{ sound: 50, outOfMemory: 50, workerLost: 50, crashLoop: 5, laterCrashLoop: 12, everyFifth: 50, beginsAnew: 5 },
    ...{ idleAndMoved: 50, slowCrashLoop: 5, programFailed: 1, programMetABadFile: 1, explicit: 2, noStream: 1 },
  });
});

/** Lets the driver commit a batch, live so long and crash. Returns the seconds until the next one starts. */
function pauseAfter(rig, lifeMs = 0): number {
  say(rig, ...sound()).tick(lifeMs);
  rig.endDriver("a", DEATH);
  let seconds = 0;
  for (; rig.record("a").state === "queued"; seconds += 0.25) {
    failOver(rig);
    rig.tick(250);
  }
  return seconds;
}

test("a stream that crashes after each batch pauses ever longer, under any scheduler, until a driver lasts", () => {
  const rig = rigOf();
  const pausesAfter = (lives) => lives.map((lifeMs) => pauseAfter(rig, lifeMs));
  expect(pausesAfter(Array(14).fill(60_000))).toEqual([0, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]);
  expect(pausesAfter([599_000, 600_000, 0, 0])).toEqual([300, 0, 0.25, 0.5]);
});

test("a pause is shown, holds no other app up, and ends for a stop or a kill", () => {
  const paused = () => {
    const rig = rigOf();
    for (let crash = 0; crash < 6; crash++) pauseAfter(rig);
    return say(rig, ...sound()).endDriver("a", DEATH);
  };
  const rig = paused();
  const at = new Date(rig.now + 8000).toISOString();
  const reason = `its next attempt, at ${at}: it pauses for 8 s, as 7 drivers in a row have crashed or been lost`;
  expect(rig.record("a").waitingFor).toBe(reason);
  rig.apps({ b: { tasks: 0 } }).tick(1000);
  expect([rig.record("a").waitingFor, rig.record("b").state]).toEqual([reason, "running"]);
  expect(rig.send({ kind: "appKilled", appId: "a" }).record("a").state).toBe("killed");
  expect(
    paused()
      .send({ kind: "streamsStopped", appId: "a", stops: ["s"] })
      .record("a").state,
  ).toBe("running");
});

test("a stop is repeated until the driver has heard it, and is told to the next driver", () => {
  const rig = say(rigOf(), started());
  const beat = () =>
    rig.send({ kind: "heartbeat", worker: workerInfo("w", 2, "64g"), seen: 0, grants: [grantOf(rig)], stages: [] });
  const told = () => rig.orders.splice(0).flatMap((order) => (order.kind === "stopStreams" ? [order.stops] : []));
  rig.send({ kind: "streamsStopped", appId: "a", stops: ["s"] });
  failOver(rig);
  beat();
  expect(told()).toEqual([["s"], ["s"]]);
  say(rig, { kind: "stopsHeard", count: 1 });
  beat();
  expect(told()).toEqual([]);
  rig.endDriver("a", DEATH);
  expect(told()).toEqual([["s"]]);
});

test("a stream's stages are no events, and its batches one every five seconds", () => {
  const rig = say(rigOf(), started());
  for (let batch = 0; batch < 100; batch++) {
    rig.send({ kind: "stageSubmitted", grantId: grantOf(rig), stage: stageOf(`k${batch}`, 1) }).churn();
    say(rig, COMMITTED).tick(100);
  }
  say(rig, { kind: "streamEnded", streamId: "s" });
  const events = rig.events.filter(({ type }) => type !== "state").map(({ type, status }) => `${type} ${status}`);
  expect(events).toEqual(["stream started", "stream running", "stream running", "stream stopped"]);
});

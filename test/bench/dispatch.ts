/** What a grant costs a real scheduler and a real Redis. The workers only answer, and each task is a grant of its own. */
import { deepStrictEqual } from "node:assert/strict";
import { post, postHeartbeat } from "../../shared/redis/inbox.ts";
import { consumeOrders } from "../../shared/redis/orders.ts";
import { Grants } from "../../workers/agent/grants.ts";
import { stageOf, workerInfo } from "../api/scheduler/core-rig.ts";
import { Cluster } from "../support/cluster.ts";
import { cpuSecondsOf, median, printTable, resultOf, timed } from "./measure.ts";

const [WORKERS, CORES, APPS, TASKS] = [100, 8, 10, 5000];

/** Returns the way to stop it. */
function simulateWorker({ redis }: Cluster, id: string, onTask: () => void) {
  const grants = new Grants((report) => post(redis, report));
  const lacking = new Map<string, number>();
  const consumer = consumeOrders(redis, id, (order) => {
    const { kind, grantId, stageKey, results } = order;
    if (!grants.admits(order)) return;
    if (kind === "startDriver") {
      grants.begin(grantId);
      lacking.set(`${grantId}.0`, TASKS / APPS);
      grants.relay(grantId, { kind: "stageSubmitted", stage: stageOf(`${grantId}.0`, TASKS / APPS) });
    } else if (kind === "runTasks") {
      onTask();
      grants.end({ kind: "tasksEnded", grantId, results: [""], durationMs: 1000, peakResidentBytes: 0 });
    } else if (
      kind === "taskResults" &&
      lacking.set(stageKey, lacking.get(stageKey) - results.length).get(stageKey) === 0
    ) {
      const outcome = { result: { json: "0" } };
      grants.end({ kind: "driverEnded", grantId: grants.driverOf(stageKey), outcome, peakResidentBytes: 0 });
    }
  });
  const worker = workerInfo(id, CORES, "32g");
  const beats = setInterval(() => postHeartbeat(redis, { kind: "heartbeat", worker, ...grants.beliefs }), 1000);
  return () => clearInterval(beats) ?? consumer.close(true);
}

export default async function () {
  const cluster = await Cluster.start({ workers: 0, env: { KINDLING_WORKER_TIMEOUT: "60s" } });
  let tasks = 0;
  const stops = Array.from({ length: WORKERS }, (_, n) => simulateWorker(cluster, `w${n}`, () => tasks++));
  const cpuSeconds = () => [cluster.scheduler, cluster.redisServer].map(({ pid }) => cpuSecondsOf(pid));
  try {
    const rounds = [];
    for (let round = 0; round < 4; round++) {
      const before = cpuSeconds();
      const run = async () => resultOf(await cluster.client.run({ code: "export default () => 0" }));
      const { seconds } = await timed(() => Promise.all(Array.from({ length: APPS }, run)));
      deepStrictEqual(tasks, TASKS * (round + 1));
      if (round > 0) rounds.push([seconds, ...cpuSeconds().map((after, place) => after - before[place])]);
    }
    const [all, scheduler, redis] = [0, 1, 2].map((place) => median(rounds.map((round) => round[place])));
    const row = (name: string, seconds: number) => [name, seconds.toFixed(2), Math.round(TASKS / seconds)];
    printTable([
      [`${TASKS} grants`, "seconds", "grants a second"],
      row("on the clock", all),
      row("the scheduler's CPU", scheduler),
      row("Redis's CPU", redis),
    ]);
    return { cpuSeconds: { scheduler, redis }, seconds: { grants: { kindling: all } } };
  } finally {
    await Promise.all(stops.map((stop) => stop()));
    await cluster.close();
  }
}

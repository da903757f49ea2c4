/** What an embedded platform costs while it has no work. npm run bench -- idle [FLAGS OF serve] */
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { KindlingClient } from "../../shared/client/index.ts";
import { descendantsOf, ProcFiles } from "../../workers/agent/processes.ts";
import { codeOf } from "../support/script.ts";
import { cpuSecondsOf, printTable, resultOf, verdict } from "./measure.ts";

const SETTLE_MS = 20_000;
const WINDOW_MS = 60_000;
const [MOST_SHARE, MOST_MB] = [0.01, 400];

const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

function usageOf(root: number) {
  const pids = [root, ...descendantsOf(root, new ProcFiles().scan(), [])];
  const megabytes = (field: string) =>
    sum(
      pids.map((pid) =>
        Number(new RegExp(`^${field}: +(\\d+)`, "m").exec(readFileSync(`/proc/${pid}/smaps_rollup`, "latin1"))[1]),
      ),
    ) * 1024e-6;
  return {
    processes: pids.length,
    cpuMs: 1000 * sum(pids.map(cpuSecondsOf)),
    residentMb: megabytes("Rss"),
    proportionalMb: megabytes("Pss"),
  };
}

async function idleUsageOf(root: number) {
  await sleep(SETTLE_MS);
  const before = usageOf(root);
  await sleep(WINDOW_MS);
  const { cpuMs, ...after } = usageOf(root);
  if (after.processes !== before.processes) throw new Error("The platform had not come to rest.");
  return {
    ...after,
    residentMb: Math.max(before.residentMb, after.residentMb),
    share: (cpuMs - before.cpuMs) / WINDOW_MS,
  };
}

async function runApps(client: KindlingClient): Promise<void> {
  const code = codeOf((sc) =>
    sc
      .range(0, 1e6, 1, 8)
      .keyBy((n) => n % 1000)
      .reduceByKey((a, b) => a + b)
      .count(),
  );
  for (let round = 0; round < 10; round++) {
    const [rdd, sql] = await Promise.all(
      [{ code }, { sql: "SELECT sum(id) AS n FROM range(1000000)" }].map((spec) => client.run(spec)),
    );
    const answers = JSON.stringify([resultOf(rdd), resultOf(sql)]);
    if (!/^\[1000,.*499999500000/.test(answers)) throw new Error(`Wrong answers: ${answers}`);
  }
}

export default async function (sandbox, flags: string[]) {
  const { server, url } = await sandbox.serve(flags);
  const fresh = await idleUsageOf(server.pid);
  await runApps(new KindlingClient({ url }));
  const idle = { fresh, used: await idleUsageOf(server.pid) };
  printTable([
    ["case", "processes", "CPU", "resident", "with shared pages divided", "target"],
    ...Object.entries(idle).map(([name, { processes, share, residentMb, proportionalMb }]) => [
      name,
      String(processes),
      `${(100 * share).toFixed(2)}%`,
      `${residentMb.toFixed(0)} MB`,
      `${proportionalMb.toFixed(0)} MB`,
      `under ${100 * MOST_SHARE}% and ${MOST_MB} MB: ${verdict(share < MOST_SHARE && residentMb < MOST_MB)}`,
    ]),
  ]);
  return {
    idle,
    seconds: Object.fromEntries(
      Object.entries(idle).map(([name, { share }]) => [name, { kindling: (share * WINDOW_MS) / 1000 }]),
    ),
  };
}

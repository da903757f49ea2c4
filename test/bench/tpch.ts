/** npm run bench -- tpch [--scale N] [--chart FILE] [CONTENDER...] */
import { ok } from "node:assert/strict";
import { createReadStream, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { KindlingClient } from "../../shared/client/index.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { formatSize } from "../../shared/units.ts";
import { startS3 } from "../support/s3-server.ts";
import { lastJson } from "../support/spark.ts";
import { answersAgree, runSuite, startPeer, tpcSuite } from "../support/tpc.ts";
import { barChart } from "./chart.ts";
import { median, printTable, verdict, withPeakMemory } from "./measure.ts";

/** With its driver, the one worker has the peers' 8 GiB. */
const ONE_WORKER = { flags: ["--cores", "2", "--memory", "8g"], taskMemory: "3840m" };
const TWO_WORKERS = { flags: ["--workers", "2", "--cores", "1", "--memory", "2560m"], taskMemory: "2g" };

/** The two whose times are closest run three times, and take turns, since a shared machine's speed drifts. */
const CONTENDERS = {
  kindling: { platform: ONE_WORKER, runs: 3 },
  duckdb: { runs: 3 },
  "kindling-distributed": { platform: TWO_WORKERS },
  sail: {},
  spark: {},
  "kindling-s3": { platform: ONE_WORKER, isOnS3: true },
  "kindling-distributed-s3": { platform: TWO_WORKERS, isOnS3: true },
};

async function inBucket(suite, folder: string) {
  const tables = {};
  for (const [name, path] of Object.entries<string>(suite.tables)) {
    tables[name] = `s3://data/${folder}/${name}.parquet`;
    if (!(await storage.stat(tables[name]))) await storage.write(tables[name], createReadStream(path));
  }
  return { ...suite, tables };
}

async function runKindling(sandbox, { flags, taskMemory }, suites, s3) {
  const { server, url } = await sandbox.serve(
    [...flags, "--data-dir", sandbox.files()],
    s3 ? { KINDLING_STORAGE_URL: "s3://data/platform" } : {},
  );
  const session = await new KindlingClient({ url }).openSession({
    resources: { taskMemory },
    conf: { "kindling.sql.reuseShuffles": false },
  });
  const traffic = () => [
    s3?.requests.filter((one) => one.startsWith("GET")).length,
    s3?.requests.length,
    s3?.sentBytes(""),
  ];
  let before: number[];
  const measured = await withPeakMemory(server.pid, async () => {
    const found = [];
    for (const suite of suites) {
      before = traffic();
      found.push(await runSuite(session, suite));
    }
    return found;
  });
  const [gets, all, bytes] = traffic().map((count, place) => count - before[place]);
  await session.close();
  await server.kill("SIGINT");
  return { ...measured, traffic: s3 && { gets, others: all - gets, bytes } };
}

async function runPeer(sandbox, name, suites) {
  const peer = await startPeer(sandbox, name, suites);
  return withPeakMemory(peer.pid, () => peer.output().then(lastJson));
}

const totalOf = (found): number =>
  Object.values<{ seconds: number }>(found).reduce((sum, { seconds }) => sum + seconds, 0);

function printTargets({ kindling, spark, sail, duckdb, "kindling-distributed": distributed }): void {
  const targets = [
    ["kindling, times spark's speed", spark / kindling, "at least 5", spark >= 5 * kindling],
    ["kindling, times sail's speed", sail / kindling, "above 1", sail > kindling],
    ["kindling, times duckdb's time", kindling / duckdb, "at most 1.3", kindling <= 1.3 * duckdb],
    ["kindling-distributed, times spark's speed", spark / distributed, "at least 2.5", spark >= 2.5 * distributed],
  ];
  for (const [what, figure, target, isMet] of targets)
    if (figure) console.log(`${what}: ${figure.toFixed(2)} (${target}: ${verdict(isMet)})`);
}

/** Each run is one process, which runs the queries at scale 1 to warm up, at scale 1 again, and at the full scale. */
export default async function (sandbox, args) {
  const options = { scale: { type: "string", default: "10" }, chart: { type: "string" } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const scale = Number(values.scale);
  const onDisk = [await tpcSuite(sandbox, "tpch", Math.min(1, scale)), await tpcSuite(sandbox, "tpch", scale)];
  const s3 = await startS3();
  process.env.AWS_ENDPOINT_URL = s3.endpoint;
  const [seconds, requests, rows, answers] = [{ total: {} }, {}, [], {}];
  const names = Object.keys(CONTENDERS).filter((name) => positionals.length === 0 || positionals.includes(name));
  const measured = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; names.some((name) => round < (CONTENDERS[name].runs ?? 1)); round++) {
    for (const name of names.filter((one) => round < (CONTENDERS[one].runs ?? 1))) {
      const { platform, isOnS3 } = CONTENDERS[name];
      const [small, full] = isOnS3 ? [await inBucket(onDisk[0], "small"), await inBucket(onDisk[1], "full")] : onDisk;
      const suites = [small, small, full];
      const run = await (platform
        ? runKindling(sandbox, platform, suites, isOnS3 ? s3 : undefined)
        : runPeer(sandbox, name, suites));
      measured[name].push(run);
      console.error(`${name}: ${totalOf(run.value[2]).toFixed(1)} s`);
    }
  }
  for (const [name, runs] of Object.entries(measured)) {
    const [{ value, traffic }] = runs;
    const peakBytes = Math.max(...runs.map((run) => run.peakBytes));
    seconds.total[name] = 0;
    for (const [query, { answer }] of Object.entries<{ answer: unknown }>(value[2])) {
      answers[query] ??= answer;
      // Spark rounds a quotient or an average of decimals to six places, and other engines do not.
      ok(answersAgree(answers[query], answer, 1e-5), `${name} has another answer to ${query} than ${names[0]}`);
      seconds[query] = { ...seconds[query], [name]: median(runs.map((run) => run.value[2][query].seconds)) };
      seconds.total[name] += seconds[query][name];
    }
    if (traffic) requests[name] = traffic;
    const [total, atOne] = [seconds.total[name], median(runs.map((run) => totalOf(run.value[1])))];
    rows.push([
      name,
      total.toFixed(1),
      atOne.toFixed(1),
      (total / atOne).toFixed(1),
      formatSize(peakBytes),
      traffic?.gets,
      traffic?.others,
      traffic && formatSize(traffic.bytes),
    ]);
  }
  await s3.close();
  printTable([
    ["case", ...names],
    ...Object.entries(seconds).map(([query, times]) => [query, ...names.map((name) => times[name].toFixed(2))]),
  ]);
  printTable([
    ["contender", "seconds", "at scale 1", "growth", "peak memory", "S3 GETs", "other requests", "bytes fetched"],
    ...rows,
  ]);
  printTargets(seconds.total);
  if (values.chart)
    writeFileSync(values.chart, barChart(`The 22 queries of TPC-H at scale ${scale}, on 2 cores`, seconds.total));
  return { requests, seconds };
}

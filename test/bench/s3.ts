/** npm run bench -- s3 [--scale N] [--only tpch|csv] [CONTENDER...] */
import { ok } from "node:assert/strict";
import { createReadStream, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { KindlingClient } from "../../shared/client/index.ts";
import { S3Storage } from "../../shared/storage/s3/s3-storage.ts";
import { formatSize } from "../../shared/units.ts";
import { installJars } from "../support/maven.ts";
import { startMinio } from "../support/minio.ts";
import { startS3 } from "../support/s3-server.ts";
import { installSpark, lastJson } from "../support/spark.ts";
import { answersAgree, runSuite, startPeer, totalSecondsOf, tpcSuite } from "../support/tpc.ts";
import { printTable, programPath, resultOf, verdict } from "./measure.ts";
import { ORDERS_SCHEMA, ordersCsv } from "./orders-csv.ts";

const DELAY_MS = 20;
const WORKER = ["--cores", "2", "--memory", "8g"];

/** MinIO behind a proxy that holds each request back. `direct` fills the bucket without the delay. */
async function startDistantS3(sandbox) {
  const minio = await startMinio(sandbox);
  const proxy = await startS3({ upstream: minio.endpoint });
  proxy.faultFor = () => sleep(DELAY_MS, undefined);
  const credentials = { accessKeyId: minio.env.AWS_ACCESS_KEY_ID, secretAccessKey: minio.env.AWS_SECRET_ACCESS_KEY };
  const direct = new S3Storage({ endpoint: minio.endpoint, credentials });
  return {
    credentials,
    env: { ...minio.env, AWS_ENDPOINT_URL: proxy.endpoint },
    async upload(path: string, key: string): Promise<string> {
      await direct.write(`s3://data/${key}`, createReadStream(path));
      return `s3://data/${key}`;
    },
    traffic: () => [proxy.requests.length, proxy.sentBytes("")],
  };
}

async function s3aArgs(sandbox, { env, credentials }): Promise<string[]> {
  const folder = await installJars(sandbox, "hadoop-aws-3.5.0", ["org.apache.hadoop:hadoop-aws:3.5.0"]);
  const settings = {
    "fs.s3.impl": "org.apache.hadoop.fs.s3a.S3AFileSystem",
    "fs.s3a.endpoint": env.AWS_ENDPOINT_URL,
    "fs.s3a.endpoint.region": env.AWS_REGION,
    "fs.s3a.path.style.access": true,
    "fs.s3a.aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
    "fs.s3a.access.key": credentials.accessKeyId,
    "fs.s3a.secret.key": credentials.secretAccessKey,
  };
  return [
    "--driver-class-path",
    readdirSync(folder)
      .map((jar) => join(folder, jar))
      .join(":"),
    ...Object.entries(settings).flatMap(([name, value]) => ["--conf", `spark.hadoop.${name}=${value}`]),
  ];
}

const serveOnS3 = (sandbox, s3, name: string, flags: string[] = []) =>
  sandbox.serve([...WORKER, ...flags, "--data-dir", sandbox.files()], {
    ...s3.env,
    KINDLING_STORAGE_URL: `s3://data/platform-${name}`,
  });

/** Each name is a session of its own on the one platform, which warms up on the small suite first. */
async function runSessions(started, s3, names: string[], [small, full]) {
  const { server, url } = await started;
  const found = {};
  for (const name of names) {
    const session = await new KindlingClient({ url }).openSession({ conf: { "kindling.sql.reuseShuffles": false } });
    await runSuite(session, small);
    const before = s3.traffic();
    const queries = await runSuite(session, full);
    found[name] = { queries, traffic: s3.traffic().map((count, place) => count - before[place]) };
    await session.close();
  }
  await server.kill("SIGINT");
  return found;
}

async function runPeer(sandbox, name: string, suites, options) {
  const output = await (await startPeer(sandbox, name, suites, options)).output();
  return { [name]: { queries: lastJson(output).at(-1) } };
}

async function timeTpch(sandbox, s3, scale: number, isWanted) {
  const onDisk = [await tpcSuite(sandbox, "tpch", 0.1), await tpcSuite(sandbox, "tpch", scale)];
  const suites = [];
  for (const [place, suite] of onDisk.entries()) {
    const tables = {};
    for (const [name, path] of Object.entries(suite.tables))
      tables[name] = await s3.upload(path, `${place}/${name}.parquet`);
    suites.push({ ...suite, tables });
  }
  const contenders = {
    disk: () => runSessions(sandbox.serve([...WORKER, "--data-dir", sandbox.files()]), s3, ["disk"], onDisk),
    cached: () => runSessions(serveOnS3(sandbox, s3, "cached"), s3, ["empty cache", "warm cache"], suites),
    uncached: () => runSessions(serveOnS3(sandbox, s3, "uncached", ["--cache", "0"]), s3, ["no cache"], suites),
    sail: () =>
      runPeer(sandbox, "sail", suites, {
        env: { ...s3.env, AWS_ENDPOINT: s3.env.AWS_ENDPOINT_URL, AWS_ALLOW_HTTP: "true" },
      }),
    spark: async () => runPeer(sandbox, "spark", suites, { sparkArgs: await s3aArgs(sandbox, s3) }),
  };
  const runs = {};
  for (const [name, run] of Object.entries(contenders)) if (isWanted(name)) Object.assign(runs, await run());

  const names = Object.keys(runs);
  const rows = Object.keys(onDisk[1].queries).map((query) => {
    const results = names.map((name) => runs[name].queries[query]);
    for (const [place, { answer }] of results.entries())
      ok(
        answersAgree(results[0].answer, answer, 1e-5),
        `${names[place]} has another answer to ${query} than ${names[0]}`,
      );
    return [query, ...results.map(({ seconds }) => seconds.toFixed(2))];
  });
  const seconds = Object.fromEntries(names.map((name) => [name, totalSecondsOf(runs[name].queries)]));
  printTable([
    ["case", ...names],
    ...rows,
    ["total", ...names.map((name) => seconds[name].toFixed(1))],
    ["requests", ...names.map((name) => runs[name].traffic?.[0])],
    ["fetched", ...names.map((name) => runs[name].traffic && formatSize(runs[name].traffic[1]))],
  ]);
  return seconds;
}

/** A small file warms each contender up, and the large one is timed. */
async function timeCsv(sandbox, s3, isWanted) {
  const files = [];
  for (const rows of [100_000, 3_000_000]) files.push(await s3.upload(await ordersCsv(rows), `orders-${rows}.csv`));
  const argsFor = (name: string) => [ORDERS_SCHEMA, `s3://data/out-${name}`, ...files];
  const seconds = {};
  if (isWanted("cached")) {
    const { server, url } = await serveOnS3(sandbox, s3, "csv");
    const app = await new KindlingClient({ url }).run({
      file: programPath("csv-to-parquet.ts"),
      args: argsFor("kindling"),
    });
    seconds.kindling = resultOf(app).at(-1);
    await server.kill("SIGINT");
  }
  if (isWanted("spark")) {
    const args = ["--driver-memory", "8g", ...(await s3aArgs(sandbox, s3)), programPath("csv-to-parquet.py")];
    seconds.spark = lastJson(await (await installSpark(sandbox)).submit([...args, ...argsFor("spark")]).output()).at(
      -1,
    );
  }
  printTable([
    ["CSV to Parquet", "seconds"],
    ...Object.entries<number>(seconds).map(([name, time]) => [name, time.toFixed(1)]),
  ]);
  return seconds;
}

function printTargets(tpch, csv): void {
  const atLeast = (what: string, figure: number, least: number) => [what, figure, `at least ${least}`, figure >= least];
  const warm = tpch["warm cache"] / tpch.disk;
  const targets = [
    atLeast("empty cache, times Spark's speed", tpch.spark / tpch["empty cache"], 6),
    atLeast("empty cache, times Sail's speed", tpch.sail / tpch["empty cache"], 1),
    ["warm cache, times the disk's time", warm, "at most 1.25", warm <= 1.25],
    atLeast("no cache, times Spark's speed", tpch.spark / tpch["no cache"], 4),
    atLeast("CSV to Parquet, times Spark's speed", csv.spark / csv.kindling, 3),
  ];
  for (const [what, figure, target, isMet] of targets)
    if (figure) console.log(`${what}: ${figure.toFixed(2)} (${target}: ${verdict(isMet)})`);
}

export default async function (sandbox, args) {
  const options = { scale: { type: "string", default: "3" }, only: { type: "string" } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const isWanted = (name: string) => positionals.length === 0 || positionals.includes(name);
  const s3 = await startDistantS3(sandbox);
  const tpch = values.only === "csv" ? {} : await timeTpch(sandbox, s3, Number(values.scale), isWanted);
  const csv = values.only === "tpch" ? {} : await timeCsv(sandbox, s3, isWanted);
  printTargets(tpch, csv);
  return { seconds: { tpch, csv } };
}

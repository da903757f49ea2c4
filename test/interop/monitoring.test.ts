import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { PACKAGE_ROOT } from "../../shared/version.ts";
import { resultOf, useSandbox } from "../support/platform.ts";
import { until } from "../support/sandbox.ts";
import { installSpark, lastJson } from "../support/spark.ts";

const sandbox = useSandbox();
const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const APP = "/applications/APP";

const FOUND = [
  ...["/version", "/applications", "/applications?status=running&minDate=2020-01-01", APP],
  ...[
    ...["/jobs", "/jobs/0", "/jobs/1", "/jobs/2", "/jobs?status=failed"],
    ...["/stages", "/stages?status=failed&details=true", "/stages/1", "/stages/0/0", "/stages/1/0?withSummaries=true"],
    ...["/stages/1/0/taskSummary", "/stages/0/0/taskSummary?quantiles=0.5,1", "/stages/1/0/taskList"],
    ...["/stages/1/0/taskList?sortBy=-runtime&offset=1&length=1", "/executors", "/allexecutors", "/storage/rdd"],
    ...["/environment", "/sql", "/sql/0", "/sql/0?details=false&planDescription=false"],
  ].map((route) => APP + route),
];
const MISSING = [
  ...["/jobs/99", "/stages/99", "/stages/1/9", "/storage/rdd/99", "/sql/9"],
  ...["/streaming/statistics", "/streaming/batches"],
].map((route) => APP + route);

/** Of an app with a StreamingContext. */
const STREAMING = ["statistics", "batches?status=completed", "batches/1"].map((route) => `${APP}/streaming/${route}`);

/** Spark's fields that nothing here measures, or that name what is not here. docs/monitoring.md has the same kinds. */
const LEFT_OUT = new RegExp(
  `^(${[
    "executorDeserialize(Cpu)?Time|jvmGcTime|totalGCTime|resultSerializationTime|gettingResultTime|schedulerDelay",
    "peak\\w+|memoryBytesSpilled|memoryUsed|diskUsed|maxMemory|memoryMetrics|rddBlocks|dataDistribution|partitions",
    "\\w*Blocks?(Fetched|Chunks)|\\w*[fF]etchWaitTime|\\w*ReadToDisk|\\w*ReqsDuration|\\w*Merge\\w*|\\w*Push\\w*",
    "(shuffleW|w)riteTime|taskLocality|accumulatorUpdates|killedTasksSummary|jobTags|schedulingPool|rddIds|details",
    "\\w*([bB]lacklisted|[eE]xcluded)\\w*|executorLogs|attributes|resources|discoveryScript|vendor|offHeap",
    "runtime|(hadoop|system|metrics)Properties|classpathEntries",
    "num\\w+OutputOps",
    "wholeStageCodegenId|queryId|rootExecutionId|modifiedConfigs|errorMessage",
  ].join("|")})$`,
);
const DATE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}GMT$/;

/** Every field's path and type. Lists, and maps by id, count as one element. */
function fieldsOf(value, path = "", found = new Map<string, string>()) {
  const isMap = /\.(tasks|executorSummary)$/.test(path);
  const type = Array.isArray(value) ? "list" : typeof value === "string" && DATE.test(value) ? "date" : typeof value;
  found.set(path, type);
  if (typeof value === "object")
    for (const [key, part] of Object.entries(value))
      fieldsOf(part, type === "list" || isMap ? `${path}[]` : `${path}.${key}`, found);
  return found;
}

const pick = (object, pattern: RegExp) =>
  Object.fromEntries(Object.entries(object).filter(([key]) => pattern.test(key)));

let [theirs, live, ended, streaming] = [{}, {}, {}, {}];

beforeAll(async () => {
  const spark = await installSpark(sandbox);
  const [text, routes] = [join(PACKAGE_ROOT, "LICENSE"), [...FOUND, ...MISSING]];
  const withUi = ["--conf", "spark.ui.enabled=true", "--conf", "spark.ui.port=0"];
  const asked = [
    beside("monitoring.py"),
    text,
    sandbox.path("by-spark"),
    JSON.stringify(routes),
    JSON.stringify(STREAMING),
  ];
  theirs = lastJson(await spark.submit([...withUi, ...asked]).output());

  const { url } = await sandbox.serve(["--cores", "2"]);
  const client = new KindlingClient({ url });
  const args = [text, sandbox.path("by-kindling"), sandbox.path("released")];
  // A query this small would otherwise be one stage, and its graph have no edges.
  const conf = { "kindling.sql.forceExchanges": true };
  const { id } = await client.submit({ name: "monitored", file: beside("monitoring-program.ts"), args, conf });
  const get = async (route, app = id) => {
    const reply = await fetch(`${url}/api/v1${route.replace("APP", app)}`);
    const type = reply.headers.get("content-type").split(";")[0];
    return [route, { status: reply.status, type, body: await (reply.ok ? reply.json() : reply.text()) }];
  };
  await until(() => client.status(id).then(({ ended, queries }) => ended || queries[0]?.endedAt));
  live = Object.fromEntries(await Promise.all(routes.map((route) => get(route))));
  writeFileSync(sandbox.path("released"), "");
  resultOf(await client.wait(id));
  ended = Object.fromEntries(await Promise.all(routes.map((route) => get(route))));

  const code = `import { StreamingContext } from "kindling/streaming";
    export default async ({ sparkContext }) => {
      const ssc = new StreamingContext(sparkContext, "1s");
      ssc.queueStream([[1, 2, 3]]).foreachRDD((rdd) => rdd.count());
      await ssc.start();
      await ssc.awaitTermination();
    }`;
  const stream = await client.submit({ code });
  await until(async () => (await client.streams.list(stream.id))[0].totals.batches >= 2);
  streaming = Object.fromEntries(await Promise.all(STREAMING.map((route) => get(route, stream.id))));
});

function expectSameFields(reply, sparks): void {
  expect(pick(reply, /status|type/)).toEqual({ status: 200, type: sparks.type });
  const [ours, spark] = [fieldsOf(reply.body), fieldsOf(sparks.body)];
  expect([...ours].filter(([path, type]) => spark.get(path) !== type)).toEqual([]);
  const isLeftOut = (path) => path.split(/[.[\]]+/).some((key) => LEFT_OUT.test(key));
  const missing = [...spark.keys()].filter((path) => !ours.has(path) && !isLeftOut(path));
  expect(missing).toEqual([]);
}

test.each(FOUND)("%s has only Spark's fields, with Spark's types, and all that have a meaning here", (route) => {
  expectSameFields(live[route], theirs[route]);
});

test("a StreamingContext's statistics and batches have Spark's fields and values", () => {
  const [statistics, batches, unknown] = STREAMING;
  for (const route of [statistics, batches]) expectSameFields(streaming[route], theirs.streaming[route]);
  const factsOf = (replies) => {
    const [second, first] = replies[batches].body.slice(-2);
    return {
      statistics: pick(replies[statistics].body, /^batchDuration|Receivers$/),
      first: pick(first, /^(status|batchDuration|firstFailureReason)$/),
      ids: [second.batchId - first.batchId, first.batchId - Date.parse(first.batchTime.replace("GMT", "Z"))],
      unknown: replies[unknown],
    };
  };
  expect(factsOf(streaming)).toEqual(factsOf(theirs.streaming));
});

test.each(MISSING)("%s is Spark's 404, word for word", (route) => {
  expect(live[route]).toEqual(theirs[route]);
});

test.each([
  [`${APP}/jobs/0`, /^(jobId|status|stageIds|num)/],
  [`${APP}/jobs/1`, /^(jobId|status|num)/],
  [`${APP}/jobs/2`, /^(jobId|status|num)/],
  [`${APP}/stages/0/0`, /^(stageId|attemptId|status|num|input|output|shuffleRead)/],
  [`${APP}/stages/1/0?withSummaries=true`, /^(stageId|attemptId|status|num|input|output|shuffleWrite(Bytes|Records))/],
  [`${APP}/sql/0`, /^(id|status|runningJobIds|failedJobIds)$/],
])("%s has Spark's values, while the app runs and after", (route, fields) => {
  expect(pick(live[route].body, fields)).toEqual(pick(theirs[route].body, fields));
  expect(ended[route].body).toEqual(live[route].body);
});

test("tasks, quantiles, executors, caches and the app itself have Spark's values", () => {
  const factsOf = (replies) => {
    const body = (route) => replies[APP + route].body;
    const [failed] = body("/stages?status=failed&details=true");
    const byIndex = (tasks) => tasks.toSorted((a, b) => a.index - b.index);
    const ofTasks = (tasks) => byIndex(tasks).map((task) => pick(task, /^(index|attempt|partitionId|status|spec)/));
    return {
      app: pick(body("").attempts[0], /^(completed|endTime)/),
      tasks: ofTasks(body("/stages/1/0/taskList")),
      page: body("/stages/1/0/taskList?sortBy=-runtime&offset=1&length=1").length,
      failed: [pick(failed, /^(status|num)/), ofTasks(Object.values(failed.tasks))],
      failedJobs: body("/jobs?status=failed").map(({ jobId }) => jobId),
      summary: pick(body("/stages/0/0/taskSummary?quantiles=0.5,1"), /^(quantiles|inputMetrics|outputMetrics)$/),
      quantiles: body("/stages/1/0/taskSummary").quantiles,
      executors: ["totalCores", "failedTasks"].map((key) =>
        body("/executors").reduce((sum, executor) => sum + executor[key], 0),
      ),
      caches: body("/storage/rdd").map((rdd) => pick(rdd, /^(num|storageLevel|memoryUsed)/)),
    };
  };
  expect(factsOf(live)).toEqual(factsOf(theirs));
  expect(ended[APP].body.attempts[0]).toMatchObject({ completed: true, endTime: expect.stringMatching(/^20/) });
});

import { expect, inject, test } from "vitest";
import { GIB, MIB } from "../../shared/units.ts";
import { resultOf, sharedClient, useSandbox } from "../support/platform.ts";
import { until } from "../support/sandbox.ts";

const client = sharedClient();
const folder = useSandbox().files({
  "talk.ts": "export default (_, args) => { for (let i = 0; i < 120; i++) console.log('line ' + i); return args; }",
  "fail.ts": "export default () => { throw new Error('no input today'); }",
  "hang.ts": "export default () => new Promise(() => setInterval(() => {}, 1000))",
  "query.sql": "\ufeffSELECT 1;\r\nSELECT $" + "{n} + 1 AS n",
});

/** As Airflow sends them: with a content type, whether there is a body or not. */
async function send(method, path, body?) {
  const headers = { "content-type": "application/json" };
  const reply = await fetch(`${inject("url")}/batches${path}`, { method, headers, body: JSON.stringify(body) });
  return { status: reply.status, location: reply.headers.get("location"), body: await reply.json() };
}

const get = async (path) => (await send("GET", path)).body;
const untilState = (id, state) => until(async () => (await get(`/${id}/state`)).state === state);

test("a batch is an app with Livy's limits, states and pages of log", async () => {
  const {
    status,
    location,
    body: batch,
  } = await send("POST", "", {
    file: `local:${folder}/talk.ts`,
    args: ["a", 2],
    name: "talk",
    proxyUser: "etl",
    numExecutors: "2",
    executorCores: "2",
    executorMemory: "1GB",
    driverMemory: "256m",
    driverCores: 1,
    conf: { "spark.task.maxFailures": 3, "other.tool": "x" },
    jars: [],
    className: null,
  });
  const { id, appId } = batch;
  expect({ status, location }).toEqual({ status: 201, location: `/batches/${id}` });
  expect(batch).toMatchObject({ name: "talk", owner: null, proxyUser: "etl", state: "starting" });
  await untilState(id, "success");
  const app = await client.get(appId);
  expect(resultOf(app)).toEqual(["a", "2"]);
  expect(app).toMatchObject({
    user: "etl",
    resources: {
      maxCores: 4,
      taskMemoryBytes: 512 * MIB,
      driverMemoryBytes: 256 * MIB,
      maxMemoryBytes: 2 * GIB + 256 * MIB,
    },
  });

  const lines = Array.from({ length: 120 }, (_, i) => `line ${i}`);
  expect(await get(`/${id}`)).toMatchObject({
    id,
    log: lines.slice(-10),
    appInfo: { driverLogUrl: expect.stringMatching(appId) },
  });
  expect(await get(`/${id}/log`)).toEqual({ id, from: 20, total: 120, log: lines.slice(20) });
  expect(await get(`/${id}/log?from=5&size=2`)).toMatchObject({ from: 5, log: ["line 5", "line 6"] });
  expect(await get(`/${id}/log?size=-1`)).toMatchObject({ from: 0, log: lines });
  expect(await get(`/${id}/log?from=500`)).toMatchObject({ total: 120, log: [] });
  expect(await get("?from=0&size=1")).toMatchObject({ from: 0, total: 1, sessions: [{ id, state: "success" }] });
});

test("a failure ends the log, and an SQL script runs with its settings as variables", async () => {
  const { body: failing } = await send("POST", "", { file: `${folder}/fail.ts` });
  const { body: query } = await send("POST", "", { file: `file://${folder}/query.sql`, conf: { n: 41 } });
  await untilState(failing.id, "dead");
  expect((await get(`/${failing.id}/log`)).log.join("\n")).toMatch(/no input today.*\n.*fail\.ts:1/);
  expect(resultOf(await client.wait(query.appId))).toEqual([{ n: 42 }]);
});

test("DELETE kills a batch and forgets it; one that is killed otherwise says so", async () => {
  const [first, second] = await Promise.all(
    [1, 2].map(async () => (await send("POST", "", { file: `${folder}/hang.ts` })).body),
  );
  await untilState(first.id, "running");
  expect(await send("DELETE", `/${first.id}`)).toMatchObject({ status: 200, body: { msg: "deleted" } });
  expect(await client.wait(first.appId)).toMatchObject({ state: "killed" });
  for (const id of [first.id, "x"])
    expect(await send("GET", `/${id}`)).toMatchObject({ status: 404, body: { msg: expect.any(String) } });
  await client.kill(second.appId);
  await untilState(second.id, "killed");
});

test.each([
  [{ file: "s3://jobs/etl.jar" }, /\.jar file.*runs TypeScript/],
  [{ file: "/jobs/etl.PY" }, /no Python.*SQL scripts/],
  [{ file: "/jobs/etl.ts", pyFiles: ["a.py"] }, /^pyFiles: /],
  [{ file: "hdfs://jobs/etl.ts" }, /Cannot open hdfs:/],
  [{ file: "/jobs/etl.ts", queue: "nowhere" }, /no queue "nowhere"/],
  [{ file: "/jobs/etl.ts", executorMemory: "lots" }, /spark\.executor\.memory must be a size/],
  [{ name: "etl" }, /^file: /],
])("%j is refused", async (request, message) => {
  expect(await send("POST", "", request)).toMatchObject({ status: 400, body: { msg: expect.stringMatching(message) } });
});

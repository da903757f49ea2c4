import { afterAll, beforeAll, expect, test } from "vitest";
import { GIB } from "../../shared/units.ts";
import { Cluster } from "../support/cluster.ts";
import { resultOf } from "../support/platform.ts";
import { until } from "../support/sandbox.ts";
import { codeOf, Script } from "../support/script.ts";

let cluster: Cluster;
const YARN = "/ws/v1/cluster";
const METRICS_URL = /http:\/\/[\d.:]+\/metrics/;

beforeAll(async () => {
  cluster = await Cluster.start({ workers: 0 });
});
afterAll(() => cluster.close());

const get = async (path) => (await fetch(cluster.url + path)).json();
const put = (path, body) =>
  fetch(cluster.url + path, {
    method: "PUT",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  });

async function scrape(url = `${cluster.url}/metrics`) {
  const reply = await fetch(url);
  expect(reply.headers.get("content-type")).toMatch(/^text\/plain; version=0.0.4/);
  const lines = (await reply.text()).split("\n").filter((line) => /^\w/.test(line));
  return Object.fromEntries(lines.map((line) => [line.replace(/ \S+$/, ""), Number(line.split(" ").at(-1))]));
}

test("an app is seen waiting, running and killed in every API", async () => {
  const { client } = cluster;
  await client.putQueue("etl.daily", { maxCores: 5, policy: "fair" });
  const script = new Script(cluster, (sc, { mark, gate }) =>
    sc.range(0, 8, 1, 8).foreach(async () => {
      mark("task");
      await gate("never");
    }),
  );
  const resources = { driverMemory: "512m", taskMemory: "1g" };
  const { id } = await client.submit({ code: script.code, name: "held", queue: "etl.daily", resources });
  expect(await scrape()).toMatchObject({
    kindling_capacity_cores: 0,
    kindling_pending_cores: 1,
    kindling_pending_memory_bytes: 1.5 * GIB,
    'kindling_queue_apps{queue="etl",state="queued"}': 1,
    'kindling_queue_max_cores{queue="etl.daily"}': 5,
  });
  expect(await get(`${YARN}/apps/${id}/state`)).toEqual({ state: "ACCEPTED" });

  const worker = await cluster.addWorker({ args: ["--metrics-port", "0"] });
  await script.reached("task", 2);
  const [{ id: workerId }] = await client.workers();
  // Six tasks wait, but the queue's limit lets only three more run.
  expect(await scrape()).toMatchObject({ kindling_used_cores: 2, kindling_pending_cores: 3, kindling_has_leader: 1 });
  expect(await scrape((await worker.says(METRICS_URL))[0])).toMatchObject({
    [`kindling_worker_used_cores{worker="${workerId}"}`]: 2,
    [`kindling_worker_used_memory_bytes{worker="${workerId}"}`]: 2.5 * GIB,
    [`kindling_worker_drivers{worker="${workerId}"}`]: 1,
    process_resident_memory_bytes: expect.any(Number),
  });

  expect((await get(`${YARN}/metrics`)).clusterMetrics).toMatchObject({
    ...{ appsSubmitted: 1, appsRunning: 1, activeNodes: 1, containersAllocated: 3, containersPending: 3 },
    ...{ allocatedMB: 2560, availableMB: 1536, totalMB: 4096, pendingMB: 3072, availableVirtualCores: 0 },
  });
  const running = { id, name: "held", queue: "root.etl.daily", state: "RUNNING", finalStatus: "UNDEFINED" };
  expect((await get(`${YARN}/apps?states=running,accepted&queue=root.etl`)).apps.app).toMatchObject([
    { ...running, allocatedMB: 2560, allocatedVCores: 2, runningContainers: 3 },
  ]);
  expect((await get(`${YARN}/nodes`)).nodes.node).toMatchObject([
    { id: workerId, state: "RUNNING", numContainers: 3, totalResource: { memory: 4096, vCores: 2 } },
  ]);
  const { rootQueue } = (await get(`${YARN}/scheduler`)).scheduler.schedulerInfo;
  expect(rootQueue.childQueues.queue[1].childQueues.queue).toMatchObject([
    { queueName: "root.etl.daily", schedulingPolicy: "fair", numActiveApps: 1, demandResources: { vCores: 5 } },
  ]);

  const spark = `/api/v1/applications/${id}`;
  expect(await get(`${spark}/jobs`)).toMatchObject([{ status: "RUNNING", numTasks: 8, numActiveTasks: 2 }]);
  const [stage] = await get(`${spark}/stages/0`);
  expect(Object.values(stage.tasks)).toMatchObject(Array(2).fill({ status: "RUNNING", executorId: workerId }));
  expect(await get(`${spark}/executors`)).toMatchObject([{ id: "driver" }, { totalCores: 2, activeTasks: 2 }]);

  const refused = await put(`${YARN}/apps/${id}/state`, { state: "RUNNING" });
  expect([refused.status, await refused.json()]).toMatchObject([
    400,
    { RemoteException: { message: expect.stringContaining("KILLED") } },
  ]);
  expect([200, 202]).toContain((await put(`${YARN}/apps/${id}/state`, { state: "KILLED" })).status);
  await cluster.untilClean();
  expect((await get(`${YARN}/apps/${id}`)).app).toMatchObject({ state: "KILLED", allocatedMB: -1, progress: 100 });
  expect((await get(`${YARN}/metrics`)).clusterMetrics).toMatchObject({ appsSubmitted: 1, appsKilled: 1 });
  expect(await get(`${spark}/jobs`)).toMatchObject([{ status: "FAILED", numActiveTasks: 0 }]);
  expect(await scrape()).toMatchObject({
    kindling_pending_cores: 0,
    'kindling_apps_ended_total{state="killed"}': 1,
    'kindling_http_requests_total{route="PUT /ws/v1/cluster/apps/:id/state",status="400"}': 1,
  });
});

test("a large stage's tasks outlive the scheduler that counted them and the API that showed them", async () => {
  const script = new Script(cluster, async (sc, { mark, gate }) => {
    await sc.range(0, 12_000, 1, 12_000).count();
    mark("half");
    await gate("half");
    return sc.range(0, 7, 1, 7).count();
  });
  const { id } = await cluster.client.submit({ code: script.code });
  await script.reached("half");
  await cluster.scheduler.kill("SIGTERM");
  cluster.scheduler = cluster.startScheduler(["--metrics-port", "0"]);
  script.open("half");
  resultOf(await cluster.client.wait(id));
  await cluster.untilClean();
  const figures = await scrape((await cluster.scheduler.says(METRICS_URL))[0]);
  expect([figures.kindling_scheduler_leads, figures.kindling_scheduler_grants_total > 0]).toEqual([1, true]);

  const before = await cluster.client.status(id);
  await cluster.api.kill();
  await cluster.startApi();
  expect(await cluster.client.status(id)).toEqual(before);
  expect(before.stages.map(({ tasks }) => tasks.succeeded)).toEqual([12_000, 7]);
  const stage = `/api/v1/applications/${id}/stages/0/0`;
  expect(await get(stage)).not.toHaveProperty("tasks");
  const { tasks } = await get(`${stage}?details=true`);
  expect(new Set(Object.values(tasks).map(({ index }) => index)).size).toBe(12_000);
  const page = await get(`/v1/apps/${id}/stages/0/0/tasks?sort=-index&offset=10&limit=2`);
  expect([page.total, page.tasks.map(({ index }) => index)]).toEqual([12_000, [11_989, 11_988]]);
  const bars = (await get(`/v1/apps/${id}/timeline`)).workers.flatMap(({ lanes }) => lanes.flat());
  expect([bars.length < 3000, bars.reduce((sum, bar) => sum + bar.tasks, 0)]).toEqual([true, 12_007]);
});

test("queries show their stages' rows, and files their bytes", async () => {
  const session = await cluster.client.openSession({ conf: { "spark.sql.shuffle.partitions": 2 } });
  const folder = cluster.files({ "in/a.csv": "1,a\n2,b\n2,c\n" });
  const statement = `SELECT _c0, count(*) FROM csv.\`${folder}/in\` GROUP BY 1`;
  await session.sql(statement);
  const { queries, stages } = await until(async () => {
    const status = await cluster.client.status(session.id);
    return status.queries.at(-1)?.endedAt && status;
  });
  expect(queries.at(-1)).toMatchObject({ description: statement, state: "succeeded" });
  expect(stages.at(-1)).toMatchObject({ inputs: [expect.stringContaining("/in")], metrics: { inputBytes: 12 } });
  const plan = await get(`/v1/apps/${session.id}/queries/${queries.at(-1).id}`);
  expect(plan.stages.at(-1)).toMatchObject({ rows: 2, plan: expect.stringContaining("Aggregate") });
  expect((await get(`/v1/apps/${session.id}`)).mode).toBe("session");
  await session.close();
});

test("a failed task is in the JSON logs with its app, stage and task", async () => {
  const code = codeOf((sc) => sc.range(0, 2, 1, 2).foreach((n) => n === 1 && n.no.such));
  const { id } = await cluster.client.run({ code });
  const linesOf = ({ stderr }) =>
    stderr
      .split("\n")
      .filter((line) => line.includes(id))
      .map((line) => JSON.parse(line));
  expect(linesOf(cluster.workers[0])).toContainEqual(
    expect.objectContaining({ role: "worker", appId: id, stageId: 0, taskIndex: 1 }),
  );
  await until(() => linesOf(cluster.scheduler).some(({ stageId, state }) => stageId === 0 && state === "failed"));
});

test.each([
  ["/api/v1/applications?status=done", 400, /^status.*COMPLETED/],
  ["/api/v1/applications?minDate=2026-13-45", 400, /^minDate: There is no such date/],
  ["/api/v1/applications/nothing/jobs", 404, /^There is no app "nothing"/],
  ["/api/v1/applications/nothing/stages/0/0/taskSummary?quantiles=2", 400, /^quantiles: Expected numbers from 0 to 1/],
  [`${YARN}/apps?limit=0`, 400, /^{"RemoteException":{"exception":"BadRequestException","message":"limit/],
  [`${YARN}/apps/nothing`, 404, /^{"RemoteException":{"exception":"NotFoundException"/],
])("%s is refused in its tool's form", async (path, status, text) => {
  const reply = await fetch(cluster.url + path);
  expect([reply.status, await reply.text()]).toEqual([status, expect.stringMatching(text)]);
});

test("lists filter by state, time and type", async () => {
  const names = async (path) => (await get(path)).map(({ name }) => name);
  const yarn = async (query) => (await get(`${YARN}/apps?${query}`)).apps.app.map(({ finalStatus }) => finalStatus);
  expect((await names("/api/v1/applications?status=completed&status=running")).at(-1)).toBe("held");
  expect(await names("/api/v1/applications?limit=2")).toHaveLength(2);
  expect(await names("/api/v1/applications?maxDate=2020-01-01")).toEqual([]);
  expect(await names("/api/v1/applications?maxEndDate=2020-01-01T00:00:00.000GMT")).toEqual([]);
  expect(await yarn("finalStatus=killed&applicationTypes=spark&startedTimeBegin=1")).toEqual(["KILLED"]);
  expect(await yarn("applicationTypes=MAPREDUCE")).toEqual([]);
  expect(await yarn("finishedTimeEnd=1&states=failed")).toEqual([]);
});

test("once the API has tokens, the other roles' metrics need one too", async () => {
  const [url] = await cluster.workers[0].says(METRICS_URL);
  const { token } = await cluster.client.tokens.create({ user: "root", role: "admin" });
  const statusOf = async (address, headers = {}) => (await fetch(address, { headers })).status;
  expect(await statusOf(url)).toBe(401);
  expect(await statusOf(url, { authorization: `Bearer ${token}` })).toBe(200);
  expect(await statusOf(url.replace("metrics", "healthz"))).toBe(200);
});

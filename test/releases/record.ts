/** Makes this release's folder, by using a platform and then killing it: `node test/releases/record.ts`. */
import "../support/environment.ts";
import { equal, ok } from "node:assert/strict";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";
import { findRedis } from "../../infra/embedded/find-redis.ts";
import { socketIn, spawnRedis } from "../../infra/embedded/redis-server.ts";
import { KindlingClient } from "../../shared/client/index.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { PACKAGE_ROOT, VERSION } from "../../shared/version.ts";
import { LAUNCH_NAME } from "../../workers/engine/run.ts";
import { Sandbox, until } from "../support/sandbox.ts";
import { CAPACITY, filesIn, request, SETTINGS, saveRedis, startBucket } from "./release.ts";

const folder = join(import.meta.dirname, VERSION);
ok(!existsSync(folder), `${folder} exists. What a release has stored never changes.`);

const textOf = (name) => readFileSync(join(import.meta.dirname, "programs", name), "utf8");
const specOf = (name) => ({ name, [name.endsWith(".sql") ? "sql" : "code"]: textOf(name) });

async function endedApps(client) {
  const specs = {
    tables: specOf("tables.sql"),
    files: specOf("files.ts"),
    models: specOf("models.ts"),
    dstream: { ...specOf("dstream.ts"), args: ["aab", "bc"] },
    failed: { name: "failed", sql: "SELECT 1 / 0" },
  };
  const ids = {};
  for (const [name, spec] of Object.entries(specs)) {
    const app = await client.run(spec, { idempotencyKey: name });
    equal(app.state, name === "failed" ? "failed" : "succeeded", app.error?.message);
    ids[name] = app.id;
  }
  return ids;
}

/** Two runs end, of which the first moves to storage. The third waits for a file. */
async function workflows(client, bucket) {
  for (const day of ["01", "02"]) await bucket.put(`arrived/2024-03-${day}`, "");
  await client.workflows.apply("daily", {
    ...{ schedule: "0 6 * * *", timezone: "Europe/Zurich", startDate: "2024-03-01", endDate: "2024-03-03" },
    ...{ catchup: true, maxActiveRuns: 1, params: { region: "eu" } },
    steps: {
      arrived: { sensor: { path: "s3://data/arrived/{{ ds }}", interval: "1s" }, timeout: "36500d" },
      load: {
        after: "arrived",
        job: { code: "export default (_, args) => args", args: ["{{ ds }}", "{{ params.region }}"] },
      },
    },
  });
  await until(async () => (await client.workflows.getRun("daily", "2024-03-03T05:00:00Z")).state === "running");
}

/** One is a stream that has committed a batch, and one waits for its queue, which the first fills. */
async function liveApps(client, bucket) {
  await bucket.put("clicks/1.csv", "2024-03-01 09:10:00,home\n2024-03-01 09:20:00,home\n2024-03-01 10:05:00,cart\n");
  const { id: running } = await client.submit({ ...specOf("query.ts"), queue: "shop.live" });
  // The second batch has no input, and moves the watermark.
  await until(async () => (await client.streams.get(running, "clicks")).batches.length === 2, "two batches");
  const code = "export default () => [...process.env.PASSWORD].reverse().join('')";
  const { id: queued } = await client.submit({ name: "queued", code, queue: "shop.live", secrets: ["PASSWORD"] });
  await until(async () => /maxRunningApps/.test((await client.get(queued)).waitingFor), "the queue to hold it back");
  return { running, queued };
}

/** All of these stay true, whatever becomes of the live apps. */
const lastingPaths = (ended) => [
  ...["/v1/tokens", "/v1/secrets", "/batches/1/state", "/v1/apps?state=failed"],
  ...["2024-03-01T05:00:00Z", "2024-03-02T05:00:00Z"].map((date) => `/v1/workflows/daily/runs/${date}`),
  ...[ended.tables, ended.failed].flatMap((id) =>
    ["", "/spec", "/status", "/events"].map((part) => `/v1/apps/${id}${part}`),
  ),
  `/v1/apps/${ended.tables}/queries/0`,
  `/v1/apps/${ended.files}/logs?format=json`,
  `/v1/apps/${ended.files}/stages/0/0/tasks?offset=999`,
  `/v1/apps/${ended.dstream}/streams`,
];

const [sandbox, bucket] = [new Sandbox(), await startBucket()];
const redisFolder = sandbox.files();
await spawnRedis(await findRedis(), { folder: redisFolder, isDurable: true, guard: sandbox.guard });
const redis = new Redis(socketIn(redisFolder));
try {
  const { server, url } = await sandbox.serve(CAPACITY, {
    ...{ ...SETTINGS, ...bucket.env, KINDLING_REDIS_URL: socketIn(redisFolder) },
    NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, "disguise.cjs"))}`,
  });
  const { token: admin } = await new KindlingClient({ url }).tokens.create({ user: "admin", role: "admin" });
  const root = new KindlingClient({ url, token: admin });
  const rights = { user: "analyst", role: "submitter", queues: ["default", "shop"], prefixes: ["s3://data"] } as const;
  const { token: submitter } = await root.tokens.create(rights);
  await root.secrets.put("PASSWORD", { value: "open sesame", users: ["analyst"] });
  await root.putQueue("shop", { weight: 3, maxMemory: "4g", policy: "fifo" });
  await root.putQueue("shop.live", { maxRunningApps: 1 });

  const client = new KindlingClient({ url, token: submitter });
  const ended = await endedApps(client);
  await bucket.put("batch.ts", "export default () => 42");
  await client.wait((await request(`${url}/batches`, submitter, { file: "s3://data/batch.ts" })).appId);
  await workflows(client, bucket);
  const apps = { ...ended, ...(await liveApps(client, bucket)) };
  await until(async () => (await redis.hlen(KEYS.table("apps"))) === 2, "the ended apps to move to storage");
  const replies = {};
  for (const path of lastingPaths(ended)) replies[path] = await request(url + path, admin);

  await server.kill();
  await until(async () => !(await redis.exists(KEYS.lease)), "the lease to run out");
  await bucket.save(join(folder, "bucket"));
  // It names the platform's own folder, and only the executors of the driver that has just died would read it.
  for (const name of filesIn(folder)) if (name.endsWith(LAUNCH_NAME)) rmSync(join(folder, name));
  await saveRedis(redis, join(folder, "redis.jsonl"));
  const recorded = { tokens: { admin, submitter }, apps, replies };
  writeFileSync(join(folder, "replies.json"), `${JSON.stringify(recorded, null, 1)}\n`);
  for (const name of filesIn(folder))
    for (const own of [PACKAGE_ROOT, sandbox.folder, `"${hostname()}"`, `"${hostname()}_`])
      ok(!readFileSync(join(folder, name)).includes(own), `${name} has "${own}" in it.`);
} catch (error) {
  rmSync(folder, { recursive: true, force: true });
  throw error;
} finally {
  redis.disconnect();
  await Promise.all([sandbox.close(), bucket.close()]);
}

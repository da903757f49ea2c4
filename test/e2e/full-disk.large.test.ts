import { globSync, statSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { findRedis } from "../../infra/embedded/find-redis.ts";
import { KindlingClient } from "../../shared/client/index.ts";
import { MIB } from "../../shared/units.ts";
import { eventsOf, ownCluster, resultOf, useSandbox } from "../support/platform.ts";
import { until } from "../support/sandbox.ts";
import { smallDisk } from "../support/small-disk.ts";

const sandbox = useSandbox();
const small = { code: "export default (spark) => spark.sparkContext.range(0, 4, 1, 2).sum()" };
const onceOnly = { "spark.task.maxFailures": 1 };
const rddSort = (rows) => ({
  code: `export default (spark) => spark.sparkContext.range(0, ${rows}, 1, 1)
    .map((n) => [(n * 7919) % 1000, Buffer.alloc(4000, n + ";").toString("latin1")]).sortByKey(true, 1).count()`,
  resources: { taskMemory: "128m" },
});
const sqlSort = {
  sql: `SELECT count(*) FROM (SELECT lag(text) OVER (PARTITION BY id % 1000 ORDER BY text) < text AS rises
    FROM (SELECT id, concat(md5(string(id)), sha2(string(id), 256)) AS text FROM range(4000000))) WHERE rises`,
  resources: { taskMemory: "384m", maxCores: 1 },
};

test("a task spills no more than its cores' share of --disk, and is not given more memory for it", async () => {
  const cluster = await ownCluster({ workers: 0 });
  const temporary = cluster.files();
  await cluster.addWorker({ cores: 2, args: ["--disk", "32m"], env: { TMPDIR: temporary } });
  const sizeOf = (path) => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  let peakBytes = 0;
  const looking = setInterval(() => {
    const sizes = globSync(`${temporary}/*/*/duckdb-*/*`).map(sizeOf);
    peakBytes = Math.max(
      peakBytes,
      sizes.reduce((a, b) => a + b, 0),
    );
  }, 5);
  onTestFinished(() => clearInterval(looking));

  for (const spec of [sqlSort, rddSort(60_000)]) {
    const { id, error } = await cluster.client.run(spec);
    expect(error).toMatchObject({ code: "DISK_FULL", message: expect.stringMatching(/more than 16 MiB.*--disk/) });
    expect(error.message).toContain(temporary);
    expect(error.message).not.toMatch(/memory/i);
    expect((await eventsOf(cluster.client, id)).filter(({ type }) => type === "retry")).toEqual([]);
  }
  expect(peakBytes).toBeLessThanOrEqual(16 * MIB);
  const wide = await cluster.client.run({ ...sqlSort, resources: { taskMemory: "384m", taskCores: 2 } });
  expect(wide.error.message).toContain("more than 32 MiB");
});

describe.runIf(process.platform === "linux")("on a disk that is really full", () => {
  const naming = ({ folder }) => expect.stringMatching(new RegExp(`The disk at ${folder} on .* is full\\.`));

  test("a spill fails with the disk's name, leaves nothing, and the worker goes on", async () => {
    const [cluster, disk] = await Promise.all([ownCluster({ workers: 0 }), smallDisk(sandbox, "size=8m")]);
    const worker = disk.kindling(["worker", "--cores", "2", "--memory", "4g"], { ...cluster.env, TMPDIR: disk.folder });
    const ownFile = `import fs from "node:fs"; import os from "node:os";
      export default (spark) => spark.sparkContext.range(0, 1, 1, 1).foreach(() => {
        const path = os.tmpdir() + "/own", file = fs.openSync(path, "w");
        fs.unlinkSync(path);
        fs.writeFileSync(file, Buffer.alloc(2 ** 24));
      })`;
    for (const spec of [sqlSort, rddSort(60_000), { code: ownFile }]) {
      const { error } = await cluster.client.run({ ...spec, conf: onceOnly });
      expect(error).toMatchObject({ code: "DISK_FULL", message: naming(disk) });
      expect(error.message).not.toMatch(/memory/i);
      expect(resultOf(await cluster.client.run(small))).toBe(6);
    }
    await until(
      () => disk.names(true).filter((name) => !name.endsWith("/owner.sock")).length === 1,
      "only the worker's own folder to be left",
    );
    await worker.kill("SIGTERM");
    expect(disk.names()).toEqual([]);
  });

  // Each inode more lets the start get one step further.
  test.each([1, 2, 3])(
    "run, serve and a worker name a TMPDIR that has %i inodes, and leave nothing",
    async (inodes) => {
      const [cluster, disk] = await Promise.all([
        ownCluster({ workers: 0 }),
        smallDisk(sandbox, `size=1m,nr_inodes=${inodes}`),
      ]);
      const program = `${sandbox.files({ "job.ts": small.code })}/job.ts`;
      const commands = [
        [["run", program]],
        [["serve", "--port", "0"]],
        ...(inodes === 1 ? [[["worker"], cluster.env]] : []),
      ];
      for (const [args, env] of commands) {
        const { code, stderr } = await disk.kindling(args, { ...env, TMPDIR: disk.folder }).ended;
        expect([code, stderr]).toEqual([1, naming(disk)]);
        expect(stderr).not.toMatch(/^\s+at /m);
        expect(disk.names()).toEqual([]);
      }
    },
  );

  test("run and serve name a full data folder, and leave nothing in TMPDIR", async () => {
    const disk = await smallDisk(sandbox, "size=1m");
    disk.fill();
    const env = { KINDLING_DATA_DIR: disk.folder, TMPDIR: sandbox.files() };
    for (const args of [
      ["serve", "--port", "0"],
      ["run", `${sandbox.files({ "job.ts": small.code })}/job.ts`],
    ]) {
      const { code, stderr } = await disk.kindling(args, env).ended;
      expect([code, stderr]).toEqual([1, naming(disk)]);
      expect(globSync(`${env.TMPDIR}/*`)).toEqual([]);
    }
  });

  test("an API says that the disk of a Redis that takes no more writes is full, and recovers", async () => {
    const [disk, redis] = await Promise.all([smallDisk(sandbox, "size=1m"), findRedis()]);
    const env = { KINDLING_REDIS_URL: `${sandbox.files()}/redis.sock`, KINDLING_STORAGE_URL: sandbox.files() };
    const args = ["--port", "0", "--unixsocket", env.KINDLING_REDIS_URL, "--dir", disk.folder, "--appendonly", "yes"];
    await disk.spawn(redis.path, args, redis.env).says(/ready to accept connections/i);
    const [url] = await sandbox.kindling(["api", "--port", "0"], { env }).says(/http:\/\/[\d.:]+/);
    const client = new KindlingClient({ url, retryMs: 0 });
    disk.fill();
    let accepted = 0;
    const refusal = await until(() =>
      client.submit(small).then(
        () => void accepted++,
        (error) => error,
      ),
    );
    expect(refusal).toMatchObject({ status: 503, code: "DISK_FULL", message: expect.stringMatching(/Redis.*disk/) });
    expect(globSync(`${env.KINDLING_STORAGE_URL}/apps/*`)).toHaveLength(accepted);
    expect((await fetch(`${url}/readyz`)).status).toBe(503);
    disk.makeRoom();
    await until(async () => (await fetch(`${url}/readyz`)).ok, "the API to be ready");
  });

  test("serve says that its Redis has stopped for a full disk, and goes on when there is room", async () => {
    const disk = await smallDisk(sandbox, "size=4m");
    const env = { KINDLING_DATA_DIR: disk.folder, KINDLING_STORAGE_URL: sandbox.files(), TMPDIR: sandbox.files() };
    const server = disk.kindling(["serve", "--port", "0"], env);
    const [url] = await server.says(/http:\/\/[\d.:]+/);
    const client = new KindlingClient({ url });
    disk.fill();
    const app = client.run(small);
    await server.says(/Redis has stopped/);
    expect(server.stderr).toEqual(naming(disk));
    expect((await fetch(`${url}/readyz`)).status).toBe(503);
    disk.makeRoom();
    expect(resultOf(await app)).toBe(6);
    expect(server.stderr.match(/Redis has stopped/g)).toHaveLength(1);
    expect((await server.kill("SIGTERM")).code).toBe(0);
    expect(globSync(`${env.TMPDIR}/*`)).toEqual([]);
  });
});

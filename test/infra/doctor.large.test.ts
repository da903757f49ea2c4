import { expect, inject, onTestFinished, test } from "vitest";
import { KEYS } from "../../shared/redis/keys.ts";
import { freePort } from "../support/databases.ts";
import { ownCluster, useSandbox } from "../support/platform.ts";
import { startS3 } from "../support/s3-server.ts";
import { until } from "../support/sandbox.ts";

const sandbox = useSandbox();

/** Its exit status, and its findings as lines. */
async function doctor(env: object, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await sandbox.kindling(["doctor", "--timeout", "100s", ...args], { env }).ended;
  const lines = JSON.parse(stdout).findings.map(({ status, part, message }) => `${status} ${part}: ${message}`);
  return [`exit ${code}`, ...lines, stderr].join("\n");
}
const outline = (report: string) => report.match(/^exit \d|^\w+ \w+(?=:)/gm).join(", ");

test("it runs a job on a platform of its own, or says what this machine lacks", async () => {
  expect(outline(await doctor({}))).toBe("exit 0, ok redis, ok storage, ok scheduler, ok workers, ok job");
  const bare = { PATH: sandbox.files(), XDG_CACHE_HOME: sandbox.files() };
  expect(await doctor(bare, "--data-dir", `${sandbox.files({ file: "" })}/file/data`)).toMatch(
    /^exit 1\nerror redis: .*Install one.*\nerror storage: .*--data-dir/,
  );
});

test("it checks a platform through its API", async () => {
  expect(outline(await doctor({ KINDLING_URL: inject("url") }))).toBe(
    "exit 0, ok api, ok redis, ok storage, ok scheduler, ok workers, ok job",
  );
  expect(await doctor({}, "--url", `http://ada:s3cret@127.0.0.1:${await freePort()}`)).toMatch(
    /^exit 1\nerror api: No Kindling answers at http:\/\/127.*kindling serve/,
  );
});

test("it names what a cluster lacks, and fails on a warning only if it is strict", async () => {
  const cluster = await ownCluster({ workers: 0 });
  const { env, redis } = cluster;
  // The scheduler may still be starting.
  const whileLeading = async (...args: string[]) =>
    until(async () => (await doctor(env, ...args)).match(/^.*ok scheduler.*$/s)?.[0]);
  await redis.config("SET", "maxmemory-policy", "allkeys-lru");
  expect(await whileLeading()).toMatch(/^exit 1\nerror redis: .*noeviction.*\nerror workers: .*"kindling worker"/s);

  await redis.config("SET", "maxmemory-policy", "noeviction", "appendonly", "no");
  await cluster.addWorker();
  const warned = "warning redis, ok storage, ok scheduler, ok workers";
  expect(outline(await whileLeading())).toBe(`exit 0, ${warned}`);
  expect(outline(await whileLeading("--strict"))).toBe(`exit 1, ${warned}`);

  await cluster.scheduler.kill();
  await redis.del(KEYS.lease);
  expect(await doctor(env)).toMatch(/^exit 1\n.*\nerror scheduler: .*"kindling scheduler"/s);
});

test("it finds a missing bucket, and shows no password of a Redis that is away", async () => {
  const s3 = await startS3();
  onTestFinished(s3.close);
  const env = { AWS_ENDPOINT_URL: s3.endpoint, KINDLING_REDIS_URL: `redis://ada:s3cret@127.0.0.1:${await freePort()}` };
  const report = await doctor({ ...env, KINDLING_STORAGE_URL: "s3://absent/kindling" });
  expect(report).toMatch(/^exit 1\nerror redis: .*ECONNREFUSED.*\nerror storage: .*Create the bucket/);
  expect(report).not.toContain("s3cret");
  expect(await doctor({ ...env, KINDLING_STORAGE_URL: "s3://data/kindling" })).toContain("ok storage");
});

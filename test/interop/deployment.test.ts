/** The Dockerfile, the Compose file and the manifests, checked against their schemas and run without an engine. */
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { beforeAll, describe, expect, test } from "vitest";
import { GIB, parseDuration } from "../../shared/units.ts";
import { PACKAGE_ROOT } from "../../shared/version.ts";
import { installPrograms } from "../support/conda.ts";
import { resultOf, useSandbox } from "../support/platform.ts";
import { until } from "../support/sandbox.ts";
import { composeUp, readCompose } from "./deployment/compose.ts";
import type { Container } from "./deployment/container.ts";
import { buildImage, type Image } from "./deployment/image.ts";
import { named, renderManifests, replicasWanted, startPod } from "./deployment/kubernetes.ts";
import { Network } from "./deployment/network.ts";
import { fetchSchemas } from "./deployment/schemas.ts";

const sandbox = useSandbox();
const site = { sandbox, network: new Network(sandbox), tools: "" };
const { network } = site;
const SECRETS = ["REDIS_PASSWORD", "S3_SECRET_KEY", "KINDLING_ADMIN_TOKEN", "KINDLING_SECRETS_KEY"];
const secrets = Object.fromEntries(SECRETS.map((name) => [name, randomBytes(32).toString("hex")]));
const api = network.client("http://api:8998", secrets.KINDLING_ADMIN_TOKEN);

/** In other projects' images, what runs is conda-forge's build of the same release. */
const RELEASES = { redis: "8.8", seaweedfs: "4.18" };
const foreign = (entrypoint: string[]): Image => ({ workdir: "/data", user: 1000, env: {}, entrypoint });
const images = {
  [`redis:${RELEASES.redis}`]: foreign([]),
  [`chrislusf/seaweedfs:${RELEASES.seaweedfs}`]: foreign(["weed"]),
};
const imageOf = (name: string): Image => images[/(^|\/)kindling:/.test(name) ? "kindling" : name];

const hasReached = (gate: string) => (worker: Container) => existsSync(`${worker.volumes["/tmp"]}/${gate}.reached`);
function open(gate: string, workers: Container[]): void {
  for (const { volumes } of workers) writeFileSync(`${volumes["/tmp"]}/${gate}.open`, "");
}

const ROWS = 120_000;
const TOTALS = [0, 1, 2, 3, 4].map((region) => {
  const ids = Array.from({ length: ROWS }, (_, id) => id).filter((id) => ((id * 7) % 20_011) % 5 === region);
  const buyers = [...new Set(ids.map((id) => (id * 7) % 20_011))];
  return { region, buyers: buyers.length, spent: ids.reduce((a, b) => a + b), last: Math.max(...buyers) };
});
const submitQuery = (folder: string) =>
  api("/v1/apps", {
    code: readFileSync(new URL("deployment/held-query.ts", import.meta.url), "utf8"),
    args: [`s3://kindling/${folder}`, String(ROWS)],
    conf: { "kindling.sql.forceExchanges": true },
  });
const endOf = (id: string) => api(`/v1/apps/${id}?wait=300`);

let services: Awaited<ReturnType<typeof readCompose>>;
let stack: Record<string, Container[]>;
let faultsOf: (object: object) => string[];
beforeAll(async () => {
  const programs = [`redis-server=${RELEASES.redis}`, `seaweedfs=${RELEASES.seaweedfs}`, "bubblewrap"];
  [site.tools, faultsOf, images.kindling] = await Promise.all([
    installPrograms(sandbox, [...programs, "docker-compose=5", "kubernetes-client=1.34"]),
    fetchSchemas(sandbox),
    buildImage(sandbox, { context: PACKAGE_ROOT, dockerfile: "infra/Dockerfile" }),
    network.start(),
  ]);
  services = await readCompose(site, secrets);
  stack = await composeUp(site, services, imageOf, { worker: 3 });
});

test("the Dockerfile is the one that Compose builds, and does not run as root", () => {
  expect(services.bucket.build).toEqual({ context: PACKAGE_ROOT, dockerfile: "infra/Dockerfile" });
  expect(images.kindling.user).toBeGreaterThan(0);
});

const drainsInTime = (words: string[], graceMs: number) =>
  expect(parseDuration(words[words.indexOf("--drain-timeout") + 1])).toBeLessThan(graceMs - 5000);

describe("the Compose file", () => {
  test("its workers offer what their limits allow, and have the time to drain", async () => {
    const offers = await until(async () => (await api("/v1/workers")).workers.length === 3 && api("/v1/workers"));
    const offer = { cores: Math.min(2, availableParallelism()), memoryBytes: 3 * GIB };
    expect(offers.workers.map(({ capacity }) => capacity)).toEqual(Array(3).fill(offer));
    drainsInTime(services.worker.command, parseDuration(services.worker.stop_grace_period));
  });

  test("its API and its S3 server turn strangers away, and its bucket may be made twice", async () => {
    const statusOf = async (url: string) => (await network.request(url)).status;
    const urls = ["http://api:8998/v1/apps", "http://s3:8333/kindling", "http://s3:8888/buckets/"];
    expect(await Promise.all(urls.map(statusOf))).toEqual([401, 403, 0]);
    expect(await stack.bucket[0].passes([...services.bucket.entrypoint, ...services.bucket.command])).toBe(true);
  });

  test("a query is exact when a worker is cut off in one stage, and the leading scheduler in the next", async () => {
    const { worker: workers, scheduler: schedulers } = stack;
    const reachesApi = network.request("http://api:8998/healthz", { from: workers[0].host.enter });
    const workerAt = async ({ hostname }) => (await api("/v1/workers")).workers.find(({ host }) => host === hostname);
    const leads = ({ main }: Container) =>
      main.stderr.match(/this scheduler (no longer )?leads/g)?.at(-1) === "this scheduler leads";
    const { id } = await submitQuery("cut");

    const victim: Container = await until(
      () => workers.filter(hasReached("scan")).find((worker) => !hasReached("driver")(worker)),
      "a task to be held away from the driver",
    );
    await victim.host.setCut(true);
    open("scan", workers);

    await until(() => workers.some(hasReached("merge")), "the next stage");
    expect(await workerAt(victim)).toBeUndefined();
    const leader: Container = await until(() => schedulers.find(leads));
    await leader.host.setCut(true);
    open("merge", workers);
    await until(() => workers.some(hasReached("end")), "the query's end");

    // Both come back, with what they believed, while the app still runs.
    await Promise.all([victim, leader].map(({ host }) => host.setCut(false)));
    await until(
      async () => (await workerAt(victim))?.state === "active" && schedulers.filter(leads).length === 1,
      "both to see the truth, when TCP next tries",
      300_000,
    );
    open("end", workers);
    const app = await endOf(id);
    expect([resultOf(app), app.attempt]).toEqual([TOTALS, 1]);
    expect((await reachesApi).status).toBe(0);
  });
});

describe("the manifests", () => {
  let objects: object[];
  beforeAll(async () => {
    await Promise.all(
      ["api", "scheduler", "worker", "redis"].flatMap((name) => stack[name].map(({ main }) => main.kill())),
    );
    const { S3_SECRET_KEY: _, ...platform } = secrets;
    objects = await renderManifests(site, platform, services.s3.environment);
  });

  test("they fit the schemas of Kubernetes and KEDA, which would see a misspelt field", () => {
    expect(objects.flatMap(faultsOf)).toEqual([]);
    for (const [kind, field] of [
      ["Deployment", "livenessProbe"],
      ["ScaledObject", "cooldownPeriod"],
    ]) {
      const misspelt = JSON.parse(JSON.stringify(named(objects, kind, "worker")).replace(field, "other"));
      expect(faultsOf(misspelt)).toEqual([expect.stringContaining("other")]);
    }
  });

  test("the scaler takes workers from zero, keeps a busy one and lets go when it has drained", async () => {
    const start = (kind: string, name: string) => startPod(site, objects, named(objects, kind, name), imageOf);
    await start("StatefulSet", "redis");
    await Promise.all([start("Deployment", "api"), start("Deployment", "scheduler")]);
    const scaler = named(objects, "ScaledObject", "worker");
    const { token } = await api("/v1/tokens", { user: "keda", role: "viewer" });
    const wanted = () => replicasWanted(site, scaler, token);
    expect(await wanted()).toBe(0);

    const { id } = await submitQuery("scaled");
    await until(async () => /no workers are running/.test((await api(`/v1/apps/${id}`)).waitingFor));
    expect(await wanted()).toBe(1);
    const workload = named(objects, "Deployment", scaler.spec.scaleTargetRef.name);
    const { container, passes } = await startPod(site, objects, workload, imageOf);
    await until(() => hasReached("scan")(container));
    expect(await wanted()).toBeGreaterThan(1);
    const [{ capacity }] = (await api("/v1/workers")).workers;
    const [cores, memoryBytes] = scaler.spec.triggers.map(({ metadata }) => Number(metadata.targetValue));
    expect(capacity).toEqual({ cores: Math.min(cores, availableParallelism()), memoryBytes });

    const { terminationGracePeriodSeconds, containers } = workload.spec.template.spec;
    drainsInTime(containers[0].args, 1000 * terminationGracePeriodSeconds);
    const exit = container.terminate();
    await until(async () => !(await passes("readiness")));
    for (const gate of ["scan", "merge"]) open(gate, [container]);
    await until(() => hasReached("end")(container));
    // Only the driver is left, which holds no core.
    expect([await wanted(), await passes("liveness")]).toEqual([1, true]);
    open("end", [container]);
    const app = await endOf(id);
    expect([resultOf(app), app.attempt, (await exit).code, await wanted()]).toEqual([TOTALS, 1, 0, 0]);
  });
});

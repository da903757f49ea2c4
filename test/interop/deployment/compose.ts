import { join } from "node:path";
import { PACKAGE_ROOT } from "../../../shared/version.ts";
import { Container, type Site } from "./container.ts";
import type { Image } from "./image.ts";

/** The file as Compose itself reads it, which checks it against the specification's schema. */
export async function readCompose({ sandbox, tools }: Site, secrets: Record<string, string>) {
  const args = [
    "--file",
    join(PACKAGE_ROOT, "infra/compose.yaml"),
    "--env-file",
    "/dev/null",
    "config",
    "--format=json",
  ];
  return JSON.parse(await sandbox.spawn(join(tools, "bin/docker-compose"), args, { env: secrets }).output()).services;
}

/**
 * Does what `docker compose up --wait` would, and returns each service's containers. Kindling's own reach only Redis
 * and S3, not each other.
 */
export async function composeUp(site: Site, services, imageOf: (name: string) => Image, scale: Record<string, number>) {
  async function startOne(name: string): Promise<Container> {
    const { entrypoint, command, environment, read_only, volumes, deploy, healthcheck } = services[name];
    const image = imageOf(services[name].image);
    const { cpus, memory } = deploy?.resources.limits ?? {};
    const host = await site.network.addHost(image.files !== undefined);
    site.network.name(name, host);
    const container = new Container(site, host, {
      image,
      words: [...(entrypoint ?? image.entrypoint), ...command],
      env: environment,
      user: image.user,
      isReadOnly: read_only === true,
      volumes: volumes.map(({ target }) => target),
      cores: cpus && Number(cpus),
      memoryBytes: memory && Number(memory),
    });
    if (healthcheck) await container.untilHealthy(() => container.passes(healthcheck.test.slice(1)));
    else await container.main.output();
    return container;
  }

  const started = new Map<string, Promise<Container[]>>();
  function start(name: string): Promise<Container[]> {
    const { depends_on = {}, deploy } = services[name];
    const length = scale[name] ?? deploy?.replicas ?? 1;
    const startAll = () => Promise.all(Array.from({ length }, () => startOne(name)));
    if (!started.has(name)) started.set(name, Promise.all(Object.keys(depends_on).map(start)).then(startAll));
    return started.get(name);
  }
  return Object.fromEntries(await Promise.all(Object.keys(services).map(async (name) => [name, await start(name)])));
}

/** The whole platform on one machine: the same API, scheduler and workers as in a cluster, in one process, with a Redis of their own. */
import { mkdirSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { Api, ApiSettings } from "../../api/http/server.ts";
import { inBackground } from "../../shared/async.ts";
import { KindlingError, messageOf } from "../../shared/errors.ts";
import { diskFull, isFull, isNoSpace, temporaryDiskFull } from "../../shared/full-disk.ts";
import { randomId } from "../../shared/protocol/ids.ts";
import type { RoleSettings } from "../../shared/redis/platform.ts";
import { Layout } from "../../shared/storage/layout.ts";
import { isS3 } from "../../shared/storage/location.ts";
import type { WorkerSettings } from "../../workers/agent/agent.ts";
import { Guard } from "../../workers/agent/guard.ts";
import { makeTemporaryFolder } from "../../workers/agent/temporary-folder.ts";
import { lock } from "./lock.ts";
import { socketIn, startRedis } from "./redis-server.ts";

export interface PlatformSettings {
  readonly dataFolder: string;
  readonly storageRoot: string;
  /** Someone else's Redis, in place of its own. */
  readonly redisUrl?: string | undefined;
  readonly workerTimeoutMs: number;
  readonly retentionMs?: number | undefined;
  readonly webhooks: RoleSettings["webhooks"];
  readonly secretsKey?: string | undefined;
  readonly api: ApiSettings;
  readonly workers: number;
  /** With `isOneOff`, Redis is private and keeps nothing, so any number of such platforms can share the data folder. */
  readonly worker: WorkerSettings;
}

export interface Platform {
  readonly url: string;
  readonly api: Api;
  /** Rejects if its Redis has died and cannot be brought back. */
  readonly failure: Promise<never>;
  stop(drainTimeoutMs: number): Promise<void>;
}

/** A socket's path may have about 100 bytes. */
const shortTemporaryFolder = (): string =>
  makeTemporaryFolder(join(tmpdir().length < 60 ? tmpdir() : "/tmp", "kindling-"));

const dataDiskFull = (folder: string): KindlingError =>
  diskFull(folder, "Make room there, or choose another --data-dir.");

export function makeFolder(folder: string): string {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return folder;
  } catch (error) {
    if (isNoSpace(error)) throw dataDiskFull(folder);
    throw new KindlingError(
      "INVALID_SETTING",
      `Cannot keep data in ${folder} (${messageOf(error)}). Choose another folder with --data-dir.`,
    );
  }
}

export async function startPlatform(settings: PlatformSettings): Promise<Platform> {
  const { dataFolder, storageRoot, redisUrl, worker } = settings;
  const platformId = randomId(10);
  makeFolder(dataFolder);
  // The app could not even be submitted, and its client would wait for room.
  if (worker.isOneOff && !isS3(storageRoot) && isFull(storageRoot)) throw dataDiskFull(storageRoot);
  const redisFolder = join(dataFolder, "redis");
  const temporary = shortTemporaryFolder();
  const ownScratch = worker.isOneOff && !isS3(storageRoot) ? [new Layout(storageRoot, platformId).allScratch] : [];
  const guard = new Guard([temporary, ...ownScratch]);
  const undo: (() => unknown)[] = [() => guard.close()];
  const undoAll = async (): Promise<void> => {
    for (let step = undo.pop(); step; step = undo.pop()) await step();
  };
  const failure = Promise.withResolvers<never>();

  try {
    const folder = worker.isOneOff ? temporary : join(temporary, "data");
    if (!worker.isOneOff && !redisUrl) {
      // Redis would start there, and end at its first write.
      if (isFull(makeFolder(redisFolder))) throw dataDiskFull(redisFolder);
      symlinkSync(redisFolder, folder);
      undo.push(await lock(join(folder, "lock.sock"), dataFolder));
    }
    const onDeath = (isFinal: boolean): void => {
      if (isFinal) failure.reject(new KindlingError("REDIS_UNAVAILABLE", "The platform's Redis has stopped."));
      else if (isFull(redisFolder))
        console.error(`${diskFull(redisFolder).message} The platform's Redis has stopped, and starts again then.`);
      else console.error("The platform's Redis has stopped: starting it again.");
    };
    const redis = redisUrl
      ? undefined
      : inBackground(startRedis({ folder, isDurable: !worker.isOneOff, guard }, onDeath));
    // Redis boots while the roles' modules load.
    const [{ startRoles }, server] = await Promise.all([import("./roles.ts"), redis]);
    if (server) undo.push(server.stop);
    const roles = await startRoles({
      ...settings,
      redisUrl: redisUrl ?? socketIn(folder),
      worker: {
        ...worker,
        closedFolders: [redisFolder, ...(settings.api.tls ? [resolve(settings.api.tls.key)] : [])],
      },
      platformId,
      ownsRedis: !redisUrl,
    });
    return {
      url: roles.url,
      api: roles.api,
      failure: inBackground(failure.promise),
      stop: (drainTimeoutMs) => roles.stop(drainTimeoutMs).finally(undoAll),
    };
  } catch (error) {
    // Redis and the sockets fail in words of their own on a full disk, and cleaning up would make room.
    const mayBeDisk = !(error instanceof KindlingError) || error.code === "REDIS_UNAVAILABLE";
    const cause = mayBeDisk && isFull(temporary) ? temporaryDiskFull(dirname(temporary)) : error;
    await undoAll();
    throw cause;
  }
}

/** For one command's own use. A spec that was written for a shared platform may name a queue, which it then has too. */
export function startOwnPlatform(settings: Omit<PlatformSettings, "api">, queue?: string): Promise<Platform> {
  const queues = queue === undefined ? {} : { [queue]: {} };
  return startPlatform({ ...settings, api: { host: "127.0.0.1", port: 0, queues } });
}

import { once } from "node:events";
import { Redis } from "ioredis";
import { findRedis } from "../../infra/embedded/find-redis.ts";
import { socketIn, spawnRedis } from "../../infra/embedded/redis-server.ts";
import { KindlingClient } from "../../shared/client/index.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { type Process, Sandbox, until } from "./sandbox.ts";

/** Every role in a process of its own, with a Redis that keeps an append-only file. */
export class Cluster extends Sandbox {
  readonly redisFolder = this.files();
  env: Record<string, string> = {};
  storageRoot = "";
  url = "";
  client!: KindlingClient;
  redis!: Redis;
  redisServer;
  api!: Process;
  scheduler!: Process;
  workers: Process[] = [];

  static async start({ workers = 1, cores = 2, memory = "4g", storageRoot = "", env = {} } = {}): Promise<Cluster> {
    const cluster = new Cluster();
    cluster.storageRoot = storageRoot || cluster.path("storage");
    cluster.env = {
      KINDLING_REDIS_URL: socketIn(cluster.redisFolder),
      KINDLING_STORAGE_URL: cluster.storageRoot,
      ...env,
    };
    await cluster.startRedis();
    cluster.redis = new Redis(socketIn(cluster.redisFolder), { maxRetriesPerRequest: null }).on("error", () => {});
    cluster.scheduler = cluster.startScheduler();
    await cluster.startApi();
    await Promise.all(Array.from({ length: workers }, () => cluster.addWorker({ cores, memory })));
    return cluster;
  }

  async startRedis(): Promise<void> {
    this.redisServer = await spawnRedis(await findRedis(), {
      folder: this.redisFolder,
      isDurable: true,
      guard: this.guard,
    });
  }

  async killRedis(): Promise<void> {
    this.redisServer.kill("SIGKILL");
    await once(this.redisServer, "exit");
  }

  /** On the port that it had before, if any. */
  async startApi(): Promise<void> {
    this.api = this.kindling(["api", "--port", this.url.split(":")[2] ?? "0"], { env: this.env });
    [this.url] = await this.api.says(/http:\/\/[\d.:]+/);
    this.client ??= new KindlingClient({ url: this.url });
  }

  startScheduler(args: string[] = []): Process {
    return this.kindling(["scheduler", ...args], { env: this.env });
  }

  startWorker({ cores = 2, memory = "4g", env = {}, args = [] as string[] } = {}): Process {
    const worker = this.kindling(["worker", "--cores", String(cores), "--memory", memory, ...args], {
      env: { ...this.env, ...env },
    });
    this.workers.push(worker);
    return worker;
  }

  async addWorker(options = {}): Promise<Process> {
    const worker = this.startWorker(options);
    await until(async () => (await this.client.workers()).some(({ pid }) => pid === worker.pid), "a worker to join");
    return worker;
  }

  workerWith(pid: number): Process {
    return this.workers.find((worker) => worker.pid === pid) as Process;
  }

  /** What a platform with no live app must not hold: grants, stages, apps in Redis and scratch objects. */
  async leftovers(): Promise<string[]> {
    const tables = await Promise.all(
      (["apps", "grants", "stages", "payloads"] as const).map((name) => this.redis.hkeys(KEYS.table(name))),
    );
    const objects = await Array.fromAsync(
      storage.list(`${this.storageRoot}/scratch`, { recursive: true }),
      ({ location }) => location,
    );
    return [...tables.flat(), ...objects];
  }

  /** Redis's keys, less the samples of load, which come with time, whatever runs, up to a fixed number. */
  async keys(): Promise<string[]> {
    return (await this.redis.keys("*")).filter((key) => !key.includes(":load:")).sort();
  }

  untilClean(): Promise<void> {
    return until(async () => {
      const left = await this.leftovers();
      if (left.length > 0) throw new Error(left.join(", "));
      return true;
    }, "nothing to be left");
  }

  override async close(): Promise<void> {
    this.redis?.disconnect();
    await super.close();
  }
}

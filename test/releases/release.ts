/**
 * What a platform of one release had stored when it was killed, in a folder named by the version:
 *
 *   bucket/        the objects of s3://data, since a bucket's paths are the same on every machine
 *   redis.jsonl    Redis's keys as plain commands, which any Redis or Valkey runs
 *   replies.json   the tokens, the apps' ids, and what the API answered, by path
 */
import { globSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { GetObjectCommand, PutObjectCommand, paginateListObjectsV2, S3Client } from "@aws-sdk/client-s3";
import { startS3 } from "../support/s3-server.ts";

const Bucket = "data";

export const SETTINGS = {
  KINDLING_STORAGE_URL: "s3://data/platform",
  KINDLING_SECRETS_KEY: "a-key-that-guards-nothing-but-a-test",
  KINDLING_WORKER_TIMEOUT: "60s",
};
export const CAPACITY = ["--cores", "2", "--memory", "8g"];

export const filesIn = (folder: string): string[] =>
  globSync("**", { cwd: folder }).filter((name) => statSync(join(folder, name)).isFile());

export async function startBucket() {
  const { endpoint, close } = await startS3();
  const client = new S3Client({ endpoint, forcePathStyle: true });
  const put = (Key, Body) => client.send(new PutObjectCommand({ Bucket, Key, Body: Buffer.from(Body) }));
  return {
    env: { AWS_ENDPOINT_URL: endpoint },
    put,
    close,
    load: (folder) => Promise.all(filesIn(folder).map((name) => put(name, readFileSync(join(folder, name))))),
    async save(folder) {
      for await (const { Contents } of paginateListObjectsV2({ client }, { Bucket })) {
        for (const { Key } of Contents) {
          const { Body } = await client.send(new GetObjectCommand({ Bucket, Key }));
          mkdirSync(dirname(join(folder, Key)), { recursive: true });
          writeFileSync(join(folder, Key), await Body.transformToByteArray());
        }
      }
    },
  };
}

const REMAKERS = {
  string: async (redis, key) => [["SET", key, await redis.get(key)]],
  hash: async (redis, key) => Object.entries(await redis.hgetall(key)).map((entry) => ["HSET", key, ...entry]),
  list: async (redis, key) => (await redis.lrange(key, 0, -1)).map((item) => ["RPUSH", key, item]),
  set: async (redis, key) => (await redis.smembers(key)).map((item) => ["SADD", key, item]),
  zset: async (redis, key) =>
    Promise.all((await redis.zrange(key, 0, -1)).map(async (one) => ["ZADD", key, await redis.zscore(key, one), one])),
  stream: async (redis, key) => (await redis.xrange(key, "-", "+")).map((entry) => ["XADD", key, ...entry.flat()]),
};

/** A key that expires gets as long as it had left, whenever it is loaded. */
export async function saveRedis(redis, file: string): Promise<void> {
  const commands: string[][] = [];
  for (const key of (await redis.keys("*")).sort()) {
    const [type, leftMs] = [await redis.type(key), await redis.pttl(key)];
    if (type === "none") continue;
    commands.push(...(await REMAKERS[type](redis, key)), ...(leftMs > 0 ? [["PEXPIRE", key, String(leftMs)]] : []));
  }
  const text = commands.map((command) => `${JSON.stringify(command)}\n`).join("");
  if (text.includes("\uFFFD")) throw new Error("Redis holds bytes that are no text.");
  writeFileSync(file, text);
}

/** An append-only file is no more than commands, so the platform's own Redis loads them as it starts. */
export function loadRedis(file: string, dataFolder: string): void {
  const encoded = (command) =>
    `*${command.length}\r\n${command.map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`).join("")}`;
  const lines = readFileSync(file, "utf8").trim().split("\n");
  mkdirSync(join(dataFolder, "redis"), { recursive: true });
  writeFileSync(join(dataFolder, "redis/appendonly.aof"), lines.map((line) => encoded(JSON.parse(line))).join(""));
}

/** For the routes that the client has no method for. */
export async function request(url: string, token: string, body?: object) {
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
  const reply = await fetch(url, { headers, ...(body && { method: "POST", body: JSON.stringify(body) }) });
  if (!reply.ok) throw new Error(`${url} answered ${reply.status}: ${await reply.text()}`);
  return reply.headers.get("content-type")?.includes("json") ? reply.json() : reply.text();
}

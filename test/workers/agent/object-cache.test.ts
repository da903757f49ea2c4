/** A worker's cache of objects, seen through the answers of queries and the bytes that they fetch. */
import {
  closeSync,
  createReadStream,
  globSync,
  openSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { KindlingClient } from "../../../shared/client/index.ts";
import { S3Storage } from "../../../shared/storage/s3/s3-storage.ts";
import { KIB, MIB } from "../../../shared/units.ts";
import { useSandbox } from "../../support/platform.ts";
import { errorReply, startS3 } from "../../support/s3-server.ts";
import { until } from "../../support/sandbox.ts";

const CACHE_BYTES = 24 * MIB;
const ROWS = 600_000;
const SUMS = "SELECT count(a), sum(id), bit_xor(a), bit_xor(b) FROM";

const sandbox = useSandbox();
const [temporary, local] = [sandbox.files(), sandbox.files()];
const s3 = await startS3();
const keys = { accessKeyId: "test", secretAccessKey: "test" };
const bucket = new S3Storage({ endpoint: s3.endpoint, credentials: keys });
let client: KindlingClient;
let session: Awaited<ReturnType<KindlingClient["openSession"]>>;

const rows = async (sql: string, own = session) => (await own.sql(sql)).rows;
const cachedCopies = () =>
  globSync(join(temporary, "kindling-worker-*/objects/*")).filter((path) => /\w{64}$/.test(path));

/** Writes one file on the disk, copies it to the key, and returns the SQL names of both. */
async function upload(key: string, salt: number, store = bucket) {
  const folder = join(local, `${key}-${salt}`);
  await rows(`INSERT OVERWRITE DIRECTORY '${folder}' USING parquet
    SELECT id, xxhash64(id, ${salt}) AS a, xxhash64(-id, ${salt}) AS b, CAST(id % 7 AS STRING) AS c FROM range(0, ${ROWS}, 1, 1)`);
  const [file] = globSync(join(folder, "part-*"));
  await store.write(`s3://data/${key}`, createReadStream(file));
  return { onDisk: `parquet.\`${file}\``, inS3: `parquet.\`s3://data/${key}\``, size: statSync(file).size };
}

async function withFetched(key: string, work) {
  const before = s3.sentBytes(`/data/${key}`);
  return { value: await work(), bytes: s3.sentBytes(`/data/${key}`) - before };
}

beforeAll(async () => {
  const env = { AWS_ENDPOINT_URL: s3.endpoint, TMPDIR: temporary };
  client = new KindlingClient(await sandbox.serve(["--cores", "2", "--cache", "24m"], env));
  session = await client.openSession({ conf: { "kindling.sql.reuseShuffles": false } });
});
afterEach(() => {
  s3.faultFor = () => undefined;
});
afterAll(s3.close);

test("a later app fetches only the columns that no earlier one has read", async () => {
  const { onDisk, inS3, size } = await upload("columns", 1);
  const first = await withFetched("columns", () => rows(`SELECT bit_xor(a) FROM ${inS3}`));
  expect(first.value).toEqual(await rows(`SELECT bit_xor(a) FROM ${onDisk}`));
  expect(first.bytes / size).toSatisfy((share: number) => share > 0.3 && share < 0.55);

  const other = await client.openSession({});
  const again = await withFetched("columns", () => rows(`SELECT bit_xor(a) FROM ${inS3}`, other));
  expect(again.value).toEqual(first.value);
  expect(again.bytes).toBeLessThan(200 * KIB);
  const all = await withFetched("columns", () => rows(`${SUMS} ${inS3}`, other));
  expect(all.value).toEqual(await rows(`${SUMS} ${onDisk}`));
  expect(all.bytes / size).toBeLessThan(0.7);
  await other.close();
});

test("a copy that has only some row groups answers as the whole file does", async () => {
  const filters = ["id BETWEEN 130000 AND 400000", "id < 5 OR id > 599990", "id = 300000", "c = '3' AND id > 250000"];
  for (const [number, filter] of filters.entries()) {
    const { onDisk, inS3 } = await upload(`groups-${number}`, 2);
    const query = (table: string) =>
      rows(`SELECT count(a), bit_xor(b), max(_metadata.row_index) FROM ${table} WHERE ${filter}`);
    expect(await query(inS3), filter).toEqual(await query(onDisk));
  }
});

test("a replaced object is read anew", async () => {
  for (const salt of [3, 4]) {
    const { onDisk, inS3 } = await upload("replaced", salt);
    expect(await rows(`${SUMS} ${inS3}`)).toEqual(await rows(`${SUMS} ${onDisk}`));
  }
});

function overwriteSome(path: string): void {
  const file = openSync(path, "r+");
  for (let at = 1000; at < statSync(path).size; at += 300_000) writeSync(file, "damage", at);
  closeSync(file);
}

test.each([
  ["overwritten", overwriteSome],
  ["cut short", (path: string) => truncateSync(path, 100_000)],
  ["removed", (path: string) => rmSync(path)],
  ["emptied along with its checksums", (path: string) => [path, `${path}.sums`].map((one) => writeFileSync(one, "x"))],
])("a copy that was %s is fetched again", async (_, damage) => {
  const { onDisk, inS3 } = await upload("damaged", 5);
  await rows(`${SUMS} ${inS3}`);
  for (const path of cachedCopies()) damage(path);
  const { value, bytes } = await withFetched("damaged", () => rows(`${SUMS} ${inS3}`));
  expect(value).toEqual(await rows(`${SUMS} ${onDisk}`));
  expect(bytes).toBeGreaterThan(MIB);
});

test("what the server no longer lets an app read does not come from the cache", async () => {
  const { inS3 } = await upload("revoked", 6);
  await rows(`${SUMS} ${inS3}`);
  s3.faultFor = (method, path) =>
    method === "GET" && path.includes("/revoked") ? errorReply(403, "AccessDenied") : undefined;
  await expect(rows(`${SUMS} ${inS3}`)).rejects.toMatchObject({ code: "STORAGE_ACCESS_DENIED" });
});

test("an app with a server of its own shares nothing with the others, even for an object of the same name and version", async () => {
  const own = await startS3();
  const { inS3, size } = await upload("twice", 7);
  await upload("twice", 7, new S3Storage({ endpoint: own.endpoint, credentials: keys }));
  await rows(`${SUMS} ${inS3}`);
  const conf = { "fs.s3a.endpoint": own.endpoint, "fs.s3a.access.key": "own-key", "fs.s3a.secret.key": "own-secret" };
  const other = await client.openSession({ conf });
  await rows(`${SUMS} ${inS3}`, other);
  expect(own.sentBytes("/data/twice")).toBeGreaterThan(0.9 * size);
  await Promise.all([other.close(), own.close()]);
});

test("the copies that were used longest ago make room", async () => {
  const tables = [];
  for (const key of ["old", "middle", "new"]) tables.push(await upload(key, 8));
  expect(3 * tables[0].size).toBeGreaterThan(CACHE_BYTES);
  for (const { inS3 } of tables) await rows(`${SUMS} ${inS3}`);
  const heldBytes = () => cachedCopies().reduce((sum, path) => sum + 512 * statSync(path).blocks, 0);
  await until(async () => heldBytes() <= CACHE_BYTES, "the cache to be trimmed");
  expect((await withFetched("new", () => rows(`${SUMS} ${tables[2].inS3}`))).bytes).toBeLessThan(200 * KIB);
  expect((await withFetched("old", () => rows(`${SUMS} ${tables[0].inS3}`))).bytes).toBeGreaterThan(MIB);
});

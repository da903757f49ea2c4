/** Storage against a server that checks signatures, digests and policies, and that really encrypts. */
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { setDefaultCACertificates } from "node:tls";
import {
  CreateBucketCommand,
  HeadObjectCommand,
  ListMultipartUploadsCommand,
  ListObjectsV2Command,
  PutBucketPolicyCommand,
  PutObjectLockConfigurationCommand,
} from "@aws-sdk/client-s3";
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { Connection } from "../../shared/storage/s3/connection.ts";
import { copyInParts } from "../../shared/storage/s3/copy.ts";
import { NewObject } from "../../shared/storage/s3/new-object.ts";
import { S3Storage } from "../../shared/storage/s3/s3-storage.ts";
import { writeObject } from "../../shared/storage/s3/write.ts";
import { MIB } from "../../shared/units.ts";
import { startMinio } from "../support/minio.ts";
import { ownCluster, resultOf, useSandbox } from "../support/platform.ts";
import { errorReply, startS3 } from "../support/s3-server.ts";

const sandbox = useSandbox();
const LARGE = randomBytes(17 * MIB);
let minio: Awaited<ReturnType<typeof startMinio>>;
let s3: Awaited<ReturnType<typeof startS3>>;

beforeAll(async () => {
  minio = await startMinio(sandbox, {
    settings: { MINIO_KMS_SECRET_KEY: `test-key:${randomBytes(32).toString("base64")}` },
  });
  s3 = await startS3({ upstream: minio.endpoint });
  Object.assign(process.env, minio.env, { AWS_ENDPOINT_URL: s3.endpoint });
});
afterAll(() => Promise.all([s3?.close(), minio?.close()]));
afterEach(() => {
  s3.faultFor = () => undefined;
  vi.unstubAllEnvs();
});

const keysIn = async (Prefix: string) =>
  (await minio.client.send(new ListObjectsV2Command({ Bucket: "data", Prefix }))).Contents?.map(({ Key }) => Key) ?? [];
const headOf = (Key: string) => minio.client.send(new HeadObjectCommand({ Bucket: "data", Key }));

/** Uses every kind of request, and leaves only `large` and `small` in the folder. */
async function exercise(storage: S3Storage, folder: string): Promise<void> {
  await storage.checkTarget(folder);
  await storage.write(`${folder}/in/a ü+%20?#`, "0123456789", { ifAbsent: true });
  await storage.write(`${folder}/large`, ReadableStream.from([LARGE]), { ifAbsent: true });
  await storage.move(`${folder}/in/a ü+%20?#`, `${folder}/small`);
  expect(String(await storage.read(`${folder}/small`, { start: 7, end: 99 }))).toBe("789");
  expect(await storage.read(`${folder}/small`, { start: 10 })).toHaveLength(0);
  const entries = await Array.fromAsync(storage.list(folder, { recursive: true }));
  expect(entries.map(({ location }) => location)).toEqual([`${folder}/large`, `${folder}/small`]);
  expect((await storage.read(`${folder}/large`, { version: entries[0].version })).equals(LARGE)).toBe(true);
  await expect(storage.write(`${folder}/small`, "", { ifAbsent: true })).rejects.toMatchObject({
    code: "PATH_ALREADY_EXISTS",
  });
}

test("every request succeeds although its first reply is lost", async () => {
  const counts = new Map<string, number>();
  s3.faultFor = (method, path) => {
    const key = method + path;
    return counts.set(key, (counts.get(key) ?? 0) + 1).get(key) === 1 ? "lost" : undefined;
  };
  await exercise(new S3Storage(), "s3://data/lost");
  expect(await keysIn("lost/")).toEqual(["lost/large", "lost/small"]);
});

test("a conflict is reported although the server then closes the connection", async () => {
  vi.stubEnv("AWS_ENDPOINT_URL", minio.endpoint);
  await exercise(new S3Storage(), "s3://data/direct");
});

test("16 moves outlast five seconds of errors", async () => {
  const storage = new S3Storage();
  const names = Array.from({ length: 16 }, (_, index) => `s3://data/outage/${index}`);
  await Promise.all(names.map((name) => storage.write(name, "x")));
  const endsAt = Date.now() + 5000;
  s3.faultFor = () => (Date.now() < endsAt ? "500" : undefined);
  await Promise.all(names.map((name) => storage.move(name, `${name}-moved`)));
  expect((await keysIn("outage/")).map((key) => key.endsWith("-moved"))).toEqual(Array(16).fill(true));
});

test.each(["when_required", "when_supported"])("a bucket with Object Lock works, with checksums %s", async (when) => {
  vi.stubEnv("AWS_REQUEST_CHECKSUM_CALCULATION", when);
  const Bucket = when.replace("_", "-");
  await minio.client.send(new CreateBucketCommand({ Bucket, ObjectLockEnabledForBucket: true }));
  const Rule = { DefaultRetention: { Mode: "GOVERNANCE", Days: 1 } } as const;
  await minio.client.send(
    new PutObjectLockConfigurationCommand({ Bucket, ObjectLockConfiguration: { ObjectLockEnabled: "Enabled", Rule } }),
  );
  // MinIO verifies the digests that it gets, but only Amazon insists on one.
  const demand = errorReply(400, "InvalidRequest", "Content-MD5 OR x-amz-checksum- HTTP header is required");
  s3.faultFor = (method, _path, headers) =>
    method !== "PUT" || /content-md5|x-amz-(checksum-|trailer|copy-source)/.test(Object.keys(headers).join())
      ? undefined
      : demand;
  const storage = new S3Storage();
  await exercise(storage, `s3://${Bucket}/out`);
  await writeObject(new NewObject(new Connection({}), `s3://${Bucket}/grown`), LARGE, () => 9 * MIB);
  expect((await storage.read(`s3://${Bucket}/grown`)).equals(LARGE)).toBe(true);
});

test("a copy in parts makes the same object, and one that fails leaves no upload", async () => {
  const storage = new S3Storage();
  await storage.write("s3://data/parts/source", LARGE);
  const source = await storage.stat("s3://data/parts/source");
  const copy = (entry) => copyInParts(entry, new NewObject(new Connection({}), "s3://data/parts/copy"), 5 * MIB);
  await copy(source);
  expect((await storage.read("s3://data/parts/copy")).equals(LARGE)).toBe(true);
  await expect(copy({ ...source, version: '"other"' })).rejects.toMatchObject({ code: "FILE_CHANGED" });
  const { Uploads } = await minio.client.send(
    new ListMultipartUploadsCommand({ Bucket: "data", Prefix: "parts/copy" }),
  );
  expect(Uploads).toBeUndefined();
});

test.each([
  [{ kind: "SSE-S3" }, "AES256"],
  [{ kind: "SSE-KMS", key: "test-key" }, "aws:kms"],
] as const)("with %j, uploads and copies are encrypted", async (encryption, expected) => {
  await exercise(new S3Storage({ encryption }), `s3://data/${encryption.kind}`);
  for (const name of ["large", "small"])
    expect((await headOf(`${encryption.kind}/${name}`)).ServerSideEncryption).toBe(expected);
});

test("with SSE-C, objects can be read only with the key", async () => {
  // MinIO takes a customer's key only over TLS.
  const certificates = sandbox.files();
  const subject = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"];
  const files = ["-keyout", `${certificates}/private.key`, "-out", `${certificates}/public.crt`];
  await sandbox.spawn("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", ...subject, ...files]).output();
  setDefaultCACertificates([readFileSync(`${certificates}/public.crt`, "utf8")]);
  const secure = await startMinio(sandbox, { certificates });
  onTestFinished(secure.close);
  vi.stubEnv("AWS_ENDPOINT_URL", secure.endpoint);
  const settings = { encryption: { kind: "SSE-C", key: randomBytes(32).toString("base64") } } as const;
  const storage = new S3Storage(settings);
  await exercise(storage, "s3://data/own-key");
  const target = new NewObject(new Connection(settings), "s3://data/own-key/copy");
  await copyInParts(await storage.stat("s3://data/own-key/large"), target, 5 * MIB);
  expect((await storage.read(target.location)).equals(LARGE)).toBe(true);
  await expect(new S3Storage().stat("s3://data/own-key/small")).rejects.toThrow(/Server Side Encryption/);
});

test("the probe needs no right outside the folder, and a refusal elsewhere is not remembered", async () => {
  const Statement = [
    { Effect: "Allow", Principal: "*", Action: "s3:ListBucket", Resource: "arn:aws:s3:::data" },
    { Effect: "Allow", Principal: "*", Action: "s3:GetObject", Resource: "arn:aws:s3:::data/*" },
    {
      Effect: "Allow",
      Principal: "*",
      Action: ["s3:PutObject", "s3:DeleteObject"],
      Resource: "arn:aws:s3:::data/open/*",
    },
  ];
  const Policy = JSON.stringify({ Version: "2012-10-17", Statement });
  await minio.client.send(new PutBucketPolicyCommand({ Bucket: "data", Policy }));
  const storage = new S3Storage({ credentials: "anonymous" });
  await expect(storage.checkTarget("s3://data/closed")).rejects.toMatchObject({ code: "STORAGE_ACCESS_DENIED" });
  await storage.checkTarget("s3://data/open");
  expect(await keysIn("open/")).toEqual([]);
});

test("a body that needs more than 10,000 parts is refused by name, and its upload is aborted", async () => {
  s3.faultFor = (method) => (method === "PUT" ? { status: 200, headers: { etag: '"e"' } } : undefined);
  const target = new NewObject(new Connection({}), "s3://data/endless");
  await expect(writeObject(target, ReadableStream.from([Buffer.alloc(10_001)]), () => 1)).rejects.toMatchObject({
    code: "OBJECT_TOO_LARGE",
  });
  expect(s3.requests.at(-1)).toMatch(/^DELETE .*endless.*uploadId/);
});

test("a wrong key is named by a HEAD", async () => {
  const credentials = { accessKeyId: minio.env.AWS_ACCESS_KEY_ID, secretAccessKey: "mistyped" };
  await expect(new S3Storage({ credentials }).stat("s3://data/a")).rejects.toThrow(/SignatureDoesNotMatch/);
});

test("an app writes to its own server with a stored secret, and its tables to the platform's", async () => {
  const platform = await startS3();
  onTestFinished(platform.close);
  const env = { AWS_ENDPOINT_URL: platform.endpoint, AWS_ACCESS_KEY_ID: "test", AWS_SECRET_ACCESS_KEY: "test" };
  const cluster = await ownCluster({ storageRoot: "s3://data/platform", env });
  await cluster.client.secrets.put("S3_KEY", { value: minio.env.AWS_SECRET_ACCESS_KEY });
  const conf = {
    "spark.hadoop.fs.s3a.endpoint": minio.endpoint,
    "spark.hadoop.fs.s3a.access.key": minio.env.AWS_ACCESS_KEY_ID,
    "spark.hadoop.fs.s3a.secret.key": `\${secret:S3_KEY}`,
    "spark.hadoop.fs.s3a.encryption.algorithm": "AES256",
  };
  const code = `export default async (spark) => {
    await spark.range(0, 100, 1, 2).selectExpr("id", "id % 2 AS odd").write.partitionBy("odd").parquet("s3a://data/app");
    await spark.sql("CREATE TABLE copied AS SELECT * FROM parquet.\`s3a://data/app\`");
    return spark.table("copied").count();
  };`;
  expect(resultOf(await cluster.client.run({ code, conf, secrets: ["S3_KEY"] }))).toBe(100);
  const keys = await keysIn("app/");
  expect(keys.filter((key) => key.endsWith(".parquet")).length).toBeGreaterThan(1);
  for (const key of keys) expect((await headOf(key)).ServerSideEncryption).toBe("AES256");
  expect([await keysIn("platform"), platform.requests.filter((one) => one.includes("/data/app"))]).toEqual([[], []]);
});

test("a commit completes the tasks' uploads and copies nothing, and a failed write leaves no upload open", async () => {
  const cluster = await ownCluster({ env: { ...minio.env, AWS_ENDPOINT_URL: s3.endpoint } });
  const copies = [];
  s3.faultFor = (_method, path, headers) => void (headers["x-amz-copy-source"] && copies.push(path));
  const code = `export default async (spark) => {
    const frame = spark.range(0, 100, 1, 2).selectExpr("id", "id % 2 AS odd");
    await frame.write.partitionBy("odd").parquet("s3://data/uploads/parquet");
    await frame.write.mode("append").partitionBy("odd").parquet("s3://data/uploads/parquet");
    await frame.limit(0).write.csv("s3://data/uploads/empty");
    const numbers = spark.sparkContext.parallelize([1, 2], 2);
    await numbers.saveAsTextFile("s3://data/uploads/text");
    const failing = numbers.mapPartitions(async ([n]) =>
      n === 1 ? [n] : new Promise((_, reject) => setTimeout(reject, 500, new Error("no"))));
    const failure = await failing.saveAsTextFile("s3://data/uploads/failed").catch((error) => error.message);
    return [await spark.read.parquet("s3://data/uploads/parquet").count(), failure];
  };`;
  const conf = { "spark.task.maxFailures": 1 };
  expect(resultOf(await cluster.client.run({ code, conf }))).toEqual([200, expect.stringContaining("no")]);
  expect(copies).toEqual([]);
  const keys = (await keysIn("uploads/")).filter((key) => !/_SUCCESS|kindling-log|parquet/.test(key));
  expect(keys).toEqual(["uploads/empty/part-00000.csv", "uploads/text/part-00000", "uploads/text/part-00001"]);
  expect(s3.requests).toContainEqual(expect.stringMatching(/^POST .*failed\/part-00000\?uploads/));
  const open = await minio.client.send(
    new ListMultipartUploadsCommand({ Bucket: "data", Prefix: "uploads/failed/part-00000" }),
  );
  expect(open.Uploads ?? []).toEqual([]);
});

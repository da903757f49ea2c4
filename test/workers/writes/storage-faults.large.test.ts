/** Writes through a proxy that spoils chosen requests to S3. */
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { KindlingClient } from "../../../shared/client/index.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { resultOf, useSandbox } from "../../support/platform.ts";
import { errorReply, startS3 } from "../../support/s3-server.ts";
import { NEW_TABLE, newWarehouse, SUMMARY } from "./tools.ts";

const sandbox = useSandbox();
const s3 = await startS3();
process.env.AWS_ENDPOINT_URL = s3.endpoint;
let client: KindlingClient;
beforeAll(async () => {
  client = new KindlingClient(await sandbox.serve(["--cores", "4"], { KINDLING_WORKER_TIMEOUT: "60s" }));
});
afterEach(() => {
  s3.faultFor = () => undefined;
});
afterAll(s3.close);

const completesUpload = (method: string, path: string) => method === "POST" && path.includes("uploadId=");
const filesOf = async (folder: string) =>
  (await Array.fromAsync(storage.list(folder))).filter(({ location }) => location.includes("/part-"));

test.each(["IF NOT EXISTS", ""])(
  "CREATE TABLE %s keeps all rows when the reply to each conditional write is lost",
  async (words) => {
    const { rows } = await newWarehouse(`s3://data/lost${words.length}`, client);
    const lost = new Set<string>();
    s3.faultFor = (_, path, headers) =>
      headers["if-none-match"] && !lost.has(path) && lost.add(path) ? "lost" : undefined;
    await rows(NEW_TABLE.replace("TABLE", `TABLE ${words}`));
    await rows(`CREATE DATABASE ${words} d`);
    expect(await rows(SUMMARY)).toEqual([[1000, 1000, 0]]);
    expect([...lost].filter((path) => path.includes(".kindling-log")).length).toBeGreaterThanOrEqual(3);
  },
);

test("a server that ignores If-None-Match is refused before anything is written", async () => {
  const { folder, rows } = await newWarehouse("s3://data/careless", client);
  s3.faultFor = (_method, _path, headers) => void delete headers["if-none-match"];
  await expect(rows(NEW_TABLE)).rejects.toMatchObject({
    code: "UNSUPPORTED_STORAGE",
    message: expect.stringContaining("If-None-Match"),
  });
  expect(await Array.fromAsync(storage.list(folder, { recursive: true }))).toEqual([]);
});

test("a write whose old files cannot be deleted succeeds, and the next write deletes them", async () => {
  const { folder, rows } = await newWarehouse("s3://data/undeleted", client);
  await rows(NEW_TABLE);
  const old = await filesOf(`${folder}/t`);
  let hasCommitted = false;
  s3.faultFor = (method, path) => {
    hasCommitted ||= path.includes("_SUCCESS");
    return hasCommitted && method === "POST" && path.includes("delete") ? errorReply(403, "AccessDenied") : undefined;
  };
  await rows("INSERT OVERWRITE t SELECT id, v + 1 FROM t");
  expect(await filesOf(`${folder}/t`)).toEqual(expect.arrayContaining(old));
  expect(await rows(SUMMARY)).toEqual([[1000, 1000, 1000]]);
  s3.faultFor = () => undefined;
  await rows("INSERT INTO t VALUES (1000, 0)");
  expect((await filesOf(`${folder}/t`)).filter(({ location }) => old.some((one) => one.location === location))).toEqual(
    [],
  );
});

test("an overwrite that meets an append which is moving its files takes none of them", async () => {
  const { rows, run } = await newWarehouse("s3://data/moving", client);
  await rows(NEW_TABLE);
  const [halfway, overwritten] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  s3.faultFor = async (method, path) => {
    if (!completesUpload(method, path) || !path.includes("part-00003")) return undefined;
    halfway.resolve();
    await overwritten.promise;
  };
  const append = run("INSERT INTO t SELECT id, 1 FROM range(5000, 6000, 1, 4)");
  await halfway.promise;
  expect(await rows(SUMMARY)).toEqual([[1000, 1000, 0]]);
  await rows("INSERT OVERWRITE t VALUES (0, 0)");
  overwritten.resolve();
  await append;
  expect(await rows(SUMMARY)).toEqual([[1001, 1001, 1000]]);
});

test("a commit of 16 files outlasts 40 errors in a row", async () => {
  const { rows } = await newWarehouse("s3://data/outage", client);
  let errors = 0;
  s3.faultFor = (method, path) => (completesUpload(method, path) && errors++ < 40 ? "500" : undefined);
  await rows("CREATE TABLE t AS SELECT id, 0L AS v FROM range(0, 1000, 1, 16)");
  expect([await rows(SUMMARY), errors]).toEqual([[[1000, 1000, 0]], 56]);
});

test("of two overwrites of a new folder, the one that comes second takes other names and leaves only its rows", async () => {
  const { rows } = await newWarehouse("s3://data/names", client);
  const overwrite = (first: number) => ({
    code: `export default (spark) => spark.range(${first}, ${first + 10}, 1, 1).write.mode("overwrite").parquet("s3://data/new");`,
  });
  const [uploading, overtaken] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  s3.faultFor = (_, path) => {
    if (!path.includes("partNumber")) return undefined;
    s3.faultFor = () => undefined;
    uploading.resolve();
    return overtaken.promise.then(() => undefined);
  };
  const slow = client.run(overwrite(100));
  await uploading.promise;
  expect(resultOf(await client.run(overwrite(0)))).toEqual(["s3://data/new/part-00000.snappy.parquet"]);
  overtaken.resolve();
  expect(resultOf(await slow)).toEqual([expect.stringMatching(/new\/part-00000-\w{12}\.snappy\.parquet$/)]);
  expect(await rows("SELECT count(*), min(id) FROM parquet.`s3://data/new`")).toEqual([[10, 100]]);
});

import { afterAll, beforeAll, describe, expect } from "vitest";
import { mapLimited } from "../../../shared/async.ts";
import { KindlingClient } from "../../../shared/client/index.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { startS3 } from "../../support/s3-server.ts";
import { describeEachSize, largeTest, mainTest as test } from "../../support/sizes.ts";
import { cases } from "./files.cases.ts";

const sandbox = useSandbox();
const s3 = await startS3();
process.env.AWS_ENDPOINT_URL = s3.endpoint;
afterAll(s3.close);

let onS3: KindlingClient;
beforeAll(async () => {
  onS3 = new KindlingClient(
    await sandbox.serve(["--cores", "2", "--cache", "0"], { KINDLING_STORAGE_URL: "s3://data/platform" }),
  );
});

describeEachSize([["a folder", sandbox.files(), sharedClient]], [["S3", "s3://data/files", () => onS3]])(
  "on %s",
  (_, root, connect) => {
    const conf = { "spark.sql.warehouse.dir": `${root}/warehouse` };
    testCases(new URL("files.cases.ts", import.meta.url), cases, (spec) =>
      connect().run({ ...spec, conf, args: [root] }),
    );
  },
);

describe("S3 alone", () => {
  let session: Awaited<ReturnType<KindlingClient["openSession"]>>;
  const rows = async (sql) => (await session.sql(sql)).rows;
  beforeAll(async () => {
    session = await onS3.openSession({
      conf: { "kindling.sql.reuseShuffles": false, "kindling.sql.oneTaskBytes": "1m" },
    });
  });

  largeTest(
    "Parquet is fetched by the row groups and columns that are needed, and counted from its footer",
    async () => {
      await rows(
        "INSERT OVERWRITE DIRECTORY 's3://data/wide' USING parquet SELECT id, hash(id) AS a, hash(-id) AS b FROM range(0, 600000, 1, 1)",
      );
      const fetched = async (sql) => {
        const before = s3.sentBytes("/data/wide/part-");
        return [await rows(sql.replace("wide", "parquet.`s3://data/wide`")), s3.sentBytes("/data/wide/part-") - before];
      };
      const [, allBytes] = await fetched("SELECT max(id), max(a), max(b) FROM wide");
      for (const [sql, expected, mostShare] of [
        ["SELECT count(a) FROM wide", 600_000, 0.4],
        ["SELECT count(a + 0L + b) FROM wide WHERE id BETWEEN 300000 AND 300009", 10, 0.25],
        ["SELECT count(*) FROM wide", 600_000, 0.02],
        ["SELECT id FROM wide LIMIT 1", 0, 0.1],
        ["SELECT count(a) FROM wide JOIN (SELECT id FROM range(0, 9, 1, 2)) USING (id)", 9, 0.2],
      ]) {
        const [found, bytes] = await fetched(sql);
        expect([found, bytes <= mostShare * allBytes], sql).toEqual([[[expected]], true]);
      }
    },
  );

  largeTest("a prefix of 2,500 objects is read whole, and an overwrite removes them all", async () => {
    const numbers = Array.from({ length: 2500 }, (_, n) => n);
    await mapLimited(numbers, 16, (n) => storage.write(`s3://data/many/${n}.csv`, String(n), { scratch: true }));
    await rows("CREATE TEMPORARY VIEW many (n INT) USING csv OPTIONS (path 's3://data/many')");
    await rows("INSERT OVERWRITE many SELECT sum(n) FROM many");
    expect(await rows("SELECT * FROM many")).toEqual([[(2500 * 2499) / 2]]);
    expect(
      (await Array.fromAsync(storage.list("s3://data/many"))).filter(({ location }) => /\/\d+\.csv$/.test(location)),
    ).toEqual([]);
  });

  test("the result is exact while a tenth of all calls fail", async () => {
    let calls = 0;
    s3.faultFor = () => (++calls % 10 === 0 ? (calls % 20 === 0 ? "503" : "500") : undefined);
    await rows("INSERT OVERWRITE DIRECTORY 's3://data/flaky/a' USING csv SELECT id, id % 3 FROM range(0, 30000, 1, 3)");
    await rows(
      "CREATE TABLE flaky USING parquet PARTITIONED BY (_c1) AS SELECT * FROM csv.`s3://data/flaky/a` DISTRIBUTE BY _c1",
    );
    const found = await rows("SELECT count(DISTINCT _c0), sum(int(_c0)), count(DISTINCT _c1) FROM flaky");
    s3.faultFor = () => undefined;
    expect([found, calls > 30]).toEqual([[[30_000, 449_985_000, 3]], true]);
  });
});

import { afterAll, describe } from "vitest";
import { KindlingClient } from "../../../shared/client/index.ts";
import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { startS3 } from "../../support/s3-server.ts";
import { cases } from "./parquet.cases.ts";

const sandbox = useSandbox();
const s3 = await startS3();
afterAll(s3.close);

const onS3 = async () =>
  new KindlingClient(
    await sandbox.serve(["--cores", "2"], {
      KINDLING_STORAGE_URL: "s3://data/platform",
      AWS_ENDPOINT_URL: s3.endpoint,
    }),
  );

describe.each([
  ["a folder", sandbox.files(), sharedClient],
  ["S3", "s3://data/files", onS3],
])("on %s", (_, root, connect) => {
  const conf = { "spark.sql.warehouse.dir": `${root}/warehouse` };
  testCases(new URL("parquet.cases.ts", import.meta.url), cases, async (spec) =>
    (await connect()).run({ ...spec, conf, args: [root] }),
  );
});

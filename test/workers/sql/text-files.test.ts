import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { cases } from "./text-files.cases.ts";

const folder = useSandbox().files();

testCases(new URL("text-files.cases.ts", import.meta.url), cases, (spec) =>
  sharedClient().run({ ...spec, args: [folder], conf: { "spark.sql.warehouse.dir": `${folder}/warehouse` } }),
);

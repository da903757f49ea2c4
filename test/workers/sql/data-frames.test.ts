import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { cases } from "./data-frames.cases.ts";

const conf = { "spark.sql.warehouse.dir": useSandbox().files() };

testCases(new URL("data-frames.cases.ts", import.meta.url), cases, (spec) => sharedClient().run({ ...spec, conf }));

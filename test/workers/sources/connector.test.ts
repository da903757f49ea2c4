import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { cases } from "./connector.cases.ts";

const conf = { "spark.sql.warehouse.dir": useSandbox().files() };

testCases(new URL("connector.cases.ts", import.meta.url), cases, (spec) => sharedClient().run({ ...spec, conf }));

test("CONTRIBUTING.md shows the format that is tested here", () => {
  const source = readFileSync(new URL("calendar.ts", import.meta.url), "utf8");
  expect(readFileSync("CONTRIBUTING.md", "utf8")).toContain(source.slice(source.indexOf("const OPTIONS")));
});

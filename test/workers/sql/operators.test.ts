import { expect, test } from "vitest";
import { resultOf, sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { cases } from "./operators.cases.ts";

const sandbox = useSandbox();
const args = [sandbox.files()];

testCases(new URL("operators.cases.ts", import.meta.url), cases, (spec) => sharedClient().run({ ...spec, args }));

const RULES = `const { col } = require("kindling/functions");
  exports.between = (name, least, most) =>
    col(name).gt(least) && col(name).lt(most);`;

test.each([
  ["an imported JavaScript file", "./rules.js", "rules.js:3"],
  ["a package that imports Kindling", "rules", "job.ts:3"],
])("&& on columns in %s fails at the program's line", async (_, specifier, place) => {
  const cwd = sandbox.files({
    "job.ts": `import { between } from "${specifier}";
      export default (spark) => spark.range(10)
        .where(between("id", 5, 8)).count();`,
    "rules.js": RULES,
    "node_modules/rules/index.js": RULES,
  });
  const { error } = await sharedClient().run({ file: "job.ts", cwd });
  expect(error.message).toContain(`A Column at ${place} cannot be used with JavaScript's &&. Write a.and(b).`);
});

test("an error after compiled operators keeps its line and column, in a task too", async () => {
  const line = "  .map((n) => n * n + (n > 1 && -n) + [n][1].size + n)";
  const { error } = await sharedClient().run({
    code: `export default (spark) => spark.sparkContext.range(1)\n${line}\n  .collect();`,
  });
  expect(error.stack).toContain(`program.ts:2:${line.indexOf("size") + 1}`);
});

test("an app's result has decimals as strings, also as a map's keys", async () => {
  const code = `export default async (spark) => (await spark.sql("SELECT 19.90 AS d, map(1.50, 2.0) AS m")).first();`;
  expect(resultOf(await sharedClient().run({ code }))).toEqual({ d: "19.90", m: { "1.50": "2.0" } });
});

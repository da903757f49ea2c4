import { readFileSync } from "node:fs";
import { expect, inject, test } from "vitest";
import { PACKAGE_ROOT } from "../../shared/version.ts";
import { resultOf, sharedClient, useSandbox } from "../support/platform.ts";

const sandbox = useSandbox();
const kindling = (line: string, cwd = sandbox.folder) =>
  sandbox.kindling(line.split(" "), { cwd, env: { KINDLING_URL: inject("url") } });

test("init overwrites nothing, and leaves a project's own Kindling alone", async () => {
  const own = { "package.json": '{"devDependencies": {"kindling": "file:mine.tgz", "typescript": "7"}}', "job.ts": "" };
  const folder = sandbox.files(own);
  const init = kindling("init", folder);
  expect(JSON.parse(await init.output())).toEqual({
    folder,
    made: ["job.yaml", "orders.csv", "report.sql", "tsconfig.json", ".gitignore"],
    kept: ["job.ts", "package.json"],
  });
  expect(Object.keys(own).map((name) => readFileSync(`${folder}/${name}`, "utf8"))).toEqual(Object.values(own));
  expect(init.stderr).toMatch(/:\n\n {2}npm install --save-dev @types\/node\n {2}node_modules/);
});

test("the example of a SQL report ranks the shops of each month", async () => {
  const rows = resultOf(await sharedClient().run({ file: "examples/sales-report.sql", cwd: PACKAGE_ROOT }));
  expect(rows.map(Object.values)).toEqual([
    ["2026-01", 1, "Bern", "153.00", "57.7", null],
    ["2026-01", 2, "Basel", "81.00", "30.6", null],
    ["2026-01", 3, "Geneva", "31.00", "11.7", null],
    ["2026-02", 1, "Geneva", "126.00", "45.1", "95.00"],
    ["2026-02", 2, "Basel", "117.10", "42.0", "36.10"],
    ["2026-02", 3, "Bern", "36.00", "12.9", "-117.00"],
  ]);
});

test.each([
  ["job.ts", /Did you mean run job.ts\?/],
  ["workflow trigerr daily", /unknown command 'trigerr'. Did you mean "trigger"\?\nSee "kindling workflow --help"/],
  ["run job.ts --limit 5", /own flags go after "--"/],
  ["submit --master=yarn job.ts", /There is no master/],
  ["run job.py", /There is no JVM or Python/],
  ["submit examples", /examples is a folder/],
  ["run examples/wordcount.ts", /Did you mean "word-count.ts"\?/],
  ["submit examples/workflows/daily-sales.yaml", /it is a workflow/],
])("kindling %s is told what was meant", async (line, message) => {
  expect(await kindling(line, PACKAGE_ROOT).ended).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { resultOf, sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { until } from "../../support/sandbox.ts";
import { CASES as QUERIES } from "./queries.cases.ts";
import { CASES as REFUSALS } from "./refusals.cases.ts";
import { CASES as STATE } from "./state.cases.ts";

const sandbox = useSandbox();
const run = (spec) => sharedClient().run({ ...spec, args: [sandbox.files()] });

describe("queries", () => testCases(new URL("./queries.cases.ts", import.meta.url), QUERIES, run));
describe("refusals", () => testCases(new URL("./refusals.cases.ts", import.meta.url), REFUSALS, run));
describe("state", () => testCases(new URL("./state.cases.ts", import.meta.url), STATE, run));

test("the example prints whole windows", async () => {
  const client = sharedClient();
  const { id } = await client.submit({ file: resolve("examples/windowed-counts.ts"), args: ["100"] });
  await until(async () => /\|\/pricing\|50 /.test(JSON.stringify(await client.logs(id))), "a whole window");
  await client.streams.stop(id);
  expect(resultOf(await client.wait(id))).toBeNull();
});

/** What needs no browser. test/interop/console.test.ts has the rest. */
import { expect, inject, test } from "vitest";
import { bytes, duration, relative } from "../../api/console/web/data/format.ts";
import { seriesOf } from "../../api/console/web/overview/load-series.ts";
import { statementsOf } from "../../api/console/web/sql/statements.ts";
import { sharedClient } from "../support/platform.ts";

const get = (path: string) => fetch(`${inject("url")}/${path}`);

test("the page is checked on each visit, and its files are kept for ever", async () => {
  const page = await get("");
  expect(page.headers.get("cache-control")).toBe("no-cache");
  expect(page.headers.get("content-security-policy")).toMatch(/^default-src 'none'; script-src 'self';/);
  const replies = await Promise.all((await page.text()).match(/console\/[\w.-]+/g).map(get));
  expect(replies.map(({ headers }) => [headers.get("content-type"), headers.get("cache-control")])).toEqual(
    [/^image\/svg/, /^text\/css/, /^text\/javascript/].map((type) => [
      expect.stringMatching(type),
      expect.stringContaining("immutable"),
    ]),
  );
  expect(await (await get("console/licenses.txt")).text()).toMatch(/^preact \d/m);
});

test.each(["nothing.js", "..%2F..%2Fpackage.json", "index.html"])("console/%s is not found", async (name) => {
  expect((await get(`console/${name}`)).status).toBe(404);
});

test.each([
  [{ schedule: "0 6 * * *", endDate: "2999-01-02T12:00" }, ["01T06:00", "02T06:00"]],
  [{ schedule: "@daily", dataIntervals: true }, ["02T00:00", "03T00:00", "04T00:00"]],
  [{ every: "90m" }, ["01T00:00", "01T01:30", "01T03:00"]],
  [{ schedule: "@once" }, ["01T00:00"]],
  [{}, []],
])("the next ticks of %j", async (timing, times) => {
  const { workflows } = sharedClient();
  await workflows.apply("ticking", { ...timing, startDate: "2999-01-01", steps: { a: { sensor: { delay: "1s" } } } });
  const { ticks } = await (await get("v1/workflows/ticking/ticks?count=3")).json();
  await workflows.delete("ticking");
  expect(ticks).toEqual(times.map((time) => `2999-01-${time}:00.000Z`));
});

test.each([
  ["a; b", ["a", "   b"]],
  ["a;\n\n b;;", ["a", "\n\n b"]],
  [String.raw`';' "\";" r'\' ${"`;`"}`, [String.raw`';' "\";" r'\' ${"`;`"}`]],
  ["a -- ;\n/* ; /* ; */ ; */ b", ["a -- ;\n/* ; /* ; */ ; */ b"]],
  ["a 'open; b", ["a 'open; b"]],
  ["a /* open; b", ["a /* open; b"]],
  ["-- nothing\n;", []],
])("the statements of %j keep their places", (script, statements) => {
  expect(statementsOf(script)).toEqual(statements);
});

test("figures round into the next unit", () => {
  expect([0, 999.6, 59_940, 59_960, 3_599_600, 90_000_000].map((ms) => duration(ms))).toEqual([
    "0 ms",
    "1 s",
    "59.9 s",
    "1 min",
    "1 h",
    "1 d 1 h",
  ]);
  expect([0, 1023, 1536, 2 ** 50].map(bytes)).toEqual(["0 B", "1,023 B", "1.5 KiB", "1,024 TiB"]);
  expect([-90_000, 0, 5_400_000].map((ms) => relative(ms, 0))).toEqual(["1 min ago", "just now", "in 1 h 30 min"]);
});

test("a chart's lines break where the platform was down", () => {
  const [used, pending, capacity] = [1, 2, 4].map((cores) => ({ cores, memoryBytes: 0 }));
  const samples = [0, 5000, 60_000].map((ms) => ({ time: new Date(ms).toISOString(), used, pending, capacity }));
  expect(seriesOf({ stepMs: 5000, samples }, "cores", 1)).toEqual([
    [0, 5000, 10_000, 60_000],
    ...[1, 2, 4].map((cores) => [cores, cores, null, cores]),
  ]);
});

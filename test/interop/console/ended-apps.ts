import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { button, eventually, link, namesIn, program, type Rig, region, rowsOf, sees } from "./rig.ts";

export function testEndedApps(rig: Rig): void {
  test("shows its shuffles, skipped stages, timeline, tasks, result and usage", async () => {
    const code = program(
      "const sums = sc.range(0, 600, 1, 30).map((n) => [n % 2, n]).reduceByKey((a, b) => a + b, 2);",
      "await sums.count();",
      "return sums.collect();",
    );
    const page = await rig.open(`/#/apps/${(await rig.client.run({ code })).id}`);
    const graph = region(page, "Stage graph");
    await sees(graph, "2 stages, 1 skipped");
    await sees(graph.locator(".edge-label"), /shuffle\s+[\d.]+ (B|KiB)/);
    await sees(region(page, "Timeline"), "34 tasks on 1 worker");
    expect(await namesIn(page, "Stages")).toEqual([
      "Stage 2 collect at program.ts:7",
      "Stage 1 count at program.ts:6",
      "Stage 0 reduceByKey at program.ts:5",
    ]);

    await link(graph, /Stage 0 skipped/).click();
    await eventually(() => namesIn(page, "Quantiles")).toContain("Task time");
    await link(region(page, "Tasks"), "Task").click();
    await link(page, "Next").click();
    const shared = await rig.open(page.url());
    await eventually(() => namesIn(shared, "Tasks")).toEqual(["4", "3", "2", "1", "0"]);

    await link(page, "Result").click();
    await eventually(async () => (await rowsOf(page, "Rows")).sort().join(" ")).toBe("0,89700 1,90000");
    const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download").click()]);
    expect(
      JSON.parse(readFileSync(await download.path(), "utf8"))
        .sort()
        .join(" "),
    ).toBe("0,89700 1,90000");
    await link(page, "Details").click();
    await sees(region(page, "Usage"), "Core seconds");
    await sees(region(page, "Program"), "await sums.count();");
  });

  test("shows a query's stages, with their plans, rows and bytes", async () => {
    const sql = "SELECT id % 7 AS day, count(*) AS n FROM range(1000) GROUP BY 1";
    const { id } = await rig.client.run({ sql, conf: { "kindling.sql.forceExchanges": "true" } });
    const page = await rig.open(`/#/apps/${id}`);
    await link(page, "SQL plan").click();
    await sees(region(page, "Plan"), sql);
    await sees(region(page, "Stage 0"), /exchange by hash .* \d+ rows · [\d.]+ (B|KiB)/);
    await sees(region(page, "Stage 0"), "Scan range (0, 1000");
    await sees(region(page, "Stage 1"), "7 rows");
    await link(region(page, "Stage 0"), "Tasks").click();
    await region(page, /^Stage 0:/).waitFor();
  });

  test.each([
    ["a task", "return sc.parallelize(['{']).map((text) =>", "  JSON.parse(text)", ").collect();"],
    ["the driver", "const found = undefined;", "found.size;", "return 1;"],
    ["the syntax", "const one = 1;", "const two = ;", "return one;"],
  ])("shows a failure in %s at the user's line", async (_, ...lines) => {
    const page = await rig.open(`/#/apps/${(await rig.client.run({ code: program(...lines) })).id}`);
    expect(await page.locator(".excerpt mark").textContent()).toBe(lines[1]);
    expect(await page.locator(".excerpt figcaption").textContent()).toBe("program.ts:6");
  });

  test("shows a failure in SQL at the user's line", async () => {
    const { id } = await rig.client.run({ sql: "SELECT 1;\nSELECT id,\n  1 / (id - 2)\nFROM range(4)" });
    const page = await rig.open(`/#/apps/${id}`);
    await sees(page.getByRole("alert"), "DIVIDE_BY_ZERO");
    expect(await page.locator(".excerpt mark").textContent()).toBe("  1 / (id - 2)");
  });

  test("names a skewed stage and unused memory, and leads to the slow task", async () => {
    const code = program(
      "const groups = sc.range(0, 10000, 1, 4).map((n) => [n < 9000 ? 0 : n, n]).groupByKey(16);",
      "return groups.map(([key]) => key === 0 && block(2000)).count();",
    );
    const { id } = await rig.client.run({ code, resources: { driverMemory: "2g" } });
    const page = await rig.open(`/#/apps/${id}`);
    await sees(region(page, "Findings"), "The driver was granted 2 GiB");
    const said = await region(page, "Findings").getByText("is skewed").textContent();
    await link(page, "See stage 1").click();
    await eventually(async () => (await namesIn(page, "Tasks"))[0]).toBe(/Task (\d+) took/.exec(said)[1]);
  });
}

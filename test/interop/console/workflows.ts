import { expect, test } from "vitest";
import { button, confirm, eventually, link, MARKUP, program, type Rig, region, rowsOf, sees, stateIs } from "./rig.ts";

export function testWorkflows(rig: Rig): void {
  test("a run is triggered with parameters, fails, and succeeds once it is cleared", async () => {
    const gate = rig.gate();
    const code = program("if (!existsSync(args[0])) throw new Error('Nothing for ' + args[1]);");
    await rig.client.workflows.apply("sales", {
      description: MARKUP,
      params: { region: "eu", limit: 5 },
      steps: {
        load: { job: { code, args: [gate.file, "{{ params.region }}"] } },
        report: { after: "load", job: { code: program("return 1") } },
      },
    });
    const page = await rig.open("/#/workflows");
    await sees(page, MARKUP);
    await link(page, "sales").click();
    await sees(page, "No runs yet");
    await button(page, "Trigger").click();
    await page.getByLabel("region").fill("us");
    await page.getByLabel("limit").fill("7");
    await page.getByLabel("Logical date").fill("2024-03-01T06:00");
    await page.getByLabel("limit").press("Enter");
    await link(page, "report, 2024-03-01 06:00: upstream failed").waitFor();
    expect((await rig.client.workflows.listRuns("sales")).runs).toMatchObject([{ params: { region: "us", limit: 7 } }]);

    await link(page, /^Run, 2024/).press("ArrowDown");
    await sees(region(page, "Step load"), "Nothing for us");
    const shared = await rig.open(page.url());
    await link(region(shared, "Step load"), "Logs").click();
    await stateIs(shared, "failed");
    await link(shared, "Step load of sales").click();
    await sees(region(shared, "Graph").locator("[aria-current=true]"), "load");

    gate.open();
    await confirm(page, "Clear failed", "Clear");
    await link(page, "report, 2024-03-01 06:00: succeeded").waitFor();
    await link(page, "Definition").click();
    await sees(region(page, "Definition"), /code: \|-\s+import \{ existsSync \}/);
    await link(page.getByLabel("Sections"), "Workflows").click();
    await link(page, /^Run of 2024.*: succeeded$/).waitFor();
  });

  test("a schedule shows its next ticks, and is paused, resumed and backfilled", async () => {
    const steps = { only: { job: { code: program("return 1") } } };
    await rig.client.workflows.apply(
      "nightly",
      { schedule: "0 6 * * *", startDate: "2020-01-01", steps },
      { paused: true },
    );
    await rig.client.workflows.apply("later", {
      schedule: "@daily",
      startDate: "2999-01-01",
      timezone: "Asia/Tokyo",
      steps,
    });
    const page = await rig.open("/#/workflows/later");
    await eventually(() => region(page, "Next runs").locator("dt").allTextContents()).toEqual(
      [1, 2, 3, 4, 5].map((day) => `2999-01-0${day} 00:00`),
    );
    await button(page, "Pause").click();
    await stateIs(page, "paused");
    expect((await rig.client.workflows.get("later")).paused).toBe(true);
    await button(page, "Resume").click();
    await button(page, "Pause").waitFor();
    expect((await rig.client.workflows.get("later")).paused).toBe(false);

    const nightly = await rig.open("/#/workflows/nightly", { expected: /400/ });
    await button(nightly, "Backfill").click();
    await nightly.getByLabel("From").fill("2024-01-05");
    await nightly.getByLabel("To", { exact: true }).fill("2024-01-03");
    await sees(nightly.getByRole("alert"), "INVALID_REQUEST");
    await nightly.getByLabel("From").fill("2024-01-01");
    await sees(nightly, "This makes 3 runs");
    await button(nightly, "Start").click();
    const dates = "2024-01-01 06:00 to 2024-01-03 06:00";
    await eventually(async () => (await rowsOf(nightly, "Backfills"))[0]?.slice(0, 3)).toEqual([
      dates,
      "succeeded",
      "3 of 3",
    ]);
    await link(nightly, dates).click();
    await eventually(() => link(nightly, /^only, 2024-01-0[123] 06:00: succeeded$/).count()).toBe(3);
  });

  test("a run says what its sensor waits for, and is killed", async () => {
    const { file } = rig.gate();
    await rig.client.workflows.apply("waits", { steps: { arrived: { sensor: { path: file } } } });
    const run = await rig.client.workflows.trigger("waits");
    const page = await rig.open("/#/workflows/waits?step=arrived");
    await sees(region(page, "Step arrived"), file);
    await confirm(page, "Kill run");
    await link(page, /^Run, .*: killed$/).waitFor();
    expect((await rig.client.workflows.getRun("waits", run.id)).state).toBe("killed");
  });
}

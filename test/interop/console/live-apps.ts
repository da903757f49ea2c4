import { expect, test } from "vitest";
import { button, confirm, eventually, link, program, type Rig, region, rowsOf, sees, stateIs } from "./rig.ts";

export function testLiveApps(rig: Rig): void {
  test("says why it waits, and then shows its progress, log and end as they happen", async () => {
    const [ahead, half] = [rig.gate(), rig.gate()];
    await rig.client.putQueue("narrow", { maxRunningApps: 1, maxCores: 1 });
    await rig.client.submit({ queue: "narrow", args: [ahead.file], code: program("waitFor(args[0])") });
    const code = program(
      'console.log("begun");',
      'return sc.range(0, 2, 1, 2).map((n) => (n && waitFor(args[0]), console.log("did", n))).count();',
    );
    const { id } = await rig.client.submit({ name: "patient", queue: "narrow", args: [half.file], code });
    const [overview, page] = [await rig.open("/"), await rig.open(`/#/apps/${id}`)];
    const queue = async () => (await rowsOf(overview, "Queues")).find(([name]) => name === "narrow");
    await sees(page, /Waiting for .*queue "narrow" runs at most 1 app/);
    await eventually(queue).toEqual(["narrow", "0 of 1", "512 MiB", "1 of 1", "1"]);

    ahead.open();
    await stateIs(page, "running");
    await sees(region(page, "Stage graph"), "1 / 2");
    await region(page, "Timeline").locator("path.running").waitFor({ state: "attached" });
    await eventually(queue).toEqual(["narrow", "1 of 1", "1 GiB", "1 of 1", "0"]);
    await link(page, "Logs").click();
    const lines = async () => (await page.locator(".log span").allTextContents()).sort();
    await eventually(lines).toEqual(["begun", "did 0"]);

    half.open();
    await eventually(lines).toEqual(["begun", "did 0", "did 1"]);
    await stateIs(page, "succeeded");
    await sees(page.locator(".tiles"), "2 of 2");
    await page.getByLabel("Source").selectOption("executor");
    await eventually(lines).toEqual(["did 0", "did 1"]);
    await page.getByLabel("Filter lines").fill("1");
    await eventually(lines).toEqual(["did 1"]);
  });

  test("holds a long log still while its reader is scrolled up", async () => {
    const gate = rig.gate();
    const code = program(
      'for (let n = 1; n <= 600; n++) console.log("line", n);',
      "while (!existsSync(args[0])) await new Promise((go) => setTimeout(go, 20));",
      'console.log("the last");',
    );
    const page = await rig.open(`/#/apps/${(await rig.client.submit({ args: [gate.file], code })).id}?tab=logs`);
    const lines = page.locator(".log span");
    await sees(page, "600 lines, following");
    await page.getByRole("log").press("Home");
    await button(page, "Go to the end").waitFor();
    gate.open();
    await sees(page, "601 lines");
    await button(page, "Show earlier lines").click();
    await eventually(() => lines.first().textContent()).toBe("line 1");
    expect(await lines.last().textContent()).toBe("line 600");
    await button(page, "Go to the end").click();
    await sees(lines.last(), "the last");
  });

  test("is killed only after a question, and runs again as a new app", async () => {
    const gate = rig.gate();
    const { id } = await rig.client.submit({ args: [gate.file], code: program('waitFor(args[0]); return "through"') });
    const page = await rig.open(`/#/apps/${id}`);
    await stateIs(page, "running");
    await confirm(page, "Kill", "Cancel");
    expect((await rig.client.get(id)).state).toBe("running");
    await confirm(page, "Kill");
    await stateIs(page, "killed");

    gate.open();
    await button(page, "Run again").click();
    await stateIs(page, "succeeded");
    expect(page.url()).not.toContain(id);
    await link(page, "Result").click();
    await sees(region(page, "Result"), '"through"');
  });
}

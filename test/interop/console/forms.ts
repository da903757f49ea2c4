import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { button, eventually, MARKUP, program, type Rig, rowsOf, sees, stateIs } from "./rig.ts";

export function testForms(rig: Rig): void {
  test("the SQL editor runs a script in a session, marks errors, cancels, and shares its text", async () => {
    const page = await rig.open("/#/sql", { expected: /status of 4(00|22)/ });
    const editor = page.getByRole("textbox", { name: "SQL" });
    const run = async (sql: string) => {
      await editor.fill(sql);
      await editor.press("Control+Enter");
    };
    await run(
      `CREATE TEMP VIEW v AS SELECT 9007199254740993 AS big, '${MARKUP};' AS text, NULL AS gap;\nSELECT * FROM v`,
    );
    await eventually(() => rowsOf(page, "Rows")).toEqual([["9007199254740993", `${MARKUP};`, "NULL"]]);
    const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download CSV").click()]);
    expect(readFileSync(await download.path(), "utf8")).toBe(
      `"big","text","gap"\r\n"9007199254740993","${MARKUP};",\r\n`,
    );

    await run("SELECT 1;\nSELECT bug\nFROM v");
    await sees(page.getByRole("alert"), "Did you mean `big`");
    expect(await page.locator(".excerpt mark").textContent()).toBe("SELECT bug");

    await run("SELECT max(md5(cast(id AS string))) FROM range(100000000000)");
    await eventually(async () => (await rig.client.workers())[0].used.cores).toBeGreaterThan(0);
    await button(page, "Cancel").click();
    await sees(page, "Cancelled");
    await eventually(async () => (await rig.client.workers())[0].used.cores).toBe(0);

    await editor.fill("SELECT wrong;\nSELECT count(*) FROM v");
    await editor.press("Shift+Home");
    await editor.press("Control+Enter");
    await eventually(() => rowsOf(page, "Rows")).toEqual([["1"]]);

    const shared = await rig.open(page.url());
    await sees(shared.getByRole("textbox", { name: "SQL" }), "SELECT count(*) FROM v");
    await sees(shared, "Rows appear here");
    const { apps } = await rig.client.list({ search: "SQL editor" });
    expect(apps).toHaveLength(1);
    await button(page, "End session").click();
    expect((await rig.client.wait(apps[0].id)).state).toBe("succeeded");
  });

  test("the submit form names a bad field, and sends what was typed", async () => {
    const page = await rig.open("/#/submit", { expected: /400/ });
    const code = program("return args");
    const fields = { TypeScript: code, Name: "typed", Arguments: "a b\nc", Settings: "oops", "Task memory": "lots" };
    for (const [label, text] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(text);
    await button(page, "Submit").click();
    await sees(page.getByRole("alert"), 'Expected name=value, but a line is "oops"');
    await page.getByLabel("Settings").fill("my.key = a=b");
    await button(page, "Submit").click();
    await sees(page.getByRole("alert"), "resources.taskMemory");
    await page.getByLabel("Task memory").fill("256m");
    await page.keyboard.press("Control+Enter");
    await stateIs(page, "succeeded");
    const id = page.url().split("/").at(-1);
    expect((await rig.client.get(id)).result).toEqual(["a b", "c"]);
    const spec = { name: "typed", code, conf: { "my.key": "a=b" }, resources: { taskMemory: "256m" } };
    expect(await rig.client.spec(id)).toMatchObject(spec);
  });
}

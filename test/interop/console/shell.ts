import { once } from "node:events";
import { createServer, request } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { button, eventually, link, MARKUP, namesIn, program, type Rig, region, rowsOf, sees, stateIs } from "./rig.ts";

export function testShell(rig: Rig): void {
  test("an empty platform says what to do next, and loads the editor only for SQL", async () => {
    const page = await rig.open("/");
    const loaded = () =>
      page.evaluate(() =>
        performance
          .getEntriesByType("resource")
          .map(({ name }) => name)
          .join(),
      );
    await sees(page, "No apps yet");
    await eventually(() => rowsOf(page, "Workers")).toEqual([[expect.any(String), "0 of 2", "0 B of 8 GiB", "active"]]);
    await eventually(() => page.locator(".chart canvas").count()).toBe(2);
    for (const [section, text] of Object.entries({ Apps: "No apps yet", Workflows: "No workflows yet" })) {
      await link(page, section).click();
      await eventually(() => page.title()).toBe(`${section} · Kindling`);
      await sees(page, text);
    }
    expect(await loaded()).not.toContain("code-mirror");
    await link(page, "SQL").click();
    await page.getByRole("textbox", { name: "SQL" }).waitFor();
    expect(await loaded()).toContain("code-mirror");
  });

  test("a link to nothing names what is missing", async () => {
    const page = await rig.open("/#/nowhere", { expected: /404/ });
    await sees(page, "There is no such page");
    for (const [path, code] of Object.entries({ apps: "APP_NOT_FOUND", workflows: "WORKFLOW_NOT_FOUND" })) {
      await page.goto(`${rig.cluster.url}/#/${path}/gone`);
      await sees(page.getByRole("alert"), code);
    }
  });

  test("the theme is the system's until it is switched, and is then remembered", async () => {
    const page = await rig.open("/", { colorScheme: "dark" });
    const paper = () => page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
    await button(page, "Use the light theme").waitFor();
    const dark = await paper();
    await page.keyboard.press("t");
    await eventually(paper).not.toBe(dark);
    expect(await page.evaluate(() => Object.values(localStorage))).toEqual(["light"]);
  });

  test("apps are searched and filtered, and the address carries the filters", async () => {
    await rig.client.putQueue("finance", {});
    await rig.client.run({ name: "ledger-close", queue: "finance", code: program("return 1") });
    await rig.client.run({ name: "ledger-audit", code: program("process.exit(1)") });
    await rig.client.run({ name: "other", code: program("return 1") });
    const page = await rig.open("/#/apps");
    await page.getByLabel("Search by name or id").fill("ledger");
    await eventually(() => namesIn(page, "Apps")).toEqual([expect.stringMatching(/^ledger-audit/), "ledger-close"]);
    await link(page, "succeeded").click();
    await page.getByLabel("Queue").selectOption("finance");
    const shared = await rig.open(page.url());
    await eventually(() => namesIn(shared, "Apps")).toEqual(["ledger-close"]);
    await shared.getByLabel("Queue").selectOption("default");
    await sees(shared, "No app matches");
  });

  test("the keyboard alone finds an app and goes through its tabs", async () => {
    await rig.client.run({ name: "by-keys", code: program('console.log("hello")') });
    const page = await rig.open("/");
    const press = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await sees(page, "Cores in use");
    await press("?");
    await sees(page.getByRole("dialog"), "Next row");
    await press("Escape", "g", "s");
    await page.locator(".cm-focused").waitFor();
    await press("Escape", "g", "a");
    await page.getByLabel("Search by name or id").waitFor();
    await press("/", ..."by-keys");
    await eventually(() => namesIn(page, "Apps")).toEqual(["by-keys"]);
    await press("Escape", "j", "Enter");
    await stateIs(page, "succeeded");
    await press("]");
    await sees(page, "No query");
    await press("]");
    await sees(page.getByRole("log"), "hello");
  });

  test("markup in names, logs, errors and results stays text", async () => {
    const [args, name] = [[MARKUP], MARKUP];
    const failed = await rig.client.run({
      name,
      args,
      code: program(`console.log(args[0]); throw Error("${MARKUP}")`),
    });
    const answered = await rig.client.run({ args, code: program("return [{ [args[0]]: args[0] }]") });
    const page = await rig.open(`/#/apps/${failed.id}?tab=logs`);
    for (const place of ["h1", ".message", ".excerpt", ".log"]) await sees(page.locator(place), MARKUP);
    await sees(await rig.open("/#/apps?state=failed"), `${MARKUP} Error: ${MARKUP}`);
    const result = await rig.open(`/#/apps/${answered.id}?tab=result`);
    await eventually(() => region(result, "1 row").locator("th, td").allTextContents()).toEqual([MARKUP, MARKUP]);
  });

  test("it works below a proxy's path, where the submit form's example runs as it is", async () => {
    const proxy = createServer((asked, reply) => {
      const { method, headers, url } = asked;
      if (!url.startsWith("/team/")) return reply.writeHead(404).end();
      const passed = request(rig.cluster.url + url.slice("/team".length), { method, headers }, (answer) =>
        answer.pipe(reply.writeHead(answer.statusCode, answer.headers)),
      );
      return asked.pipe(passed.on("error", () => reply.destroy()));
    }).listen(0, "127.0.0.1");
    await once(proxy, "listening");
    onTestFinished(() => proxy.close().closeAllConnections());
    const page = await rig.open("/team/#/submit", { url: `http://127.0.0.1:${proxy.address().port}` });
    await button(page, "Submit").click();
    await stateIs(page, "succeeded");
    await link(page, "Result").click();
    await sees(page, "10 rows");
  });

  test("a page outlasts a restart of the API", async () => {
    const page = await rig.open("/#/apps", { expected: /net::ERR_/ });
    await page.getByRole("table").or(page.getByText("No apps yet")).waitFor();
    await rig.cluster.api.kill();
    await sees(page.getByRole("status"), "Reconnecting");
    await rig.cluster.startApi();
    await rig.client.run({ name: "after-restart", code: program("return 1") });
    await link(page, "after-restart").waitFor();
    await page.getByText("Reconnecting").waitFor({ state: "detached" });
  });
}

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Browser, Locator, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { startBrowser } from "../../support/browser.ts";
import { Cluster } from "../../support/cluster.ts";

const PATIENCE_MS = 60_000;

/** If a page took it for markup, it would add an element, and ask another host for a picture. */
export const MARKUP = "<img id=injected src=//elsewhere.invalid/a.png>";

export const sees = (place: Locator | Page, text: string | RegExp) => place.getByText(text).first().waitFor();
export const eventually = <T>(look: () => Promise<T>) => expect.poll(look, { timeout: PATIENCE_MS });
export const button = (place: Locator | Page, name: string) => place.getByRole("button", { name, exact: true });
export const link = (place: Locator | Page, name: string | RegExp) => place.getByRole("link", { name, exact: true });
export const region = (page: Page, name: string | RegExp) => page.getByRole("region", { name, exact: true });
export const stateIs = (page: Page, state: string) => sees(page.locator(".title .state"), state);

export const rowsOf = (page: Page, name: string): Promise<string[][]> =>
  page
    .getByRole("table", { name, exact: true })
    .locator("tbody tr")
    .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent.trim())));

export const namesIn = async (page: Page, table: string) => (await rowsOf(page, table)).map(([name]) => name);

/** Presses a button, and then the one that confirms in the dialog that opens. */
export async function confirm(page: Page, opener: string, confirmer = opener): Promise<void> {
  await button(page, opener).click();
  await button(page.getByRole("dialog"), confirmer).click();
  await page.getByRole("dialog").waitFor({ state: "detached" });
}

export const program = (...lines: string[]): string =>
  [
    'import { existsSync } from "node:fs";',
    "const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);",
    "const waitFor = (file) => { while (!existsSync(file)) block(20); };",
    "export default async function ({ sparkContext: sc }, args) {",
    ...lines,
    "}",
  ].join("\n");

export class Rig {
  cluster!: Cluster;
  browser!: Browser;

  constructor() {
    beforeAll(async () => {
      this.cluster = await Cluster.start({ memory: "8g" });
      this.browser = await startBrowser(this.cluster);
    });
    afterAll(async () => {
      await this.browser?.close();
      await this.cluster?.close();
    });
  }

  get client() {
    return this.cluster.client;
  }

  /** A file for a program's `waitFor`, so that the test decides when it goes on. */
  gate() {
    const file = join(this.cluster.files(), "open");
    return { file, open: () => writeFileSync(file, "") };
  }

  /**
   * A browser profile of its own. The test fails if the page asks another host for anything, loads a second time, makes
   * an element of `MARKUP`, or logs an error other than the failed requests that `expected` matches.
   */
  async open(path: string, { expected = /^$/, url = this.cluster.url, ...options } = {}): Promise<Page> {
    const page = await this.browser.newPage({ locale: "en-US", ...options });
    const faults: string[] = [];
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("request", (request) => new URL(request.url()).origin === url || faults.push(request.url()));
    page.on("pageerror", (error) => faults.push(String(error.stack)));
    page.on("console", (message) => {
      const isFault = ["error", "warning"].includes(message.type()) && !expected.test(message.text());
      if (isFault) faults.push(`${message.text()} ${message.location().url}`);
    });
    onTestFinished(async () => {
      const [injected, seen] = [await page.locator("#injected").count(), [...faults]];
      await page.close();
      expect({ faults: seen, injected }).toEqual({ faults: [], injected: 0 });
    });
    await page.goto(new URL(path, url).href);
    page.on("load", () => faults.push("The page loaded again"));
    return page;
  }
}

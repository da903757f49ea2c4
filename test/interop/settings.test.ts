/** Holds the table of settings to Spark's own list. */
import { fileURLToPath } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { checkSettings } from "../../shared/settings/check.ts";
import { knownSettings } from "../../shared/settings/table.ts";
import { useSandbox } from "../support/platform.ts";
import { installSpark, lastJson } from "../support/spark.ts";

/** Spark reads these without declaring them. */
const UNDECLARED =
  /^spark\.(hadoop\.|hive\.|master$|app\.(id|name)$|local\.dir$|executor\.(uri|home)$|driver\.defaultJavaOptions$|streaming\.kafka\.)/;

const sandbox = useSandbox();
const table = knownSettings();
let defaults: Record<string, string | null>;

beforeAll(async () => {
  const spark = await installSpark(sandbox);
  defaults = lastJson(await spark.submit([fileURLToPath(new URL("settings.py", import.meta.url))]).output());
});

test("each of Spark's settings is honoured, fixed or only tuning", () => {
  const keys = Object.keys(defaults);
  expect(keys.length).toBeGreaterThan(1600);
  const isListed = (key) => table.has(key) || table.has(`${key.split(".", 2).join(".")}.*`);
  expect(keys.filter((key) => !isListed(key))).toEqual([]);
});

test("the table names no setting that Spark lacks", () => {
  const own = [...table.keys()].filter((key) => key.startsWith("spark.") && !key.endsWith("*"));
  expect(own.filter((key) => !(key in defaults) && !UNDECLARED.test(key))).toEqual([]);
});

test("each is accepted with Spark's default", () => {
  for (const [key, value] of Object.entries(defaults))
    if (value !== null) expect.soft(() => checkSettings({ [key]: value }), `${key}=${value}`).not.toThrow();
});

test("a flag that is honoured or fixed has Spark's default", () => {
  const flags = [...table].filter(([key, { fallback }]) => /^(true|false)$/.test(fallback) && defaults[key]);
  const differing = flags.filter(([key, { fallback }]) => fallback !== defaults[key]).map(([key]) => key);
  // Streams are throttled unless that is turned off.
  expect(differing).toEqual(["spark.streaming.backpressure.enabled"]);
});

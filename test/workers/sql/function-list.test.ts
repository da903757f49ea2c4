import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import * as exported from "../../../workers/sql/api/functions/built-in.ts";
import { FUNCTIONS, MISSING_FUNCTIONS } from "../../../workers/sql/functions/families.ts";

test("docs/functions.md is what `npm run docs` makes", () => {
  const made = execFileSync(process.execPath, ["scripts/function-list.ts"], { encoding: "utf8" });
  expect(readFileSync("docs/functions.md", "utf8")).toBe(made);
});

test("every exported function exists, and none that exists is listed as missing", () => {
  expect(Object.keys(exported).filter((name) => !FUNCTIONS.has(name))).toEqual([]);
  expect(MISSING_FUNCTIONS.filter((name) => FUNCTIONS.has(name))).toEqual([]);
});

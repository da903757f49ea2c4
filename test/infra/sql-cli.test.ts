import { expect, inject, test } from "vitest";
import { useSandbox } from "../support/platform.ts";

const sandbox = useSandbox();
const kindling = (args) => sandbox.kindling(args, { env: { KINDLING_URL: inject("url") } });
const QUERY = `SELECT 'a,"b' AS text, NULL AS nothing, 9223372036854775807L AS n`;

test.each([
  ["json", '[{"text":"a,\\"b","nothing":null,"n":9223372036854775807}]'],
  ["csv", 'text,nothing,n\n"a,""b",,9223372036854775807'],
  ["table", '|a,"b|NULL   |9223372036854775807|'],
])("sql prints %s", async (format, text) => {
  expect(await kindling(["sql", "--format", format, "-e", QUERY]).output()).toContain(text);
});

test("submit takes a script, whatever the case of its name", async () => {
  const folder = sandbox.files({ "REPORT.SQL": "\ufeffSELECT 1;\r\nSELECT ? AS a;" });
  expect(JSON.parse(await kindling(["submit", `${folder}/REPORT.SQL`, "--", "é"]).output())).toEqual([{ a: "é" }]);
});

test("a script stops at its first error", async () => {
  const folder = sandbox.files({ "script.sql": "SELECT ';' AS a;\nSELECT oops;\nSELECT 3" });
  const { code, stdout, stderr } = await kindling(["sql", "-f", `${folder}/script.sql`]).ended;
  expect([code, stdout]).toEqual([1, '[{"a":";"}]\n']);
  expect(stderr).toMatch(/UNRESOLVED_COLUMN.*oops/);
});

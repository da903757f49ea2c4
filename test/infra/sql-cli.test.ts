import { expect, inject, test } from "vitest";
import { useSandbox } from "../support/platform.ts";
import { BIN } from "../support/sandbox.ts";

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

test("a piped script is decoded as a file is", async () => {
  const script = "\ufeffSELECT 'é' AS a";
  const folder = sandbox.files({ wide: Buffer.from(script, "utf16le"), latin: Buffer.from(script.slice(1), "latin1") });
  const piped = (name) =>
    sandbox.spawn("sh", [
      "-c",
      '"$0" "$1" sql --url "$2" < "$3"',
      process.execPath,
      BIN,
      inject("url"),
      `${folder}/${name}`,
    ]).ended;
  expect(await piped("wide")).toMatchObject({ code: 0, stdout: '[{"a":"é"}]\n' });
  expect(await piped("latin")).toMatchObject({ code: 1, stderr: expect.stringContaining("INVALID_ENCODING") });
});

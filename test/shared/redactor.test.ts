import { inspect } from "node:util";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { REDACTED } from "../../shared/redaction/passwords.ts";
import { Redactor, shortened } from "../../shared/redaction/redactor.ts";
import { shownSource } from "../../shared/redaction/source-text.ts";

const VALUE = `p@ss 'w"o\\rd/é`;
const redactor = new Redactor([VALUE]);

test.each([
  [VALUE, REDACTED],
  [JSON.stringify({ a: VALUE }), `{"a":"${REDACTED}"}`],
  [inspect([VALUE]), `[ \`${REDACTED}\` ]`],
  [`https://h/${encodeURIComponent(VALUE)}`, `https://h/${REDACTED}`],
  [`${new URLSearchParams({ a: VALUE })}`, `a=${REDACTED}`],
  [Buffer.from(VALUE).toString("base64"), REDACTED],
  [shortened(`is ${VALUE}`, 13), `is ${REDACTED}...`],
  ["p@ss is only how it begins", "p@ss is only how it begins"],
])("%s is shown as %s", (text, shown) => {
  expect(redactor.text(text)).toBe(shown);
});

test("each line of a value is hidden by itself", () => {
  expect(new Redactor(["first line\r\n  second line\n}"]).text("second line }")).toBe(`${REDACTED} }`);
});

test("JSON stays JSON, and no string, key or number of it keeps the value", async () => {
  const value = fc.stringMatching(/^[0-9A-Z"\\é]{4,12}$/);
  await fc.assert(
    fc.property(value, fc.string(), (secret, around) => {
      const json = JSON.stringify({ [secret]: [around + secret + around, Number(secret), true] });
      const shown = JSON.parse(new Redactor([secret]).json(json));
      expect([Object.keys(shown), Object.values(shown)].flat(2).join("\n")).not.toContain(secret);
    }),
    { seed: 1 },
  );
});

test.each([
  "OPTIONS (password 'hunter2')",
  "OPTIONS ('password' = 'hun\\'ter2')",
  '.option("password", "hunter2")',
  "const dbPassword = `hunter2`",
  "jdbc:mysql://ada:hunter2@db/shop",
  "jdbc:postgresql://db/shop?user=ada&password=hunter2",
  "SELECT 1; set fs.s3a.secret.key = hunter2",
])("a status does not show the password of %s", (text) => {
  expect(shownSource(text)).toContain(REDACTED);
  expect(shownSource(text)).not.toContain("ter2");
});

test.each([
  `OPTIONS (password '\${secret:SHOP}')`,
  `jdbc:mysql://ada:\${secret:SHOP}@db/shop?password=\${secret:SHOP}`,
  "SET spark.sql.ansi.enabled = false",
])("a status shows %s as it is", (text) => {
  expect(shownSource(text)).toBe(text);
});

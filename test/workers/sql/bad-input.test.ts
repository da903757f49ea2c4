import { expect } from "vitest";
import { largeTest, mainTest as test } from "../../support/sizes.ts";
import { useSession } from "../../support/sql.ts";

const { rows, value } = useSession();
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

test.each([
  ["SELECT 1,\n  nmae FROM VALUES (1) t(name)", "UNRESOLVED_COLUMN.WITH_SUGGESTION", /`name`.*line 2, column 3/s],
  ["SELECT substrng('a', 1)", "UNRESOLVED_ROUTINE", /substring.*line 1, column 8/s],
  ["SELECT 1 FROM range(1) WHERE", "PARSE_SYNTAX_ERROR", /line 1/],
  ["SELECT 'open", "PARSE_SYNTAX_ERROR", /line 1, column 8/],
  ["SELECT 1 div id FROM range(2)", "DIVIDE_BY_ZERO", /line 1, column/],
  ["SELECT 9223372036854775807 + id FROM range(2)", "ARITHMETIC_OVERFLOW", /overflow|fit/i],
  ["SELECT if(id = 900000, raise_error('late'), 'x') FROM range(1000000)", "USER_RAISED_EXCEPTION", /late/],
  ["SELECT to_utc_timestamp('2022-10-23', 'China/Beijing')", "INVALID_TIMEZONE", /China\/Beijing/],
  ["SET spark.sql.session.timeZone = Mars", "INVALID_CONF_VALUE", /Mars/],
  ["SELECT xpath('<a/>', 'a')", "UNSUPPORTED_FEATURE", /xpath/],
  ["SELECT list_value(1)", "UNRESOLVED_ROUTINE", /list_value/],
  ["SELECT `$fail`('a', 'b')", "UNRESOLVED_ROUTINE", /fail/],
  ["SELECT * FROM read_csv('x')", "UNRESOLVABLE_TABLE_VALUED_FUNCTION", /read_csv/],
  ["SELECT string(b), count(*) FROM VALUES (X'80'), (X'81') t(b) GROUP BY 1", "INVALID_UTF8_STRING", /X'8.*BINARY/],
  ["SELECT md5(s) FROM (SELECT concat('a', b) s FROM VALUES (X'ff') t(b))", "INVALID_UTF8_STRING", /X'FF'/],
  [
    "WITH t AS (SELECT string(b) k FROM VALUES (X'80'), (X'81') v(b)) SELECT 1 FROM t a JOIN t b ON a.k = b.k",
    "INVALID_UTF8_STRING",
    /make_valid_utf8/,
  ],
  ["SELECT to_timestamp('2024-07-05 IST', 'yyyy-MM-dd z')", "UNSUPPORTED_FEATURE", /IST/],
  ["SELECT 'a' RLIKE r'\\X'", "UNSUPPORTED_FEATURE", /\\X/],
  ["SELECT 'a' RLIKE '[a&&&b]'", "UNSUPPORTED_FEATURE", /three ampersands/],
  ["SELECT timestamp_seconds(-1.797e308)", "ARITHMETIC_OVERFLOW", /BIGINT/],
  ["SELECT repeat('ab', 200000) RLIKE r'^(a|b)*\\1$'", "REGEX_TOO_DEEP", /Repeat a class/],
  ["SELECT from_unixtime(9007199254740993)", "ARITHMETIC_OVERFLOW", /overflows/],
  ["PRAGMA version", "PARSE_SYNTAX_ERROR", /PRAGMA/],
])("%s is refused as %s", async (statement, code, message) => {
  const error = await rows(statement).catch((caught) => caught);
  expect([error.code, error.message]).toEqual([code, expect.stringMatching(message)]);
  expect(error.message).not.toMatch(/duckdb|binder/i);
});

test("quotes in values and names stay data", async () => {
  const text = `'); DROP TABLE t; -- "\` \\ $0 $js \${a} \0`;
  expect(await rows("SELECT concat(:text, id), :text FROM range(1)", { text })).toEqual([[`${text}0`, text]]);
  expect(await rows("SELECT ? + id, ? FROM range(1)", [1, null])).toEqual([[1, null]]);
  expect(await value("SELECT named_struct('\"a''', `x\"``'`) FROM range(1) t(`x\"``'`)")).toEqual({ "\"a'": 0 });
});

test.each([
  ["brackets", `SELECT ${"(".repeat(5000)}1${")".repeat(5000)}`],
  ["subqueries", `${"SELECT * FROM (".repeat(5000)}SELECT 1${")".repeat(5000)}`],
  ["operators", `SELECT ${times(50_000, () => "id").join("+")} FROM range(1)`],
  ["types", `SELECT cast(NULL AS ${"array<".repeat(5000)}int${">".repeat(5000)})`],
])("%s past the limit are refused", async (_, statement) => {
  await expect(rows(statement)).rejects.toMatchObject({ code: "QUERY_TOO_DEEP" });
});

largeTest("what is large but within the limits runs", async () => {
  expect(await value(`SELECT count(*) FROM range(30000) WHERE id IN (${times(10_000, (n) => 2 * n)})`)).toBe(10_000);
  const wide = `SELECT ${times(1000, (n) => `id + ${n} AS c${n}`)} FROM range(1)`;
  expect(await rows(`SELECT * FROM (${wide})`)).toEqual([times(1000, (n) => n)]);
  expect(await value(`SELECT ${times(900, () => "id").join("+")} FROM range(1, 2)`)).toBe(900);
  expect(await value(`SELECT ${"abs(".repeat(150)}id${")".repeat(150)} FROM range(-1, 0)`)).toBe(1);
  expect(await value(`${"SELECT id + 1 AS id FROM (".repeat(60)}SELECT id FROM range(1)${")".repeat(60)}`)).toBe(60);
});

import { deepStrictEqual } from "node:assert/strict";
import { inspect, isDeepStrictEqual } from "node:util";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { typeOf } from "../../../workers/sql/syntax/parser.ts";
import { bothWays } from "./both-ways.ts";

const ROWS = Number(process.env.RECORD_ROWS ?? 1000);
const sample = (arbitrary) => fc.sample(fc.noBias(arbitrary), { seed: 7, numRuns: ROWS });
const among = (texts: string) => fc.constantFrom(...texts.split(" "));
const mostly = (usual, odd, weight = 12) => fc.oneof({ arbitrary: usual, weight }, { arbitrary: odd, weight: 1 });
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(""));
const digits = (maxLength) => fc.string({ unit: among("0 0 1 2 4 5 7 9 9"), minLength: 1, maxLength, size: "max" });
const quoted = (arbitrary) => arbitrary.map((text) => `"${text}"`);

const NEAR_LIMITS = [7n, 15n, 31n, 53n, 63n, 64n].flatMap((bits) => [-1n, 0n, 1n].map((by) => `${2n ** bits + by}`));
const sign = among("  -");
const whole = (most) => joined(sign, mostly(fc.bigInt(0n, 10n ** BigInt(most)), fc.constantFrom(...NEAR_LIMITS)));
const real = (most) => joined(sign, fc.nat(999), among("."), mostly(digits(most), digits(25)));
const oddNumbers = fc.oneof(
  among("-0 -0.0 0.000001 0.0001 0.001 0.00099 007 +1 1. .5 1_0 0x10 1e400 1e-400 1E2 1e+2 1d NaN nan -Infinity inf"),
  among("9999999.9999999999 999999.99999999999999 10000000.0 16777217 1.00000005960464477539 4.9e-324 0.0000000"),
  joined(sign, digits(22), among(" .0 .5 .000001 .125 e7 e-7 e38 e99")),
  joined(sign, among("0.00000 0.000 0. 123456789."), digits(18)),
);
const day = joined(
  mostly(among("2024 2023 2000 1900 1969 1582 1000 9999"), among("0000 0001 12345 -2024 24")),
  mostly(among("-01-31 -02-28 -10-10 -12-31 -06-30"), among("-02-29 -02-30 -04-31 -13-01 -00-10 -1-2 /01/02"), 5),
);
const clock = joined(
  day,
  fc.constantFrom("T", " "),
  mostly(among("00:00:00 23:59:59 12:30:05"), among("24:00:00 12:60:00 23:59:60 1:2:3 12:30")),
  mostly(among(" .1 .123 .999999 .9999999 .123456789"), among(". .1234567891 ,5")),
);
const instant = joined(
  clock,
  mostly(among(" Z Z +00:00 -00:30 +05:45 -08:00"), among("z +18:00 +19:00 +01 +0100 UTC +01:00:30 +01:60")),
);
const characters = mostly(
  among('a b é 😀 \\" \\\\ \\/ \\n \\u00e9 \\ud83d\\ude00 \\u001f , : } ] { $0 \x7f \u2028 \ufeff'),
  among("\\u0000 \\ud83d \\ude00 \\u12 \\' \\x \t \0 \x01"),
  40,
);
const string = quoted(fc.string({ unit: characters, maxLength: 5 }));
const gap = mostly(fc.constant(""), mostly(fc.constantFrom(" ", "\n", "\t\r"), fc.constantFrom("\f", "\xa0")));
const listed = (open, items, close) =>
  fc.tuple(items, gap, gap).map(([texts, a, b]) => `${open}${a}${texts.join(`,${b}`)}${a}${close}`);
const members = (key, value) => fc.array(joined(quoted(key), gap, among(":"), gap, value), { maxLength: 3 });
const anyJson = (depth) =>
  fc.oneof(
    mostly(fc.oneof(string, whole(5), real(3), among("null true false")), fc.oneof(oddNumbers, among("'a' True"))),
    ...(depth === 0 ? [] : [listed("[", fc.array(anyJson(depth - 1), { maxLength: 3 }), "]")]),
    ...(depth === 0 ? [] : [listed("{", members(among("a a b id A \\u0061 "), anyJson(depth - 1)), "}")]),
  );

function textOf(type) {
  const fraction = joined(sign, among("0."), digits(type.scale ?? 1));
  const usual = {
    ...{ boolean: among("true false"), tinyint: whole(2), smallint: whole(4), int: whole(9), bigint: whole(18) },
    ...{
      float: real(9),
      double: real(17),
      decimal: mostly(fraction, real(2), 3),
      date: day,
      timestamp: instant,
      timestamp_ntz: clock,
    },
  }[type.kind];
  return mostly(usual ?? among("a bc é YQ=="), fc.oneof(oddNumbers, instant, among(" TRUE t")));
}

function jsonOf(type) {
  const oddly = (usual) => mostly(usual, fc.oneof(among("null"), anyJson(1), quoted(oddNumbers)), 20);
  if (type.kind === "array") return oddly(listed("[", fc.array(jsonOf(type.element), { maxLength: 3 }), "]"));
  if (type.kind === "map") return oddly(listed("{", members(among("a b A "), jsonOf(type.value)), "}"));
  if (type.kind === "string") return oddly(string);
  if (type.kind !== "struct") return oddly(/date|time|binary/.test(type.kind) ? quoted(textOf(type)) : textOf(type));
  const own = type.fields.map(({ name, type }) => joined(among(`"${name}":`), gap, jsonOf(type)));
  const other = joined(quoted(among("i idx ID \\u0069d x ")), among(":"), anyJson(2));
  const shuffled = fc.tuple(...own, other, fc.oneof(...own)).chain((all) => fc.shuffledSubarray(all));
  return oddly(listed("{", mostly(fc.tuple(...own), shuffled, 1), "}"));
}

/** Some are cut short, or have a character put in or taken out. */
const damaged = (texts) =>
  fc.tuple(texts, fc.nat(40), fc.nat(500), fc.constantFrom(..."{}[],:\"'\\ 0-.e\n")).map(([text, how, place, mark]) => {
    const chars = [...text];
    const [head, tail] = [chars.splice(0, place % (chars.length + 1)).join(""), chars];
    const harms = [head, head + mark + tail.join(""), head + tail.slice(1).join(""), text + mark, mark + text];
    return how === 9 ? null : ([...harms, text.replace(/[\]}]/, ",$&"), text.replace(",", " ")][how] ?? text);
  });

/** The two ways agree on each row, and each of them has had its share. */
async function agree(expression, type, drawn, timeZone?) {
  const values = await drawn;
  const { inDuckDb, inJavaScript, calls } = await bothWays(`SELECT ${expression} FROM t`, type, values, timeZone);
  const wrong = values.findIndex((_, row) => !isDeepStrictEqual(inDuckDb[row], inJavaScript[row]));
  deepStrictEqual(
    inDuckDb[wrong],
    inJavaScript[wrong],
    inspect([values[wrong], inDuckDb[wrong], inJavaScript[wrong]], { depth: 9 }),
  );
  expect(calls).toBeLessThan(0.9 * values.length);
}

const FLAT = [
  "id bigint, name string, amount double, ok boolean",
  "a tinyint, b smallint, c int, d float",
  "a decimal(10, 2), b decimal(38, 18), c decimal(7, 7)",
  "id timestamp, day date, local timestamp_ntz",
];
const NESTED = [
  "id int, user struct<id: bigint, `é.'`: string>, tags array<string>",
  "id string, items array<struct<id: int, price: decimal(15, 6)>>",
  "array<struct<id: int, seen: array<timestamp>>>",
  "array<array<tinyint>>",
  "map<string, string>",
  "id map<string, float>, raw array<binary>",
];

describe("DuckDB and JavaScript agree on hostile input", () => {
  test.each([...FLAT, ...NESTED])("from_json and to_json of %s", async (schema) => {
    const texts = await sample(damaged(jsonOf(typeOf(schema))));
    await agree(`from_json(v, "${schema}")`, "string", texts);
    const { inJavaScript } = await bothWays(`SELECT from_json(v, "${schema}") FROM t`, "string", texts);
    const [type, values] = [/^\w+</.test(schema) ? schema : `struct<${schema}>`, inJavaScript.map(([one]) => one)];
    await agree("to_json(v)", type, values);
    await agree("to_json(v, map('ignoreNullFields', 'false'))", type, values);
  });

  test.each(["$.a", "$.a.b", "$[0]", "$[0].a", "$['id']"])("get_json_object of %s", (path) =>
    agree(`get_json_object(v, "${path}")`, "string", sample(damaged(anyJson(3)))),
  );

  test("a column for malformed records", async () => {
    const schema = "id bigint, _corrupt_record string, ok boolean";
    await agree(`from_json(v, '${schema}')`, "string", sample(damaged(jsonOf(typeOf(schema)))));
    await agree(`from_csv(v, '${schema}')`, "string", sample(damaged(joined(whole(18), among(",true ,false , ,x")))));
  });

  test.each(FLAT)("from_csv of %s", async (schema) => {
    const fields = typeOf(schema).fields.map(({ type }) => mostly(textOf(type), fc.oneof(among(""), string)));
    const lines = await sample(damaged(fc.tuple(...fields).map((texts) => texts.join())));
    await agree(`from_csv(v, '${schema}')`, "string", lines);
    const piped = lines.map((line) => line?.replaceAll(",", "|") ?? null);
    await agree(`from_csv(v, '${schema}', map('sep', '|'))`, "string", piped);
  });

  test.each(["boolean", "int", "float", "double", "decimal(5, 2)", "date", "timestamp", "timestamp_ntz", "binary"])(
    "a cast of strings to %s",
    (type) => agree(`CAST(v AS ${type})`, "string", sample(damaged(textOf(typeOf(type))))),
  );

  test("timestamps in another zone", async () => {
    await agree("CAST(v AS timestamp)", "string", sample(instant), "America/New_York");
    const texts = await sample(jsonOf(typeOf("at timestamp")));
    await agree("from_json(v, 'at timestamp', map('timeZone', 'Asia/Tokyo'))", "string", texts);
  });

  test("doubles as JSON", () => {
    const doubles = fc.oneof(
      fc.double(),
      fc.double({ min: 1e-4, max: 1e8 }),
      real(4).map(Number),
      oddNumbers.map(Number),
    );
    return agree("to_json(array(v))", "double", sample(doubles));
  });

  test("a cast of bytes to a string", () => {
    const unit = among("61 00 c3a9 efbbbf f09f9880 efbfbf f48fbfbf 7f c3 80 c080 eda080 f4908080 e282 ff");
    const bytes = fc.string({ unit, maxLength: 3 }).map((hex) => Buffer.from(hex, "hex"));
    return agree("CAST(v AS string)", "binary", sample(bytes));
  });

  test.each([",", "\\\\|", "::", "\\\\t"])("split at %s", (pattern) =>
    agree(`split(v, '${pattern}')`, "string", sample(damaged(fc.string({ unit: among(", | : :: \t a 😀") })))),
  );

  test("timestamp_millis", () =>
    agree("timestamp_millis(v)", "bigint", sample(fc.bigInt(-(2n * 10n ** 15n), 2n * 10n ** 15n))));
});

describe("a stream's records", () => {
  const SCHEMA = "id bigint, at timestamp, user struct<id: int, name: string>, amount double";
  const parsed = `SELECT d.* FROM (SELECT from_json(CAST(v AS string), '${SCHEMA}') AS d FROM t)`;
  const records = (textOf) => Array.from({ length: 600 }, (_, id) => Buffer.from(textOf(id)));

  test.each([
    `SELECT CAST(to_json(struct(*)) AS binary) FROM (${parsed}) WHERE id % 2 = 0`,
    "SELECT CAST(get_json_object(CAST(v AS string), '$.user.id') AS int) FROM t",
    "SELECT from_json(get_json_object(CAST(v AS string), '$.user'), 'name string').name FROM t",
  ])("need no JavaScript in %s", async (query) => {
    const usual = (id) => ({ amount: id / 8, more: [{}], user: { name: "é\n", id }, id, at: new Date(1e9 * id) });
    const { inDuckDb, inJavaScript, calls } = await bothWays(
      query,
      "binary",
      records((id) => JSON.stringify(usual(id))),
    );
    expect([inDuckDb, calls]).toEqual([inJavaScript, 0]);
  });

  test("are parsed once under a filter, and only for the fields that are used", async () => {
    const query = `SELECT id FROM (${parsed}) WHERE amount > 1 AND id < 500`;
    const { inDuckDb, inJavaScript, calls, sql } = await bothWays(
      query,
      "binary",
      records((id) => `{'id':${id},'amount':${id}}`),
    );
    expect(inDuckDb).toEqual(inJavaScript);
    expect(calls).toBe(600);
    expect(sql).toContain(`'{"id":"BIGINT","amount":"DOUBLE"}'`);
  });

  test("keep their fields' places when some are not used", async () => {
    const schema = FLAT[0];
    const texts = await sample(damaged(jsonOf(typeOf(schema))));
    const query = `SELECT d.ok, d.name FROM (SELECT from_json(v, '${schema}') AS d FROM t)`;
    const { inDuckDb, inJavaScript } = await bothWays(query, "string", texts);
    expect(inDuckDb).toEqual(inJavaScript);
  });

  test("may have hundreds of fields, and be taken apart in many steps", async () => {
    const names = Array.from({ length: 290 }, (_, place) => `${place}_${"é_".repeat(place % 20)}`);
    const wide = records((id) => `{${names.slice(0, 9).map((name) => `"${name}":${id}`)}}`).map(String);
    await agree(`from_json(v, '${names.map((name) => `\`${name}\` decimal(38, 18)`)}')`, "string", wide);
    const deep = names.slice(0, 25).reduce((inner) => `get_json_object(${inner}, '$.a')`, "v");
    await agree(deep, "string", Array(600).fill('{"a":{"a":{"a":1}}}'));
  });
});

test("times since 1970 are rounded down without JavaScript", async () => {
  const times = [null, 0n, 999n, 1000n, -1n, -1000n, -1001n, -1_000_000n, 1_700_000_000_123_456n, -(10n ** 17n) - 1n];
  const query = "SELECT unix_seconds(v), unix_millis(v), unix_micros(v) FROM t";
  const { inDuckDb, inJavaScript, calls } = await bothWays(query, "timestamp", times);
  expect([inDuckDb, calls]).toEqual([inJavaScript, 0]);
});

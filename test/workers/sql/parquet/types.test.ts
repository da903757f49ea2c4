import { expect, test } from "vitest";
import { parquetFile } from "../../../support/parquet-file.ts";
import { column, useParquet } from "./support.ts";

const { sandbox, sql, open, lines, read } = useParquet();

const POINT = Buffer.from("0101000000000000000000f03f000000000000f03f", "hex");
const GEO = JSON.stringify({
  version: "1.0.0",
  primary_column: "v",
  columns: { v: { encoding: "WKB", geometry_types: [] } },
});

test.each([
  ["int32 v integer(32,false)", 2 ** 32 - 1, "4294967295"],
  ["int32 v decimal(5,2)", 123, "1.23"],
  ["int32 v date", 1, "1970-01-02"],
  ["binary v string", "é", "é"],
  ["fixed(2) v float16", Buffer.of(0, 0x3e), "1.5"],
  ["int32 v TIME_MILLIS", 86_399_999, "23:59:59.999"],
  ["int64 v time(NANOS,false)", 1_500_000_999n, "00:00:01.5"],
  ["group v LIST { repeated int32 array; }", { array: [1, 2] }, "[1,2]"],
  [
    "group v LIST { repeated group array { optional int32 x; } }",
    { array: [{ x: 1 }, { x: null }] },
    '[{"x":1},{"x":null}]',
  ],
  ["group v LIST { repeated group v_tuple { required int32 x; } }", { v_tuple: [{ x: 1 }] }, '[{"x":1}]'],
  [
    "group v LIST { repeated group array LIST { repeated int32 array; } }",
    { array: [{ array: [1] }, { array: [] }] },
    "[[1],[]]",
  ],
  ["group v { repeated group r { required int32 x; } }", { r: [{ x: 1 }, { x: 2 }] }, '{"r":[{"x":1},{"x":2}]}'],
  [
    "group v MAP_KEY_VALUE { repeated group map { required int32 key; optional int32 value; } }",
    { map: [{ key: 1, value: 2 }] },
    "{1:2}",
  ],
])("%s", async (field, value, expected) => {
  expect(await read(column(field, [value, null]))).toEqual([expected, "NULL"]);
});

test("GeoParquet's shapes are bytes, the greatest timestamp is no NULL, and a time is written", async () => {
  await open(column("binary v", [POINT], { notes: { geo: GEO } }));
  expect(await lines("SELECT lower(hex(v)) FROM f")).toEqual([POINT.toString("hex")]);
  await open(column("int64 v TIMESTAMP_MICROS timestamp(MICROS,true)", [2n ** 63n - 1n, null]));
  expect(await lines("SELECT v > timestamp'9999-01-01' FROM f")).toEqual(["true", "NULL"]);
  const path = `${sandbox.files()}/out`;
  await sql(`INSERT OVERWRITE DIRECTORY '${path}' USING parquet SELECT CAST(time'01:02:03.5' AS TIME(3)) AS t`);
  expect(await lines(`SELECT t, typeof(t) FROM parquet.\`${path}\``)).toEqual(["01:02:03.5 time(3)"]);
});

test.each([
  ["fixed(12) v INTERVAL;", Buffer.alloc(12), /Parquet type INTERVAL/],
  ["fixed(20) v DECIMAL(45,0);", 1, /Parquet type DECIMAL\(45,0\)/],
  ["binary v geometry;", POINT, /Parquet type GEOMETRY/],
  ["int32 v future;", 1, /later version of the format/],
  [
    "group v variant { required binary metadata; required binary value; }",
    { metadata: "a", value: "b" },
    /type VARIANT/,
  ],
  [
    "group v MAP { repeated group key_value { required int32 key; } }",
    { key_value: [{ key: 1 }] },
    /keys but no values/,
  ],
])("beside %s the other columns are read", async (field, v, cause) => {
  await open({ schema: `optional ${field} required int32 id;`, groups: [[{ v, id: 7 }]] });
  expect(await lines("SELECT id FROM f")).toEqual(["7"]);
  const refusal = { code: "UNSUPPORTED_FEATURE", message: expect.stringMatching(new RegExp(`\`v\`.*${cause.source}`)) };
  await expect(lines("SELECT id FROM f WHERE v IS NULL")).rejects.toMatchObject(refusal);
});

test("a schema that leaves out an unsupported field, or a collation, reads the rest", async () => {
  const struct = column("group v { optional fixed(12) a INTERVAL; optional int32 b; }", [
    { a: Buffer.alloc(12), b: 2 },
  ]);
  expect(await read(struct, { schema: "(v struct<b: int>)" })).toEqual(['{"b":2}']);
  const fields = [{ name: "v", type: "string", metadata: { __COLLATIONS: { v: "spark.UTF8_LCASE" } } }];
  const notes = { "org.apache.spark.sql.parquet.row.metadata": JSON.stringify({ type: "struct", fields }) };
  await expect(read(column("binary v UTF8", ["a"], { notes }))).rejects.toThrow(/`v` .* has a collation/);
  expect(await read(column("binary v UTF8", ["a"], { notes }), { schema: "(v string)" })).toEqual(["a"]);
});

test("names that differ in case are an error, or with caseSensitive two columns", async () => {
  const pair = "optional int32 id; optional int32 ID;";
  const file = {
    schema: `optional group s { ${pair} } ${pair} optional int32 n;`,
    groups: [[{ s: { id: 1, ID: 2 }, id: 3, ID: 4, n: 5 }]],
  };
  await expect(read(file, { schema: "(id int)" })).rejects.toThrow(/has both `id` and `ID`.*caseSensitive/);
  const table = `parquet.\`${sandbox.files({ file: parquetFile(file) })}\``;
  await expect(lines(`SELECT s FROM ${table}`)).rejects.toThrow(/has both `id` and `ID`/);
  expect(await lines(`SELECT n FROM ${table}`)).toEqual(["5"]);
  await sql("SET spark.sql.caseSensitive = true");
  expect(await lines(`SELECT * FROM ${table}`)).toEqual(['{"id":1,"ID":2} 3 4 5']);
  expect(await read(file, { schema: "(ID int, N int)" })).toEqual(["4 NULL"]);
  const upper = { schema: "optional int32 V;", groups: [[{ V: 2 }]] };
  const folder = sandbox.files({ a: parquetFile(column("int32 v", [1])), b: parquetFile(upper) });
  await sql("SET spark.sql.parquet.mergeSchema = true");
  expect(await lines(`SELECT * FROM parquet.\`${folder}\``)).toEqual(["1 NULL", "NULL 2"]);
  await sql("RESET spark.sql.parquet.mergeSchema");
  await sql("RESET spark.sql.caseSensitive");
});

test("files may store a column in different ways, and no type that would change a value is read", async () => {
  const integers = [
    column("int32 v UINT_32", [1]),
    column("int64 v", [-(2n ** 40n)]),
    column("int32 v unknown", [null]),
  ];
  expect(await read(integers)).toEqual(["1", "-1099511627776", "NULL"]);
  const times = [
    column("int64 v timestamp(NANOS,false)", [1000n]),
    column("int64 v timestamp(MILLIS,false)", [253_402_214_400_000n]),
  ];
  expect(await read(times)).toEqual(["1970-01-01 00:00:00.000001", "9999-12-31 00:00:00"]);
  expect(await read(column("int32 v", [-128]), { schema: "(v tinyint)" })).toEqual(["-128"]);
  await expect(read(column("int32 v", [128]), { schema: "(v tinyint)" })).rejects.toMatchObject({
    code: expect.stringMatching(/OVERFLOW/),
  });
  for (const field of ["int64 v", "int64 v DECIMAL(18,0)"])
    await expect(read(column(field, [2n ** 53n + 1n]), { schema: "(v double)" })).rejects.toThrow(
      /cannot be read as DOUBLE/,
    );
});

test("an encrypted footer is called so", async () => {
  const file = Buffer.concat([parquetFile(column("int32 v", [1])).subarray(0, -4), Buffer.from("PARE")]);
  await expect(lines(`SELECT * FROM parquet.\`${sandbox.files({ file })}\``)).rejects.toThrow(
    /footer of .* is encrypted/,
  );
});

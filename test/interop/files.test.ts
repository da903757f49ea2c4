import { cpSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { installPython } from "../support/python.ts";
import { EVERY_TYPE } from "../workers/sql/every-type.ts";
import { useEngines } from "./engines.ts";

const { sandbox, bySpark, byKindling } = useEngines();

const FLAT = `b boolean, y tinyint, s smallint, i int, l bigint, f float, d double, small decimal(3,2), large decimal(29,9), \`a "b\` string,
  day date, at timestamp, local timestamp_ntz, months interval year to month, hours interval day to hour`;
const MORE = "bytes binary, list array<int>, nested map<string, array<struct<day: date>>>";
const NAMES = 'b, y, s, i, l, f, d, small, large, `a "b`, day, at, local, months, hours';
const STRINGS = `SELECT * FROM VALUES (1, 'a,"b"'), (2, 'two\\nlines'), (3, 'back\\\\slash "q"'), (4, ''), (5, NULL), (6, 'é😀') AS t(n, s)`;
const KEYS = `SELECT *, date'2020-01-01' + n % 2 AS day FROM VALUES (1, 'a/b'), (2, 'x=y %'), (3, 'q?*[1]'), (4, NULL), (5, '#:"') AS t(n, k)`;
const OLD = "SELECT date'1000-01-01' AS day, date'1582-10-04' AS last, timestamp'1950-01-01 01:02:03' AS at";
// Spark's default pattern would drop the microseconds.
const MICROS = `timestampFormat "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX"`;
const LINES = "SELECT concat('é ', id) AS value FROM range(0, 200000, 1, 1)";

interface Exchange {
  format: string;
  query: string;
  schema?: string;
  options?: string;
  more?: string;
  summary?: string;
  only?: "spark" | "kindling";
  setting?: string;
}

const EXCHANGES: Record<string, Exchange> = {
  ...Object.fromEntries(
    ["snappy", "lz4", "zstd", "gzip"].map((codec) => [
      `every type in Parquet with ${codec}`,
      { format: "parquet", query: EVERY_TYPE, options: `compression '${codec}'` },
    ]),
  ),
  ...Object.fromEntries(
    ["none", "gzip", "deflate", "bzip2"].map((codec) => [
      `text with ${codec}`,
      { format: "text", query: LINES, options: `compression '${codec}'`, summary: "count(*), sum(hash(value))" },
    ]),
  ),
  "many pages of Parquet with lz4": {
    format: "parquet",
    query: LINES,
    options: "compression 'lz4'",
    summary: "count(*), sum(hash(value))",
  },
  "every type in CSV": {
    format: "csv",
    query: `SELECT ${NAMES} FROM (${EVERY_TYPE})`,
    schema: FLAT,
    options: `header 'true', ${MICROS}`,
  },
  "every type in JSON": { format: "json", query: EVERY_TYPE, schema: `${FLAT}, ${MORE}`, options: MICROS },
  "the inferred types of CSV": {
    format: "csv",
    query: `SELECT ${NAMES} FROM (${EVERY_TYPE})`,
    options: "header 'true', inferSchema 'true'",
    summary: "b, y, l, f, small, day, local",
  },
  "the inferred types of JSON": { format: "json", query: EVERY_TYPE, summary: "b, y, l, f, small, day, list, nested" },
  "awkward strings in CSV": { format: "csv", query: STRINGS, schema: "n int, s string", options: "multiLine 'true'" },
  "awkward strings in JSON": { format: "json", query: STRINGS },
  "awkward partitions": { format: "parquet", query: KEYS, more: "PARTITIONED BY (k, day)" },
  "timestamps in far years": {
    format: "parquet",
    query:
      "SELECT explode(array(timestamp'290000-12-31', timestamp'-5000-01-01 01:02:03', timestamp'63000-01-01')) AS at",
    summary: "unix_micros(at)",
  },
  "old dates": { format: "parquet", query: OLD, setting: "spark.sql.parquet.datetimeRebaseModeInWrite = CORRECTED" },
  "old dates in the Julian calendar": {
    format: "parquet",
    query: OLD,
    only: "spark",
    setting: "spark.sql.parquet.datetimeRebaseModeInWrite = LEGACY",
  },
  "old timestamps in the Julian calendar": {
    format: "parquet",
    query:
      "SELECT explode(array(timestamp'0001-01-01 01:02:03', timestamp'1582-10-04 23:59:59', timestamp'1850-01-01')) AS at",
    summary: "unix_micros(at)",
    only: "spark",
    setting: "spark.sql.parquet.int96RebaseModeInWrite = LEGACY",
  },
  "every type in Parquet's legacy format": {
    format: "parquet",
    query: EVERY_TYPE,
    only: "spark",
    setting: "spark.sql.parquet.writeLegacyFormat = true",
  },
};

const writersOf = ({ only }: Exchange) => (only ? [only] : ["spark", "kindling"]);
const all = Object.entries(EXCHANGES).flatMap(([name, exchange], number) =>
  writersOf(exchange).map((writer) => ({ name, writer, ...exchange, table: `${writer}_${number}` })),
);
const optionsOf = ({ table, options }) => `OPTIONS (${[`path '${sandbox.path(table)}'`, options].filter(Boolean)})`;
const writes = (writer) =>
  all
    .filter((one) => one.writer === writer)
    .flatMap((one) => [
      ...(one.setting ? [`SET ${one.setting}`] : []),
      `CREATE TABLE ${one.table} USING ${one.format} ${optionsOf(one)} ${one.more ?? ""} AS ${one.query}`,
    ]);
const reads = all.flatMap((one) => [
  `CREATE OR REPLACE TEMPORARY VIEW v ${one.schema ? `(${one.schema})` : ""} USING ${one.format} ${optionsOf(one)}`,
  `SELECT ${one.summary ?? "*"} FROM v`,
]);

let found: Record<string, { rows: string[]; types: string[] }[]>;
beforeAll(async () => {
  const failed = (outcomes) => outcomes.filter(({ error }) => error);
  expect(failed(await byKindling(writes("kindling")))).toEqual([]);
  const spark = await bySpark([...writes("spark"), ...reads]);
  const selected = (outcomes) =>
    outcomes
      .slice(-reads.length)
      .filter((_, place) => place % 2 === 1)
      .map(({ schema: _, ...one }) => ({ ...one, rows: one.rows?.toSorted() }));
  found = { spark: selected(spark), kindling: selected(await byKindling(reads)) };
});

// What Spark reads of its own files is the standard for the three other ways.
test.each(Object.keys(EXCHANGES))("%s", (name) => {
  const places = [...all.keys()].filter((place) => all[place].name === name);
  const expected = found.spark[places[0]];
  expect(expected.rows.length).toBeGreaterThan(0);
  for (const place of places)
    for (const reader of ["spark", "kindling"])
      expect.soft(found[reader][place], `${reader} reads ${all[place].writer}'s`).toEqual(expected);
});

test("Spark and pyarrow read a table as Kindling's writes have left it, beside its log and a write's staged files", async () => {
  const path = sandbox.path("written");
  const outcomes = await byKindling([
    `CREATE TABLE t PARTITIONED BY (k) LOCATION '${path}' AS SELECT id, int(id % 2) AS k FROM range(10)`,
    "INSERT INTO t SELECT id, 1 FROM range(10, 15)",
    "INSERT OVERWRITE t PARTITION (k = 0) SELECT id + 100 FROM t WHERE k = 0",
  ]);
  expect(outcomes.filter(({ error }) => error)).toEqual([]);
  cpSync(`${path}/k=1`, `${path}/_staging_000000000000`, { recursive: true });
  const { bin } = await installPython(sandbox, "pyarrow", ["pyarrow"]);
  const program = `import sys, pyarrow.parquet as pq
ids = pq.read_table(sys.argv[1])["id"].to_pylist()
print(len(ids), sum(ids), sep="\\t")`;
  const [spark] = await bySpark([`SELECT count(*), sum(id) FROM parquet.\`${path}\``]);
  expect([spark.rows[0], (await sandbox.spawn(`${bin}/python`, ["-c", program, path]).output()).trim()]).toEqual(
    Array(2).fill("15\t605"),
  );
});

test("a column that pyarrow has encrypted, or encoded as DuckDB cannot read it, is refused by name, and the others are read", async () => {
  const folder = sandbox.files();
  const { bin } = await installPython(sandbox, "pyarrow", ["pyarrow"]);
  const program = `import base64, sys, pyarrow as pa, pyarrow.parquet as pq, pyarrow.parquet.encryption as pe
class Keys(pe.KmsClient):
    def wrap_key(self, key, master): return base64.b64encode(key)
table = pa.table({"a": [1, 2], "b": [3, 4]})
for name, is_plain in [("footer", False), ("column", True)]:
    config = pe.EncryptionConfiguration(footer_key="f", column_keys={"k": ["a"]}, plaintext_footer=is_plain)
    properties = pe.CryptoFactory(lambda _: Keys()).file_encryption_properties(pe.KmsConnectionConfig(), config)
    pq.write_table(table, f"{sys.argv[1]}/{name}", encryption_properties=properties)
pq.write_table(table, f"{sys.argv[1]}/split", use_dictionary=False, use_byte_stream_split=["a"])`;
  await sandbox.spawn(`${bin}/python`, ["-c", program, folder]).output();
  const select = (column, name) => `SELECT ${column} FROM parquet.\`${folder}/${name}\``;
  const refused = (pattern) => ({ error: "UNSUPPORTED_FEATURE", message: expect.stringMatching(pattern) });
  expect(
    await byKindling([
      select("b", "footer"),
      ...["column", "split"].flatMap((name) => [select("a", name), select("b", name)]),
    ]),
  ).toMatchObject([
    refused(/the footer of .* is encrypted/),
    refused(/`a` .* is encrypted/),
    { rows: ["3", "4"] },
    refused(/`a` .* BYTE_STREAM_SPLIT/),
    { rows: ["3", "4"] },
  ]);
});

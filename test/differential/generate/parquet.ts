/** Parquet files that neither engine has written, and the names of partition folders. */
import { bytesOf, type ParquetSpec, parquetFile } from "../../support/parquet-file.ts";
import type { Draw } from "../draw.ts";
import type { Probe } from "../probe.ts";
import { leafOf, nestedOf, orNull, type Stored } from "./stored-columns.ts";
import { words } from "./values.ts";

const byValue = (a, b) => (typeof a === "string" ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : (a > b) - (a < b));

/** As parquet-mr compared before 1.10: bytes and integers with a sign, whatever they stand for. */
function bySignedBytes(leaf) {
  const key = (value) => {
    if (/^int(32|64)$/.test(leaf.type)) return BigInt.asIntN(Number(leaf.type.slice(3)), BigInt(value));
    return /binary|fixed|int96/.test(leaf.type)
      ? bytesOf(value, leaf)
          .map((byte) => byte ^ 0x80)
          .toString("hex")
      : value;
  };
  return (a, b) => byValue(key(a), key(b));
}

function statisticsBy(field: "bounds" | "deprecated", orderOf): ParquetSpec["statistics"] {
  return (values, leaf) => {
    const sorted = values.filter((value) => value !== null && !Number.isNaN(value)).sort(orderOf(leaf));
    return { [field]: [sorted[0], sorted.at(-1)], nulls: values.filter((value) => value === null).length };
  };
}

const WRITERS: Partial<ParquetSpec>[] = [
  {},
  {
    createdBy: "parquet-mr version 1.15.0 (build a)",
    columnOrder: 1,
    statistics: statisticsBy("bounds", () => byValue),
  },
  { createdBy: "parquet-mr version 1.8.1 (build a)", statistics: statisticsBy("deprecated", bySignedBytes) },
  { createdBy: "another version 1", columnOrder: 9, statistics: statisticsBy("bounds", bySignedBytes) },
];

const SPARK_NOTES = [
  {},
  { version: "2.4.8" },
  { version: "3.0.1" },
  { version: "3.5.0", legacyINT96: "" },
  { version: "3.5.0", legacyDateTime: "" },
];

function fileOf(draw: Draw, column: Stored, more: Partial<ParquetSpec> = {}): Buffer {
  const groups = draw.list(1, 2, (group) => group.list(1, 4, (row, id) => ({ id, v: orNull(row, column) })));
  return parquetFile({
    schema: `required int32 id; ${column.field("optional", "v")}`,
    groups,
    ...draw.pick(WRITERS),
    ...more,
  });
}

const viewOf = (schema = "", options = "") => [
  `CREATE OR REPLACE TEMPORARY VIEW f ${schema} USING parquet OPTIONS (path 'FOLDER'${options})`,
];

/** Each has DuckDB use the statistics in another way. */
const USES = [
  "SELECT * FROM f",
  "SELECT min(v), max(v), count(v) FROM f",
  "SELECT v FROM f WHERE v IS NOT NULL ORDER BY v DESC LIMIT 1",
  "SELECT count(*) FROM f GROUP BY v",
  "SELECT a.id FROM f a JOIN (SELECT v FROM f WHERE id = 1) b ON a.v = b.v",
  "SELECT id FROM f WHERE v IS NULL",
  ...words("= < >=").map((operator) => `SELECT id FROM f WHERE v ${operator} (SELECT max(v) FROM f WHERE id = 1)`),
];

function readLeaves(draw: Draw): Probe {
  const column = leafOf(draw);
  const query = draw.pick(USES);
  const files = Object.fromEntries(draw.list(1, 2, (one, id) => [`${id}.parquet`, fileOf(one, column)]));
  // SQL leaves open which of the two zeros is the least.
  const isOpen = /float|double/.test(column.field("", "")) && /^SELECT (min|v)/.test(query);
  return { subject: "parquet: types", files, setup: viewOf(), query: () => (isOpen ? USES[0] : query) };
}

function readWithSchema(draw: Draw): Probe {
  const column = leafOf(draw);
  const schema = column.readAs.length > 0 ? `(V ${draw.pick(column.readAs)}, absent int)` : "";
  const files = { "0.parquet": fileOf(draw, column) };
  // Spark looks at a column's type only when it has a value to convert.
  return { subject: "parquet: given schemas", files, setup: viewOf(schema), query: () => USES[0] };
}

const readLayouts = (draw: Draw): Probe => ({
  subject: "parquet: layouts",
  files: { "0.parquet": fileOf(draw, draw.part(nestedOf)) },
  setup: viewOf(),
  query: () => USES[0],
});

function readCalendars(draw: Draw): Probe {
  let column = leafOf(draw);
  for (let tries = 0; tries < 50 && !/int96|date|timestamp/i.test(column.field("", "")); tries++) column = leafOf(draw);
  const own = Object.entries(draw.pick(SPARK_NOTES));
  const notes = [...own, ...(own.length > 0 ? [["timeZone", "UTC"]] : [])];
  const option = `, ${draw.pick(words("datetimeRebaseMode int96RebaseMode"))} '${draw.pick(words("CORRECTED LEGACY EXCEPTION"))}'`;
  const file = fileOf(draw, column, {
    notes: Object.fromEntries(notes.map(([key, value]) => [`org.apache.spark.${key}`, value])),
  });
  return {
    subject: "parquet: calendars",
    files: { "0.parquet": file },
    setup: viewOf("", option),
    query: () => USES[0],
  };
}

const FOLDER_VALUES = [
  ...words(`1 -1 +1 007 1. .5 1.50 -0 -0.0 1e2 1.5E1 1e-2 0e5 1e38 1e400 2147483648 9007199254740993 9223372036854775808
    00000000000000000000001 ${"9".repeat(38)} ${"9".repeat(39)} NaN nan -Infinity inf 1d 2.5F 1L 0x10 0x1p3 1_000 1,5 true
    null a é %31 1%2E5 %2 %zz 100%25 a%2fb a+b a=b 2024-02-29 2023-02-29 2024-2-9 2024-02 0000-01-01 +12024-01-01 -0001-01-01
    2024%2D02%2D29 2024-02-29T12%3A00%3A00 12%3A00%3A00 __HIVE_DEFAULT_PARTITION__ %5F_HIVE_DEFAULT_PARTITION__`),
  " 1",
  ...[
    "12%3A00%3A00",
    "02%3A30%3A00.5",
    "12%3A00%3A00.123",
    "24%3A00%3A00",
    "12%3A00",
    "1%3A00%3A00",
    "12%3A00%3A00Z",
  ].map((time) => `2024-03-10 ${time}`),
];

function readFolders(draw: Draw): Probe {
  const schema = draw.oneIn(4)
    ? `(id int, k ${draw.pick(words("string bigint double decimal(20,1) date timestamp"))})`
    : "";
  // Spark neither unescapes nor trims what a schema calls a number or a date.
  const values = FOLDER_VALUES.filter((value) => !schema || !/^ |%[23][1DE]/.test(value));
  const pathOf = (one: Draw, id: number) => `${one.oneIn(12) ? "K" : "k"}=${one.pick(values)}/${id}.json`;
  return {
    subject: "file: names of partitions",
    files: Object.fromEntries(draw.list(1, 2, (one, id) => [pathOf(one, id), `{"id":${id}}`])),
    setup: [`CREATE OR REPLACE TEMPORARY VIEW f ${schema} USING json OPTIONS (path 'FOLDER')`],
    query: () => "SELECT * FROM f",
  };
}

export const PARQUET = Object.entries({
  "file: names of partitions": readFolders,
  "parquet: calendars": readCalendars,
  "parquet: given schemas": readWithSchema,
  "parquet: layouts": readLayouts,
  "parquet: types": readLeaves,
});

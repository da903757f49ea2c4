/** CSV, JSON and Parquet files with their options: read by both engines, or written by one and read by the other. */
import * as T from "../../../workers/sql/types/data-type.ts";
import type { Draw } from "../draw.ts";
import type { Probe } from "../probe.ts";
import { csvLine, jsonText, optionsFor, schemaText } from "./records.ts";
import { anyType, quote, valueOfType, words } from "./values.ts";

const optionsSql = (options: Record<string, string>): string =>
  `OPTIONS (${Object.entries(options)
    .map(([name, value]) => `${name} ${quote(value)}`)
    .join(", ")})`;

function linesOf(draw: Draw, lines: readonly string[], { lineSep = "\n" }): string {
  const ending = draw.pick([lineSep, lineSep, lineSep, "\r\n", "\r"]);
  return (draw.oneIn(12) ? "\ufeff" : "") + lines.join(ending) + draw.pick([ending, "", ending + ending]);
}

/** Only a file of some size is read by DuckDB. */
const perhapsMany = (draw: Draw, lines: readonly string[]): readonly string[] =>
  draw.oneIn(6)
    ? Array(Math.ceil(40_000 / (lines.join().length + 8)))
        .fill(lines)
        .flat()
    : lines;

function reading(
  draw: Draw,
  format: "csv" | "json" | "text",
  contents: readonly string[],
  options: Record<string, string>,
): Probe {
  const schema = format !== "text" && draw.oneIn(2) ? `(${schemaText(draw, format)}) ` : "";
  return {
    subject: `file: read ${format}`,
    files: Object.fromEntries(contents.map((content, index) => [`${index}.${format}`, content])),
    setup: [
      `CREATE OR REPLACE TEMPORARY VIEW f ${schema}USING ${format} ${optionsSql({ path: "FOLDER", ...options })}`,
    ],
    // A struct shows the columns' names too.
    query: () =>
      contents.some((content) => content.length > 1000)
        ? "SELECT typeof(s), string(s), count(*) FROM (SELECT struct(*) AS s FROM f) GROUP BY 1, 2"
        : "SELECT struct(*) FROM f",
  };
}

function readCsv(draw: Draw): Probe {
  const options = optionsFor(draw, "read csv");
  for (const flag of words("header inferSchema")) if (draw.oneIn(2)) options[flag] = "true";
  if (draw.oneIn(3)) options.multiLine = draw.pick(["true", "false"]);
  const separator = (options.sep ?? ",").replace(/\\(.)/, (_, char) => ({ t: "\t", b: "\b", f: "\f" })[char] ?? char);
  const width = 1 + draw.below(3);
  const names = draw.list(width, width, (one, index) =>
    one.oneIn(6) ? one.pick(["a", "A", "", " b", '"c"']) : "abc"[index],
  );
  const header = options.header ? [names.join(separator)] : [];
  const lineOf = (line: Draw) => {
    if (!line.oneIn(6)) return csvLine(line, separator, width, width);
    return line.pick([csvLine(line, separator), "", " ", names.join(separator), "#x"]);
  };
  return reading(
    draw,
    "csv",
    draw.list(1, draw.oneIn(4) ? 2 : 1, (file) =>
      linesOf(file, [...header, ...perhapsMany(file, file.list(1, 4, lineOf))], options),
    ),
    options,
  );
}

function readJson(draw: Draw): Probe {
  const options = optionsFor(draw, "read json");
  if (draw.oneIn(6)) options.multiLine = "true";
  const contentOf = (file: Draw) => {
    const records = file.list(1, 4, jsonText);
    return options.multiLine ? `[\n${records.join(",\n")}\n]` : linesOf(file, perhapsMany(file, records), options);
  };
  return reading(draw, "json", draw.list(1, draw.oneIn(4) ? 2 : 1, contentOf), options);
}

function readText(draw: Draw): Probe {
  const options = draw.pick<Record<string, string>>([{}, { wholetext: "true" }, { lineSep: "~~" }, { lineSep: "\n" }]);
  const lines = draw.list(0, 4, (line) => line.pick(["a", "", " ", "é😀", "~", "a\rb", "a\nb", "\ufeffa"]));
  return reading(draw, "text", [linesOf(draw, lines, options)], options);
}

function tableOf(draw: Draw) {
  const types = draw.list(1, 2, (one) => anyType(one));
  const rows = draw.list(1, 6, (row, id) => `(${[id, ...types.map((type) => valueOfType(row, type))].join(", ")})`);
  return {
    types,
    query: `SELECT * FROM VALUES ${rows.join(", ")} AS t(id, ${[..."ab"].slice(0, types.length).join(", ")})`,
  };
}

const writeSql = (format: string, options: Record<string, string>, query: string): string =>
  `INSERT OVERWRITE DIRECTORY 'FOLDER/out' USING ${format} ${optionsSql({ compression: "none", ...options })} ${query}`;

const writing =
  (format: "csv" | "json") =>
  (draw: Draw): Probe => ({
    subject: `file: write ${format}`,
    // With the limit, both engines write one file.
    setup: [writeSql(format, optionsFor(draw, `write ${format}`), `${tableOf(draw).query} ORDER BY id LIMIT 9`)],
    bySpark: "query",
    query: () => "SELECT * FROM text.`FOLDER/out`",
  });

/** A filter on one of the file's own values has the reader use its statistics. */
const passingParquet =
  (bySpark: Probe["bySpark"]) =>
  (draw: Draw): Probe => {
    const {
      types: [type],
      query,
    } = tableOf(draw);
    const compression = draw.pick(words("snappy none gzip zstd"));
    const test =
      T.isAtomic(type) && draw.oneIn(2)
        ? ` WHERE a ${draw.pick(words("= < >= <> <=>"))} ${valueOfType(draw, type)}`
        : "";
    return {
      subject: `file: ${bySpark === "setup" ? "read" : "write"} parquet`,
      setup: [writeSql("parquet", { compression }, query)],
      bySpark,
      query: () => `SELECT * FROM parquet.\`FOLDER/out\`${test}`,
    };
  };

const PARTITION_VALUES = words(`1 -1 007 1.5 1e2 2147483648 9007199254740993 12345678901234567890 a true 2024-02-29
  2024-02-29%2012%3A00%3A00 __HIVE_DEFAULT_PARTITION__ a%2Fb é NaN 1d null %zz`);

const readPartitions = (draw: Draw): Probe => ({
  subject: "file: read partitions",
  files: Object.fromEntries(
    draw.list(1, 3, (one, id) => [`k=${one.pick(PARTITION_VALUES)}/${id}.json`, `{"id":${id}}`]),
  ),
  setup: ["CREATE OR REPLACE TEMPORARY VIEW f USING json OPTIONS (path 'FOLDER')"],
  query: () => "SELECT * FROM f",
});

export const FILES = Object.entries({
  "file: read csv": readCsv,
  "file: read json": readJson,
  "file: read parquet": passingParquet("setup"),
  "file: read partitions": readPartitions,
  "file: read text": readText,
  "file: write csv": writing("csv"),
  "file: write json": writing("json"),
  "file: write parquet": passingParquet("query"),
});

/** CSV, JSON and text as people save them. */
import { match, deepStrictEqual as same } from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync, zstdCompressSync } from "node:zlib";
import { logOf, programOf, refuses } from "../../support/cases.ts";
import { cases as optionCases } from "./text-options.cases.ts";

const TABLE = 'né,note\n1,"café, ""à"" la\nmode"\n2,é\n';
const ROWS = [
  { né: 1, note: 'café, "à" la\nmode' },
  { né: 2, note: "é" },
];
const TYPED = { header: true, inferSchema: true };
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
const inGbk = (text) => Buffer.from(text.replaceAll("é", "\xa8\xa6").replaceAll("à", "\xa8\xa4"), "latin1");

async function atSplitSizes(spark, sizes, check) {
  spark.conf.set("spark.sql.files.openCostInBytes", 0);
  for (const size of sizes) {
    spark.conf.set("spark.sql.files.maxPartitionBytes", size);
    await check(size);
  }
  spark.conf.unset("spark.sql.files.maxPartitionBytes");
  spark.conf.unset("spark.sql.files.openCostInBytes");
}

/** A number of cuts for each way in which a file of this length can be divided evenly. */
const everySize = (text) => [
  ...new Set(Array.from(Buffer.from(text), (_, at) => Math.ceil(Buffer.byteLength(text) / (at + 1)))),
];

function randomPicker(seed) {
  let state = seed;
  return (choices) => {
    state = (state * 48271) % 2147483647;
    return choices[state % choices.length];
  };
}

export const cases = {
  ...optionCases,

  async "rows keep their order where DuckDB and JavaScript take turns"({ spark, file }) {
    const lineOf = (id, isBroken) => (isBroken ? `${id},,,x` : `${id},${"text ".repeat(8)}`);
    const isBroken = (id) => id % 100 === 7 && (id < 60_000 || id > 110_000);
    const linesOf = (from, count) =>
      Array.from({ length: count }, (_, n) => lineOf(from + n, isBroken(from + n))).join("\n");
    const small = Array.from({ length: 40 }, (_, n) => file(linesOf(120_000 + 10 * n, 10)));
    const read = () =>
      spark.read
        .schema("id int, note string")
        .csv([file(linesOf(0, 120_000)), ...small])
        .collect();
    spark.conf.set("spark.sql.files.openCostInBytes", 0);
    let rows = [];
    const log = await logOf(async () => (rows = await read())).finally(() =>
      spark.conf.unset("spark.sql.files.openCostInBytes"),
    );
    same(rows.length, 120_400);
    same(
      rows.filter(({ id, note }, at) => id !== at || (note === null) !== isBroken(id)),
      [],
    );
    match(log, /704 malformed rows/);
  },

  async "one table gives the same rows however it was saved, with and without multiLine"({ spark, file }) {
    const savings = [
      [`\ufeff${TABLE}`],
      [utf16(TABLE)],
      [utf16(TABLE).swap16()],
      [TABLE.replaceAll("\n", "\r\n")],
      [TABLE.trimEnd()],
      [`\n${TABLE.replace("\n2", "\n\n\n2")}\n`],
      [Buffer.from(TABLE, "latin1"), "windows-1252"],
      [Buffer.from(TABLE, "latin1"), "ISO-8859-1"],
      [inGbk(TABLE), "GBK"],
    ];
    for (const [content, encoding] of savings)
      for (const multiLine of [undefined, true])
        same(await spark.read.csv(file(content), { ...TYPED, encoding, multiLine }).collect(), ROWS);
    const [lines, document] = [ROWS.map((row) => JSON.stringify(row)).join("\r\n\r\n"), JSON.stringify(ROWS, null, 2)];
    for (const [save, encoding] of [
      [(text) => `\ufeff${text}`],
      [utf16],
      [(text) => utf16(text).swap16()],
      [inGbk, "GBK"],
    ]) {
      same(await spark.read.json(file(save(lines)), { encoding }).collect(), ROWS);
      same(await spark.read.json(file(save(document)), { encoding, multiLine: true }).collect(), ROWS);
    }
  },

  async "empty files add no rows"({ spark, file }) {
    same(await spark.read.csv([file(""), file(TABLE), file("né,note\n")], TYPED).collect(), ROWS);
    same([await spark.read.json(file(""), "a int").count(), await spark.read.text(file("")).count()], [0, 0]);
  },

  async "text with multi-byte characters and no final newline has the same lines at every split size"({ spark, file }) {
    const lines = ["é😀", "", "漢a", "z"];
    const path = file(lines.join("\r\n"));
    await atSplitSizes(spark, everySize(lines.join("\r\n")), async () =>
      same(
        (await spark.read.text(path).collect()).map(({ value }) => value),
        lines,
      ),
    );
  },

  async "a quoted line break on a split boundary gives the same rows"({ spark, file }) {
    const text = '1,"a\n2,b\nc"\n"3","""\n"\n4,""\n5,"\n,\n"';
    const frame = spark.read.csv(file(text), "n int, s string");
    const rows = [
      { n: 1, s: "a\n2,b\nc" },
      { n: 3, s: '"\n' },
      { n: 4, s: null },
      { n: 5, s: "\n,\n" },
    ];
    await atSplitSizes(spark, everySize(text), async (size) =>
      same(await frame.collect(), rows, `in pieces of ${size}`),
    );
  },

  async "large files, which DuckDB reads, give the rows that small ones do"({ spark, file }) {
    const schema = "i int, d double, m decimal(6,2), day date, at timestamp, b boolean, s string";
    const values = {
      i: ["1", "-7", "+3", "007", "2147483647"],
      d: ["1.5", "1e3", "-0.0", "NaN", ".5", "Inf"],
      m: ["1.50", "2", "-0.5", "3.456", "1e2"],
      day: ["2020-02-29", "2020-1-2", "1500-01-01"],
      at: ["2020-01-02 03:04:05", "2020-01-02T03:04:05.123+02:00", "2020-01-02"],
      b: ["true", "FALSE"],
      s: ["é😀", " x ", "a,b", 'say "hi"', "two\nlines", "null"],
    };
    for (const [seed, dirt] of [
      [1, []],
      [2, ["x", " 1", "1.5", "0x1F", "1_0", "2021-02-29", "yes"]],
    ]) {
      const pick = randomPicker(seed);
      const rows = Array.from({ length: 60 }, () =>
        Object.entries(values).map(([name, own]) => [
          name,
          pick([...own, ...own, "", ...dirt.slice(0, pick([0, 0, 9]))]),
        ]),
      );
      const csv = (row) =>
        row.map(([, text]) => (/[,"\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text)).join();
      const json = (row) =>
        `{${row.map(([name, text]) => `"${name}":${/^(-?(0|[1-9]\d*)(\.\d+)?(e\d)?|true)$/.test(text) ? text : text ? JSON.stringify(text) : null}`)}}`;
      for (const [format, lineOf] of Object.entries({ csv, json })) {
        const [text, read] = [
          `${rows.map(lineOf).join("\n")}\n`,
          (content) => spark.read.schema(schema).format(format).load(file(content)).collect(),
        ];
        const small = await read(text);
        same(await read(text.repeat(20)), new Array(20).fill(small).flat());
        await atSplitSizes(spark, [40_001], async () =>
          same(await read(text.repeat(30)), new Array(30).fill(small).flat()),
        );
      }
    }
  },

  async "compressed streams back to back are all read, and a cut one is an error"({ spark, file }) {
    for (const [pack, ending] of [
      [gzipSync, ".gz"],
      [zstdCompressSync, ".zst"],
    ]) {
      same(await spark.read.text(file(Buffer.concat([pack("a\n"), pack("b\n")]), ending)).count(), 2);
      await refuses(
        () => spark.read.text(file(pack(TABLE.repeat(9)).subarray(0, -9), ending)).count(),
        "FAILED_READ_FILE",
        /not a whole/,
      );
    }
  },

  async "invalid UTF-8 is an error that names the file and the option"({ spark, file }) {
    for (const [format, text] of [
      ["csv", TABLE],
      ["json", '{"a":"é"}'],
      ["text", "é!"],
      ["csv", `${"1,a\n".repeat(99_999)}2,é!`],
    ]) {
      const path = file(Buffer.from(text, "latin1"));
      await refuses(
        () => spark.read.format(format).load(path).collect(),
        "INVALID_ENCODING",
        new RegExp(`${path}.*encoding.*windows-1252`),
      );
    }
  },

  async "another separator, a title or JSON over lines is named with its option"({ spark, file }) {
    const read = (text, options = {}) => spark.read.csv(file(text), { ...TYPED, ...options }).collect();
    await refuses(() => read("a;b\n1,5;2\n"), /CSV_SEPARATOR/, /semicolons.*sep/);
    await refuses(() => read("a\tb\n1\t2\n"), /CSV_SEPARATOR/, /tabs.*sep/);
    await refuses(() => read(`Sales 2026\n${TABLE}`), /CSV_TITLE/, /skipRows to 1/);
    same(await read(`Sales 2026\n${TABLE}`, { skipRows: 1 }), ROWS);
    same(await read("sep=;\na;b\n1;2\n"), [{ a: 1, b: 2 }]);
    await refuses(() => read("a,b\n", { heder: true }), "INVALID_OPTIONS", /header/);
    await refuses(() => spark.read.json(file(JSON.stringify(ROWS, null, 2))).count(), /JSON_SPANS_LINES/, /multiLine/);
    await refuses(
      () => spark.read.csv([file("a,b\n1,2"), file("b,a\n2,1")], TYPED).collect(),
      /HEADER_MISMATCH/,
      /enforceSchema/,
    );
  },

  async "decimal commas and ambiguous dates are never guessed"({ spark, file }) {
    const read = (options) =>
      spark.read
        .csv(file("price;day\n1.234,5;03/04/2020\n"), { ...TYPED, sep: ";", ...options })
        .selectExpr("price", "string(day) AS day")
        .first();
    const log = await logOf(async () => same(await read(), { price: "1.234,5", day: "03/04/2020" }));
    match(log, /`price`.*locale.*\n.*`day`.*dateFormat/);
    const dates = spark.read.csv(file('2026/03/04,4-Mar-26,"March 4, 2026"'), { inferSchema: true });
    match(await logOf(() => dates.count()), /`_c0`.*dateFormat.*\n.*`_c1`.*\n.*`_c2`/);
    same(await read({ locale: "de-DE", dateFormat: "dd/MM/yyyy" }), { price: 1234.5, day: "2020-04-03" });
    await refuses(() => read({ schema: "price decimal(9,1), day string", mode: "FAILFAST" }), /MALFORMED/, /locale/);
  },

  async "malformed rows follow the mode, and are counted in the log"({ spark, file }) {
    for (const [format, lines] of [
      ["csv", ["1,a", "x,b", "3,c", "y,d"]],
      ["json", ['{"n":1}', '{"n":"x"}', '{"n":3}', "{"]],
    ]) {
      const path = file(lines.join("\n"));
      const read = (mode) =>
        spark.read
          .load(path, { format, mode, schema: "n int, s string, _corrupt_record string" })
          .selectExpr("coalesce(_corrupt_record, string(n))")
          .collect();
      for (const [mode, expected, fate] of [
        ["PERMISSIVE", ["1", lines[1], "3", lines[3]], "kept"],
        ["DROPMALFORMED", ["1", "3"], "dropped"],
      ]) {
        const log = await logOf(async () => same((await read(mode)).flatMap(Object.values), expected));
        match(log, new RegExp(`^2 malformed rows were ${fate}.* ${path}, line 2`));
      }
      await refuses(() => read("FAILFAST"), "MALFORMED_RECORD_IN_PARSING", new RegExp(`${path}, line 2`));
    }
  },

  async "escapeFormulas keeps a formula as text in a spreadsheet"({ spark, file }) {
    const frame = spark.createDataFrame([{ s: '=HYPERLINK("x")', n: -1 }]);
    const [path] = await frame.write.csv(`${file("")}.out`, { escapeFormulas: true });
    same(readFileSync(path, "utf8"), `"'=HYPERLINK(""x"")",-1\n`);
  },
};

export default (spark, [folder]) => {
  let count = 0;
  const file = (content, ending = "") => {
    writeFileSync(`${folder}/f${++count}${ending}`, content);
    return `${folder}/f${count}${ending}`;
  };
  return programOf(cases, () => ({ spark, file }))(spark, []);
};

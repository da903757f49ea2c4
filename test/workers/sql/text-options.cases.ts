/** The options of CSV and JSON files, and the lines that mislead a reader. */
import { match, deepStrictEqual as same } from "node:assert/strict";
import { readFileSync } from "node:fs";
import { refuses } from "../../support/cases.ts";

const valuesOf = async (frame) => (await frame.collect()).map(Object.values);

/** Checks a small file, and one so large that DuckDB reads it. `check` gets the text before the rows, and their number. */
async function inBothSizes(line, check) {
  for (const count of [0, 10_000]) await check(line.repeat(count), count);
}

export const cases = {
  async "a stray quote never merges rows in silence"({ spark, file }) {
    await inBothSizes("0,x,0\n", async (before, count) => {
      const read = (lines, options = {}) =>
        spark.read.csv(file(before + lines), { schema: "n int, s string, m int", ...options }).where("n > 0");
      const stray = '1,"Ann,5\n2,Bob,6\n3,Cy",7\n';
      for (const lines of [stray, '1,"Ann,5\r\n2,Bob",6\r\n', '1,"Ann\n2,Bob,6\n3,Cy",7\n'])
        await refuses(() => read(lines).count(), /CSV_SPANS_LINES/, /Ann.*multiLine/s);
      await refuses(
        () => read(stray, { multiLine: false, mode: "FAILFAST" }).count(),
        "MALFORMED_RECORD_IN_PARSING",
        new RegExp(`line ${count + 1}: a quote is never closed`),
      );
      same(await valuesOf(read(stray, { multiLine: false })), [
        [1, "Ann,5", null],
        [2, "Bob", 6],
        [3, 'Cy"', 7],
      ]);
      same(await valuesOf(read(stray, { multiLine: true })), [[1, "Ann,5\n2,Bob,6\n3,Cy", 7]]);
      same(await valuesOf(read('1,"a, b\nc, d",2\n')), [[1, "a, b\nc, d", 2]]);
      same(await read('1,"a\nb",2\n', { multiLine: false, mode: "DROPMALFORMED" }).count(), 0);
    });
  },

  async "a managed table reads back a value that looks like rows"({ spark }) {
    await spark.sql("CREATE TABLE notes USING csv AS SELECT 1 AS n, 'a\\n2,b' AS s");
    same(await valuesOf(spark.table("notes")), [[1, "a\n2,b"]]);
  },

  async "a header that comes again is dropped, and a row that only looks like it is not"({ spark, file }) {
    await inBothSizes("0,0\n", async (rows, count) => {
      const frame = spark.read.csv(file(`a,b\n${rows}1,2\na,b\n3,4\n\ufeffa,b\r\n5,6`), {
        header: true,
        inferSchema: true,
      });
      same(await valuesOf(frame.selectExpr("int(count(*))", "max(b)")), [[count + 3, 6]]);
      same(await spark.read.csv(file(`a,b\n${rows}a,b\n`), { header: true }).count(), count);
    });
    const [path] = await spark.createDataFrame([{ a: "a" }]).write.csv(`${file("")}.out`, { header: true });
    same(await valuesOf(spark.read.csv(path, { header: true })), [["a"]]);
  },

  async "JSON that is read as a string is the text as written"({ spark, file }) {
    await inBothSizes('{"p":"x"}\n', async (before) => {
      for (const p of ["19.90", "12345678901234567890.123", "-0", "1E2", '{"a": [1.50, "\\u00e9"]}']) {
        const frame = spark.read.json(file(`${before}{"p":${p},"q":[${p}]}\n`), "p string, q array<string>");
        same(await valuesOf(frame.where("p <> 'x'")), [[p, [p]]]);
      }
    });
    same(await valuesOf(spark.read.json(file('[{"p":19.90},\n{"p":"x"}]'), { multiLine: true })), [["19.90"], ["x"]]);
  },

  async "a line of JSON that is null is a row of NULLs"({ spark, file }) {
    same(await spark.read.json(file('{"a":"x"}\nnull\n')).collect(), [{ a: "x" }, { a: null }]);
  },

  async "a schema is inferred again after a setting has changed"({ spark, file }) {
    const path = file('{"a":1}\n{broken\n');
    same(await spark.read.json(path).columns(), ["_corrupt_record", "a"]);
    spark.conf.set("spark.sql.columnNameOfCorruptRecord", "bad");
    const columns = await spark.read.json(path).columns();
    spark.conf.unset("spark.sql.columnNameOfCorruptRecord");
    same(columns, ["a", "bad"]);
  },

  async "a key that JSON has twice is never inferred as one"({ spark, file }) {
    await inBothSizes('{"a":"x"}\n', async (before) => {
      const path = file(`${before}{"a":"y","a":"z"}\n`);
      await refuses(() => spark.read.json(path).count(), "COLUMN_ALREADY_EXISTS", /`a` twice/);
      same(await valuesOf(spark.read.json(path, "a string").where("a <> 'x'")), [["z"]]);
    });
    await refuses(
      () => spark.read.json(file('{"_corrupt_record":1}')).count(),
      "INVALID_CORRUPT_RECORD_TYPE",
      /string/,
    );
  },

  async "a fraction late in a large file is not rounded to the type inferred so far"({ spark, file }) {
    const frame = spark.read.csv(file(`${"12345678901234567890,a\n".repeat(60_000)}1.5,b\n`), { inferSchema: true });
    same(await valuesOf(frame.where("_c1 = 'b'")), [[1.5, "b"]]);
  },

  async "a file's numbers may be Python's inf, and a decimal may have spaces around it"({ spark, file }) {
    const frame = spark.read.csv(file("-inf,nan, 1.5 "), {
      schema: "a double, b float, c decimal(2,1)",
      mode: "FAILFAST",
    });
    same(await valuesOf(frame.selectExpr("a", "b", "string(c)")), [[-Infinity, Number.NaN, "1.5"]]);
  },

  async "sep takes Spark's escapes, and no others"({ spark, file }) {
    for (const [sep, char] of Object.entries({ "\\b": "\b", "\\f": "\f", "\\\\": "\\", "\\'\\t": "'\t" }))
      same(await valuesOf(spark.read.csv(file(`a${char}b`), { sep })), [["a", "b"]]);
    for (const sep of ["\\u0001", "\\", "\\|"])
      await refuses(() => spark.read.csv(file("a"), { sep }).count(), "INVALID_DELIMITER_VALUE", /sep/);
  },

  async "lineSep alone ends a line"({ spark, file }) {
    for (const lineSep of ["¶", "\r", "\r\n"]) {
      const options = { lineSep, schema: "a string, b string" };
      await inBothSizes(`x,y${lineSep}`, async (before) => {
        const frame = spark.read.csv(file(`${before}a\nb,"c"${lineSep}d,e`), options);
        same(await valuesOf(frame.where("a <> 'x'")), [
          ["a\nb", "c"],
          ["d", "e"],
        ]);
      });
      same(await valuesOf(spark.read.json(file(`{"a":\n"x"}${lineSep}{"b":"y"}`), options)), [
        ["x", null],
        [null, "y"],
      ]);
    }
    const [path] = await spark
      .createDataFrame([{ a: "x|y" }])
      .write.csv(`${file("")}.out`, { lineSep: "|", extension: "psv" });
    same([readFileSync(path, "utf8"), path.slice(-4)], ['"x|y"|', ".psv"]);
  },

  async "limits are kept, and what cannot be done is refused by name"({ spark, file }) {
    await inBothSizes("a,b\n", async (before) => {
      const read = (options) => () => spark.read.csv(file(`${before}abc,d\n`), options).collect();
      await refuses(read({ maxCharsPerColumn: 2 }), "MALFORMED_CSV_RECORD", /maxCharsPerColumn/);
      await refuses(read({ maxColumns: 1 }), "MALFORMED_CSV_RECORD", /maxColumns/);
    });
    for (const [options, name] of [
      [{ locale: "de-DE", dateFormat: "d MMMM yyyy" }, /locale/],
      [{ unescapedQuoteHandling: "SKIP_VALUE" }, /unescapedQuoteHandling/],
      [{ charToEscapeQuoteEscaping: "/" }, /charToEscapeQuoteEscaping/],
      [{ singleVariantColumn: "v" }, /singleVariantColumn/],
      [{ lineSep: "||" }, /lineSep/],
    ])
      await refuses(
        () => spark.read.csv(file("x"), { schema: "d date", ...options }).count(),
        "UNSUPPORTED_FEATURE",
        name,
      );
  },

  async "a document may have comments and raw line breaks, if the options say so"({ spark, file }) {
    const path = file("// it's [\n[{a: 'x\ny' /* } */},\n/* , */ {a: 'z'}]");
    const options = {
      multiLine: true,
      allowComments: true,
      allowUnquotedFieldNames: true,
      allowUnquotedControlChars: true,
    };
    same(await spark.read.json(path, { ...options, mode: "FAILFAST" }).collect(), [{ a: "x\ny" }, { a: "z" }]);
  },

  async "the session's settings are the defaults of the like-named options"({ spark, file }) {
    const settings = {
      "spark.sql.jsonGenerator.ignoreNullFields": false,
      "spark.sql.columnNameOfCorruptRecord": "bad",
    };
    for (const [key, value] of Object.entries(settings)) spark.conf.set(key, value);
    const frame = spark.range(1).selectExpr("nullif(int(id), 0) AS n", "'x' AS s");
    const calls = ["to_json(struct(n))", "to_json(struct(n), map('ignoreNullFields', 'true'))"];
    const parsed = ["from_json(s, 'a int, bad string').bad", "from_csv(s, 'a int, bad string').bad"];
    const named = [...calls, ...parsed].map((call, place) => `${call} AS c${place}`);
    same(await valuesOf(frame.selectExpr(...named)), [['{"n":null}', "{}", "x", "x"]]);
    match(readFileSync((await frame.write.json(`${file("")}.out`))[0], "utf8"), /"n":null/);
    same(await spark.read.json(file("x")).collect(), [{ bad: "x" }]);
    same(await spark.read.csv(file("x"), "a int, bad string").collect(), [{ a: null, bad: "x" }]);
    for (const key of Object.keys(settings)) spark.conf.unset(key);
  },

  async "UTF-16 without its mark is read only with the option encoding"({ spark, file }) {
    for (const [format, text] of Object.entries({ csv: "a\né", json: '{"a":"é"}' })) {
      const read = (encoding) =>
        spark.read.load(file(Buffer.from(text, "utf16le")), { format, header: true, encoding }).collect();
      same(await read("UTF-16LE"), [{ a: "é" }]);
      await refuses(() => read("UTF-16"), "INVALID_ENCODING", /encoding/);
      const ascii = file(Buffer.from(text.replace("é", "e"), "utf16le"));
      await refuses(() => spark.read.load(ascii, { format }).collect(), "INVALID_ENCODING", /encoding/);
    }
  },
};

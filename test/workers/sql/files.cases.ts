/** Runs on a folder and on S3. The warehouse is below `root` too. */

import { match, deepStrictEqual as same } from "node:assert/strict";
import { programOf, refuses } from "../../support/cases.ts";
import { EVERY_TYPE } from "./every-type.ts";
import { fileMetadataCases } from "./file-metadata.cases.ts";

const rowsOf = async (spark, sql) => (await (await spark.sql(sql)).collect()).map(Object.values);
const below = (root, paths) => paths.map((path) => path.slice(root.length + 1).replace(/\/?part-.*/, "")).sort();
const AWKWARD = ["a/b", "x=y", "50%", "é 漢", "..", "_hidden", "q?*[1]", "line\nbreak", "#:'\"\\", " pad "];

export const cases = {
  ...fileMetadataCases,

  async "every type comes back as it was written"(spark, [root]) {
    const frame = await spark.sql(EVERY_TYPE);
    await frame.write.parquet(`${root}/types [1]`);
    const read = spark.read.parquet(`${root}/types \\[1\\]`);
    same([await read.dtypes(), await read.collect()], [await frame.dtypes(), await frame.collect()]);
  },

  async "the program's function in a filter or a join gets only values that rows have"(spark, [root]) {
    await spark.range(50_000).selectExpr("id", "double(id % 4) AS w").write.parquet(`${root}/dictionary`);
    await spark.read.parquet(`${root}/dictionary`).createOrReplaceTempView("few");
    spark.udf.register("strict", (w) => Number(w.toFixed()), "double");
    const filtered = "SELECT count(*) FROM (SELECT strict(w) AS s FROM few) WHERE s > 0";
    const joined = "SELECT count(*) FROM few a JOIN few b ON strict(a.id) = b.id WHERE strict(b.w) > 0";
    same([await rowsOf(spark, filtered), await rowsOf(spark, joined)], [[[37_500]], [[37_500]]]);
  },

  async "the save mode decides what happens to what is there"(spark, [root]) {
    const path = `${root}/modes`;
    const saved = async (rows, mode) => {
      await spark.range(rows).write.mode(mode).parquet(path);
      return spark.read.parquet(path).count();
    };
    same(
      [
        await saved(0, "error"),
        await saved(2, "append"),
        await saved(3, "append"),
        await saved(9, "ignore"),
        await saved(1, "overwrite"),
      ],
      [0, 2, 5, 5, 1],
    );
    await refuses(() => saved(1, "error"), /EXISTS/, /modes/);
    const failing = spark.range(5000).selectExpr("1 div (id - 4000) AS id");
    await refuses(() => failing.write.mode("overwrite").parquet(path), "DIVIDE_BY_ZERO", /zero/);
    same(await spark.read.parquet(path).collect(), [{ id: 0 }]);
  },

  async "a table is overwritten from itself"(spark) {
    await spark.sql("CREATE TABLE counts AS SELECT id FROM range(3)");
    await spark.sql("INSERT OVERWRITE counts SELECT id * 10 FROM counts");
    same(await (await spark.sql("SELECT sum(id) AS n FROM counts")).collect(), [{ n: 30 }]);
  },

  async "CSV and JSON keep every value"(spark, [root]) {
    const all = await spark.sql(EVERY_TYPE);
    for (const [format, frame] of [
      ["json", all],
      ["csv", all.drop("bytes", "list", "nested")],
    ]) {
      await frame.write.format(format).save(`${root}/every-${format}`);
      const schema = await frame.schema();
      same(
        await spark.read.format(format).schema(schema).load(`${root}/every-${format}`).collect(),
        await frame.collect(),
      );
    }
  },

  async "each codec is read back, and text is compressed only when asked"(spark, [root]) {
    const frame = spark.range(0, 3000, 1, 1).selectExpr("concat('é', id) AS value");
    const endings = {
      text: { none: ".txt", gzip: ".txt.gz", deflate: ".txt.deflate", bzip2: ".txt.bz2", zstd: ".txt.zst" },
      parquet: { snappy: ".snappy.parquet", lz4: ".lz4raw.parquet", zstd: ".zstd.parquet", gzip: ".gz.parquet" },
    };
    for (const [format, codecs] of Object.entries(endings)) {
      for (const [compression, ending] of Object.entries(codecs)) {
        const [path] = await frame.write.save(`${root}/${format}-${compression}`, {
          format,
          ...(compression !== "none" && { compression }),
        });
        same(
          [path.endsWith(ending), await spark.read.format(format).load(path).collect()],
          [true, await frame.collect()],
        );
        if (format === "text") same(await spark.sparkContext.textFile(path).count(), 3000);
      }
    }
    await refuses(() => frame.write.csv(`${root}/lzo`, { compression: "lzo" }), "CODEC_NOT_AVAILABLE", /gzip/);
  },

  async "a write returns its files, and coalesce(1) makes one"(spark, [root]) {
    const [many, one] = [spark.range(100).repartition(3), spark.range(0, 100, 1, 4).coalesce(1)];
    same((await many.write.json(`${root}/three`)).length, 3);
    const [path, other] = await one.write.csv(`${root}/one`, { header: true });
    same([other, await spark.sparkContext.textFile(path).take(3)], [undefined, ["id", "0", "1"]]);
  },

  async "awkward partition values come back as they were"(spark, [root]) {
    const rows = [...AWKWARD, null].map((key, n) => ({ n, key }));
    const paths = await spark.createDataFrame(rows).write.partitionBy("key").parquet(`${root}/awkward`);
    same(
      below(`${root}/awkward`, paths).filter((name) => /HIVE|^key=[ax]/.test(name)),
      ["key=__HIVE_DEFAULT_PARTITION__", "key=a%2Fb", "key=x%3Dy"],
    );
    same(await spark.read.parquet(`${root}/awkward`).orderBy("n").collect(), rows);
  },

  async "partitions are found, typed and pruned"(spark, [root]) {
    const path = `${root}/days`;
    await spark
      .range(6)
      .selectExpr("id", "date'2020-01-01' + int(id % 3) AS day", "id % 2 AS odd")
      .write.partitionBy("day", "odd")
      .json(path);
    same(await spark.read.json(path).dtypes(), [
      ["id", "bigint"],
      ["day", "date"],
      ["odd", "int"],
    ]);
    const query = `SELECT id FROM json.\`${path}\` WHERE dayofmonth(day) = 2 AND odd = 1`;
    same(await rowsOf(spark, query), [[1]]);
    match((await rowsOf(spark, `EXPLAIN ${query}`))[0][0], /1 of 6 files/);
    same(await spark.read.json(`${path}/day=2020-01-0[12]`, { basePath: path }).select("day").distinct().count(), 2);
    same(await spark.read.json(path, { recursiveFileLookup: true }).columns(), ["id"]);
  },

  async "INSERT OVERWRITE replaces a static partition, the table, or just the partitions that get rows"(spark) {
    const after = async (sql) =>
      (await spark.sql(sql)) && (await rowsOf(spark, "SELECT concat(k, n) FROM parts ORDER BY 1")).join();
    await spark.sql("CREATE TABLE parts (n INT, k STRING) USING csv PARTITIONED BY (k)");
    same(await after("INSERT INTO parts VALUES (1, 'a'), (2, 'b'), (3, 'c')"), "a1,b2,c3");
    same(await after("INSERT OVERWRITE parts PARTITION (k = 'b') SELECT n + 2 FROM parts WHERE k = 'b'"), "a1,b4,c3");
    await spark.sql("SET spark.sql.sources.partitionOverwriteMode = dynamic");
    same(await after("INSERT OVERWRITE parts PARTITION (k) VALUES (5, 'c'), (6, 'd')"), "a1,b4,c5,d6");
    same(await after("ALTER TABLE parts DROP PARTITION (k = 'a')"), "b4,c5,d6");
    same(await rowsOf(spark, "SHOW PARTITIONS parts"), [["k=b"], ["k=c"], ["k=d"]]);
    await spark.sql("RESET spark.sql.sources.partitionOverwriteMode");
    same(await after("INSERT OVERWRITE parts PARTITION (k) VALUES (7, 'e')"), "e7");
  },

  async "schemas are merged when asked, and hidden files are skipped"(spark, [root]) {
    await spark.range(1).selectExpr("1 AS a").write.parquet(`${root}/grown/v=1`);
    await spark.range(1).selectExpr("'x' AS b", "2 AS a").write.parquet(`${root}/grown/v=2`);
    for (const name of ["_logs", ".trash"]) await spark.range(1).write.csv(`${root}/grown/${name}`);
    same(await spark.read.parquet(`${root}/grown`).columns(), ["a", "v"]);
    same(await spark.read.parquet(`${root}/grown`, { mergeSchema: true }).orderBy("a").collect(), [
      { a: 1, b: null, v: 1 },
      { a: 2, b: "x", v: 2 },
    ]);
    await refuses(() => spark.read.schema("b int").parquet(`${root}/grown`).collect(), /TYPE_MISMATCH/, /v=2/);
  },

  async "a path is overwritten by a query that reads it"(spark, [root]) {
    await spark.range(0, 10, 1, 2).write.json(`${root}/self`);
    await spark.sql(`CREATE TEMPORARY VIEW self USING json OPTIONS (path '${root}/self')`);
    await spark.table("self").where("id < 3").write.json(`${root}/self`, "overwrite");
    same(await rowsOf(spark, "SELECT * FROM self ORDER BY id"), [[0], [1], [2]]);
  },

  async "an RDD is written to a folder for each key"(spark, [root]) {
    const pairs = spark.sparkContext.parallelize(
      [
        ["k=a", 1],
        ["k=b/c", 2],
        ["k=a", 3],
      ],
      2,
    );
    same(below(`${root}/keys`, await pairs.saveAsTextFileByKey(`${root}/keys`, { compression: "gzip" })), [
      "k=a",
      "k=a",
      "k=b%2Fc",
    ]);
    same(await rowsOf(spark, `SELECT concat(k, value) FROM text.\`${root}/keys\` ORDER BY 1`), [
      ["a1"],
      ["a3"],
      ["b/c2"],
    ]);
  },

  async "what is not Parquet is refused by name"(spark, [root]) {
    await spark.sparkContext.parallelize(["text"], 1).saveAsTextFile(`${root}/text`);
    await refuses(() => spark.read.parquet(`${root}/text`).count(), /^[A-Z]/, /part-00000/);
    await refuses(() => spark.read.parquet(`${root}/absent`).count(), /NOT_FOUND/, /absent/);
  },
};

export default programOf(cases, (spark) => spark);

/** What files say of their fields and of themselves. The answers are those that PySpark gives. */
import { match, ok, deepStrictEqual as same } from "node:assert/strict";
import * as F from "kindling/functions";
import { refuses } from "../../support/cases.ts";
import { described } from "./fields.cases.ts";

const valuesOf = async (frame) => (await (await frame).collect()).map((row) => Object.values(row)[0]).sort();
const uriOf = (root) => (root.startsWith("s3:") ? root : `file://${root}`);

/** Two files, with the ids 0 and 1 in one, and 2 in the other. */
async function twoFiles(spark, path, format = "parquet") {
  await spark.range(0, 2, 1, 1).write.format(format).save(path);
  await spark.range(2, 3, 1, 1).write.format(format).mode("append").save(path);
  return spark.read.format(format).schema("id bigint").load(path);
}

export const fileMetadataCases = {
  async "Parquet keeps metadata, and whatever is read from files is nullable"(spark, [root]) {
    const columns = "id int not null comment 'c', st struct<x: int not null comment 'xc'>";
    await spark.createDataFrame([[1, [2]]], columns).write.parquet(`${root}/comments`);
    const read = (reader) => described(reader.parquet(`${root}/comments`).select("id", "st.x"));
    same(await read(spark.read), ['id{"comment":"c"}', 'x{"comment":"xc"}']);
    same(await read(spark.read.schema("id int not null comment 'u', st struct<x: int not null>")), [
      'id{"comment":"u"}',
      "x",
    ]);
  },

  async "_metadata describes each row's file, in every format"(spark, [root]) {
    for (const format of ["parquet", "csv", "json", "text"]) {
      const folder = `${root}/own ${format} %é`;
      await spark
        .range(0, 3, 1, 1)
        .selectExpr("string(id) AS value", "'a:b' AS k")
        .write.partitionBy("k")
        .format(format)
        .save(folder);
      const frame = spark.read.format(format).load(folder);
      const [uri] = await frame.inputFiles();
      ok(uri.startsWith(`${uriOf(root)}/own%20${format}%20%25é/k=a%253Ab/part-`), uri);
      const range = [F.input_file_block_start().alias("start"), F.input_file_block_length().alias("length")];
      const rows = await frame.select("_metadata", "k", F.input_file_name().alias("name"), ...range).collect();
      const { file_size: size, file_modification_time: time } = rows[0]._metadata;
      ok(Math.abs(time - Date.now()) < 600_000 && (format === "text" ? size === 6 : size > 0));
      const _metadata = {
        file_path: uri.replace("file://", "file:"),
        file_name: uri.split("/").at(-1),
        file_size: size,
        file_block_start: 0,
        file_block_length: size,
        file_modification_time: time,
        ...(format === "parquet" && { row_index: 2 }),
      };
      same(rows[2], { _metadata, k: "a:b", name: uri, start: 0, length: size });
      same((await frame.select("*").columns()).length, 2);
      const alone = spark.read.format(format).load(decodeURIComponent(uri.replace("file://", "")));
      same((await valuesOf(alone.select("_metadata.file_modification_time")))[0], time);
    }
  },

  async "_metadata is reached through what passes rows on, and a real column of its name wins"(spark, [root]) {
    const frame = await twoFiles(spark, `${root}/reached`);
    const index = "_metadata.row_index";
    same(await valuesOf(frame.select("id").limit(9).sort("id").toDF("n").select(index)), [0, 0, 1]);
    same(await valuesOf(frame.withColumn("z", F.lit(1)).drop("id").alias("x").select(`x.${index}`)), [0, 0, 1]);
    same(await valuesOf(frame.select("id").filter(`${index} = 1`)), [1]);
    same(await valuesOf(frame.join(spark.range(2), "id").selectExpr(index)), [0, 1]);
    for (const ended of [frame.groupBy("id").count(), frame.union(frame)])
      await refuses(() => ended.select(index).schema(), /UNRESOLVED_COLUMN/, /_metadata/);
    await refuses(() => frame.crossJoin(frame).select(index).schema(), "AMBIGUOUS_REFERENCE", /_metadata/);
    await frame.toDF("_metadata").coalesce(1).write.saveAsTable("shadowed");
    same(await valuesOf(spark.sql("SELECT _metadata + 10 FROM shadowed")), [10, 11, 12]);
    same(await (await spark.sql("SELECT t.*, t.__metadata.row_index FROM shadowed t")).columns(), [
      "_metadata",
      "row_index",
    ]);
    await spark.sql("DROP TABLE shadowed");
  },

  async "a filter on _metadata or input_file_name() skips files"(spark, [root]) {
    const frame = await twoFiles(spark, `${root}/skipped`, "json");
    const [name] = await valuesOf(frame.filter("id = 2").select("_metadata.file_name"));
    for (const test of [
      `_metadata.file_name = '${name}'`,
      `input_file_name() LIKE '%${name}'`,
      "_metadata.file_size < 10",
    ]) {
      const query = `SELECT id FROM json.\`${root}/skipped\` WHERE ${test}`;
      same(await valuesOf(spark.sql(query)), [2]);
      match((await valuesOf(spark.sql(`EXPLAIN ${query}`)))[0], /1 of 2 files/);
    }
  },

  async "row_index counts the rows of the row groups that are skipped"(spark, [root]) {
    // With such a column Kindling reads an excerpt of the file, as it does of any file in a bucket.
    await spark.range(0, 400_000, 1, 1).selectExpr("id", "1 AS file_index").write.parquet(`${root}/groups`);
    const some = spark.read.parquet(`${root}/groups`).filter("id IN (130000, 399999)");
    same(await valuesOf(some.select("_metadata.row_index")), [130_000, 399_999]);
  },

  async "input_file_name() knows the file until rows are gathered"(spark, [root]) {
    const frame = await twoFiles(spark, `${root}/named`);
    const files = (await frame.inputFiles()).sort();
    const namesIn = async (rows) => [...new Set(await valuesOf(rows.select(F.input_file_name())))];
    for (const passed of [frame.select("id"), frame.coalesce(1), frame.union(frame), frame.join(spark.range(3), "id")])
      same(await namesIn(passed), files);
    same(await namesIn(frame.union(spark.range(1))), ["", ...files]);
    for (const gathered of [
      frame.groupBy("id").count(),
      frame.distinct(),
      frame.sort("id"),
      frame.limit(1),
      frame.repartition(2),
    ])
      same(await namesIn(gathered), [""]);
    same(await valuesOf(spark.range(1).select(F.input_file_block_start())), [-1]);
    same(await valuesOf(frame.groupBy(F.input_file_name()).count().select("count")), [1, 2]);
    await refuses(
      () => namesIn(frame.join(frame, "id")),
      "MULTI_SOURCES_UNSUPPORTED_FOR_EXPRESSION",
      /input_file_name/,
    );
    await frame.createOrReplaceTempView("named");
    const twice =
      "WITH w AS (FROM named SELECT id) SELECT input_file_name() FROM w WHERE id IN (SELECT max(id) - 1 FROM w)";
    same(await valuesOf(spark.sql(twice)), await valuesOf(frame.filter("id = 1").select(F.input_file_name())));
  },

  async "a cache keeps the names that it was filled with, and is passed over for _metadata"(spark, [root]) {
    const frame = await twoFiles(spark, `${root}/cached`);
    const named = frame.select(F.input_file_name().alias("name"), "_metadata.row_index").cache();
    same([...new Set(await valuesOf(named))], (await frame.inputFiles()).sort());
    await named.createOrReplaceTempView("cached_names");
    match((await valuesOf(spark.sql("EXPLAIN SELECT * FROM cached_names")))[0], /Scan cache/);
    frame.cache();
    same(await valuesOf(frame.select(F.input_file_name())), ["", "", ""]);
    same(await valuesOf(frame.select("_metadata.row_index")), [0, 0, 1]);
    await spark.catalog.clearCache();
  },

  async "a stream of files has _metadata and input_file_name()"(spark, [root]) {
    const frame = await twoFiles(spark, `${root}/streamed`);
    const items = ["concat(id, _metadata.row_index, _metadata.file_name, input_file_name())"];
    const stream = spark.readStream.schema("id bigint").parquet(`${root}/streamed`).selectExpr(items);
    const query = await stream.writeStream
      .format("memory")
      .queryName("streamed")
      .trigger({ availableNow: true })
      .start();
    await query.awaitTermination();
    same(await valuesOf(spark.table("streamed")), await valuesOf(frame.selectExpr(items)));
  },
};

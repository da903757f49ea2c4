/** Nullability and metadata through DataFrames and the catalog. The schemas are those that PySpark gives. */
import { match, deepStrictEqual as same } from "node:assert/strict";
import * as F from "kindling/functions";
import { refuses } from "../../support/cases.ts";

const { col } = F;
const COLUMNS =
  "id int not null comment 'c', s string comment 'sc', st struct<x: int not null comment 'xc'> not null, f double";
const frameOf = (spark) => spark.createDataFrame([[1, "a", [1], 1]], COLUMNS);
const rowsOf = async (spark, sql) => (await (await spark.sql(sql)).collect()).map(Object.values);

/** `!` marks a column that is never NULL. */
export const described = async (frame) =>
  (await frame.schema()).fields.map(({ name, nullable, metadata }) =>
    [name, nullable ? "" : "!", Object.keys(metadata).length > 0 ? JSON.stringify(metadata) : ""].join(""),
  );

const [ID, S] = ['id!{"comment":"c"}', 's{"comment":"sc"}'];

export const fieldCases = {
  async "a schema has each field's nullability and metadata, and can be given again"(spark) {
    const schema = await frameOf(spark).schema();
    same(schema.fields[0], { name: "id", type: "int", nullable: false, metadata: { comment: "c" } });
    for (const given of [schema, schema.fields])
      same(await spark.createDataFrame([[1, "a", [1], 1]], given).schema(), schema);
    same(await described(spark.createDataFrame([[1]], [{ name: "a b", type: "int" }])), ["a b"]);
    same(await described(spark.createDataFrame([{ a: 1 }])), ["a"]);
    await refuses(() => spark.createDataFrame([[1]], [{ name: "a" }]), "INVALID_ARGUMENT", /a name and a type/);
  },

  async "printSchema says what may be NULL at each level"(spark) {
    const [lines, { log }] = [[], console];
    console.log = (text) => lines.push(...text.split("\n"));
    const frame = frameOf(spark).select("st", F.lit([1, 2]).alias("a"), F.create_map("id", "s").alias("m"));
    await frame.printSchema().finally(() => Object.assign(console, { log }));
    same(lines, [
      "root",
      " |-- st: struct (nullable = false)",
      " |    |-- x: integer (nullable = false)",
      " |-- a: array (nullable = false)",
      " |    |-- element: integer (containsNull = false)",
      " |-- m: map (nullable = false)",
      " |    |-- key: integer",
      " |    |-- value: string (valueContainsNull = true)",
    ]);
  },

  async "createDataFrame refuses NULL for a field that is NOT NULL"(spark) {
    const code = "FIELD_NOT_NULLABLE_WITH_NAME";
    await refuses(() => spark.createDataFrame([[null]], "a int not null").count(), code, /field a/);
    await refuses(() => spark.createDataFrame([{ a: {} }], "a struct<b: int not null>").count(), code, /field b/);
    const rdd = spark.sparkContext.parallelize([[1], [null]]);
    await refuses(() => spark.createDataFrame(rdd, "a int not null").collect(), code, /field a/);
    same(await spark.createDataFrame([[null]], "a struct<b: int not null>").collect(), [{ a: null }]);
  },

  async "a column keeps its metadata while it is only passed on"(spark) {
    const frame = frameOf(spark);
    const changed = frame.withColumn("id", col("id").plus(1)).withColumn("t", col("s")).withColumnRenamed("s", "s2");
    same(await described(changed), ["id!", 's2{"comment":"sc"}', "st!", "f", 't{"comment":"sc"}']);
    same(await described(frame.select("id", "s").toDF("a", "s").dropDuplicates("a")), ['a!{"comment":"c"}', S]);
    same(await described(frame.na.fill({ s: "x", f: 1 })), [ID, "s!", "st!", "f!"]);
    const united = frame.select("id").unionByName(frame.select("id", "st"), { allowMissingColumns: true });
    same(await described(united), [ID, "st"]);
    same(await described(spark.range(1).join(frame.select("id", "st"), "id", "left")), ["id!", "st"]);
    same(await described(frame.select("id", "s").cache()), [ID, S]);
  },

  async "alias and withMetadata replace a column's metadata"(spark) {
    const metadata = { kind: "read", b: [1.5] };
    const frame = frameOf(spark).withMetadata("id", { a: 1 });
    const aliased = frame.select(
      "id",
      col("s").alias("z", { metadata: {} }),
      col("s").alias("z", { metadata }).alias("y"),
    );
    metadata.b.push(2);
    same(await described(aliased), ['id!{"a":1}', "z", 'y{"kind":"read","b":[1.5]}']);
    for (const wrong of [[], { a: [1, "b"] }, { a: [[1]] }, { a: 1n }])
      await refuses(() => frame.withMetadata("id", wrong), "INVALID_ARGUMENT", /metadata/);
    await refuses(() => frame.withMetadata("none", {}).schema(), /UNRESOLVED_COLUMN/, /none/);
  },

  async "a function of the program's may give NULL whatever it declares"(spark) {
    const frame = spark
      .range(1)
      .select(F.udf(() => ({ a: null }), "struct<a: int not null>")("id").alias("r"))
      .select("r.a");
    same([await described(frame), await frame.collect()], [["a"], [{ a: null }]]);
  },

  async "a table keeps its query's metadata, and takes NULL in every column"(spark) {
    await frameOf(spark).withMetadata("f", { unit: "m" }).write.saveAsTable("described");
    await spark.sql("INSERT INTO described VALUES (NULL, NULL, named_struct('x', NULL), NULL)");
    const read = spark.table("described").select("*", "st.x");
    same(await described(read), ['id{"comment":"c"}', S, "st", 'f{"unit":"m"}', 'x{"comment":"xc"}']);
    same((await rowsOf(spark, "DESCRIBE described"))[0], ["id", "int", "c"]);
    const [[creation]] = await rowsOf(spark, "SHOW CREATE TABLE described");
    match(creation, /id INT COMMENT 'c',\n.*\n {2}st STRUCT<x: INT COMMENT 'xc'>,/);
    await spark.sql("DROP TABLE described");
  },

  async "the catalog tells which columns of a table or a view are never NULL"(spark) {
    const listed = async (name) =>
      (await spark.catalog.listColumns(name)).map(({ description, nullable }) => [description, nullable]);
    await spark.sql("CREATE TABLE keyed (k INT NOT NULL, s STRING COMMENT 'sc') USING parquet");
    await spark.sql("CREATE VIEW over_keyed (a COMMENT 'va', b) AS SELECT 1 AS one, s FROM keyed");
    await frameOf(spark).select("id", "s").createOrReplaceTempView("temporary");
    for (const [name, comment] of [
      ["keyed", null],
      ["over_keyed", "va"],
      ["temporary", "c"],
    ])
      same(await listed(name), [
        [comment, false],
        ["sc", true],
      ]);
    same(await described(spark.table("over_keyed")), ['a!{"comment":"va"}', 'b{"comment":"sc"}']);
    match((await rowsOf(spark, "SHOW CREATE TABLE over_keyed"))[0][0], /a COMMENT 'va',\n {2}b COMMENT 'sc'\)/);
    for (const what of ["VIEW temporary", "VIEW over_keyed", "TABLE keyed"]) await spark.sql(`DROP ${what}`);
  },
};

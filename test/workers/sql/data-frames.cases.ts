import { deepStrictEqual as same } from "node:assert/strict";
import { Decimal, Window } from "kindling";
import * as F from "kindling/functions";
import { z } from "zod";
import { programOf, refuses } from "../../support/cases.ts";
import { fieldCases } from "./fields.cases.ts";

const { col } = F;

const peopleOf = (spark) =>
  spark.createDataFrame(
    [
      [1, "Ann", 10, 31.5],
      [2, "Bob", 10, 20],
      [3, "Cy", 20, null],
      [4, null, null, Number.NaN],
    ],
    "id int, name string, team int, pay double",
  );
const teamsOf = (spark) =>
  spark.createDataFrame(
    [
      { team: 10, colour: "red" },
      { team: 30, colour: "green" },
    ],
    "team int, colour string",
  );
const rowsOf = async (frame) => (await frame.collect()).map(Object.values);
const idsOf = async (frame) => (await frame.select("id").orderBy("id").collect()).map(({ id }) => id);

async function printed(action) {
  const [log, lines] = [console.log, []];
  console.log = (text) => lines.push(text);
  await action().finally(() => Object.assign(console, { log }));
  return lines.join("\n").trimEnd();
}

export const cases = {
  ...fieldCases,

  async "columns are selected, added, renamed and dropped"(spark) {
    const frame = peopleOf(spark)
      .where(col("pay").gt(25).and(col("name").isNotNull()))
      .withColumn("pay", col("pay").multiply(2))
      .withColumn("tag", F.concat_ws("-", F.upper("name"), col("id").cast("string")))
      .withColumnRenamed("id", "key")
      .drop("team", "nothing");
    same(await frame.collect(), [{ key: 1, name: "Ann", pay: 63, tag: "ANN-1" }]);
    same(await frame.select(col("key").plus(1), F.when(col("key").equalTo(1), "one").otherwise("more")).columns(), [
      "(key + 1)",
      "CASE WHEN (key = 1) THEN one ELSE more END",
    ]);
  },

  async "selectExpr takes a star and a generator with two names"(spark) {
    same(
      await spark
        .createDataFrame([{ a: ["x", "y"] }])
        .selectExpr("*", "posexplode(a) as (index, content)")
        .collect(),
      [
        { a: ["x", "y"], index: 0, content: "x" },
        { a: ["x", "y"], index: 1, content: "y" },
      ],
    );
  },

  async "groups are aggregated, rolled up and pivoted"(spark) {
    const people = peopleOf(spark).where("team IS NOT NULL");
    same(
      await people.groupBy("team").agg(F.sum("pay").alias("total"), F.count("*")).orderBy(F.desc("team")).collect(),
      [
        { team: 20, total: null, "count(1)": 1 },
        { team: 10, total: 51.5, "count(1)": 2 },
      ],
    );
    same(await rowsOf(people.rollup("team").count().orderBy("team")), [
      [null, 3],
      [10, 2],
      [20, 1],
    ]);
    same(await people.groupBy().pivot("team").max("id").collect(), [{ 10: 2, 20: 3 }]);
    same(await people.agg({ id: "min" }).collect(), [{ "min(id)": 1 }]);
    same(await rowsOf(people.limit(1).unpivot(["name"], ["id", "team"], "what", "n").orderBy("n")), [
      ["Ann", "id", 1],
      ["Ann", "team", 10],
    ]);
  },

  async "joins go by names or by a condition, also of a frame with itself"(spark) {
    const [people, teams] = [peopleOf(spark), teamsOf(spark)];
    same(await people.join(teams, "team").columns(), ["team", "id", "name", "pay", "colour"]);
    same(await idsOf(people.join(teams, ["team"], "left_anti")), [3, 4]);
    const joined = people.join(F.broadcast(teams), people.col("team").equalTo(teams.col("team")), "right");
    same(await rowsOf(joined.drop(people.col("team")).select("team", "id").orderBy("team", "id")), [
      [10, 1],
      [10, 2],
      [30, null],
    ]);
    const pairs = people.alias("a").join(people.alias("b"), F.expr("a.team = b.team AND a.id < b.id"));
    same(await rowsOf(pairs.select(col("a.id"), col("b.name"))), [[1, "Bob"]]);
    same(await people.crossJoin(teams).count(), 8);
  },

  async "windows rank and sum"(spark) {
    const byId = Window.partitionBy("team").orderBy(col("id").desc());
    const frame = peopleOf(spark).select(
      "id",
      F.row_number().over(byId),
      F.sum("id").over(Window.orderBy("id").rowsBetween(-1, Window.currentRow)),
      F.lag("name", 1, "none").over(byId),
    );
    same(await rowsOf(frame.orderBy("id")), [
      [1, 2, 1, "Bob"],
      [2, 1, 3, "none"],
      [3, 1, 5, "none"],
      [4, 1, 7, "none"],
    ]);
  },

  async "set operations and duplicates"(spark) {
    const [a, b] = [spark.range(4), spark.range(2, 6)];
    same(await Promise.all([a.union(b).distinct(), a.intersect(b), a.subtract(b)].map(idsOf)), [
      [0, 1, 2, 3, 4, 5],
      [2, 3],
      [0, 1],
    ]);
    same(await peopleOf(spark).dropDuplicates(["team"]).count(), 3);
    const named = spark
      .range(1)
      .unionByName(spark.range(1).selectExpr("'x' AS more", "7L AS id"), { allowMissingColumns: true });
    same(await rowsOf(named.orderBy("id")), [
      [0, null],
      [7, "x"],
    ]);
  },

  async "missing values are dropped, filled and replaced"(spark) {
    const people = peopleOf(spark);
    same(await idsOf(people.na.drop()), [1, 2]);
    same(await idsOf(people.na.drop({ how: "all", subset: ["name", "pay"] })), [1, 2, 3]);
    same(await rowsOf(people.na.fill(0).na.fill({ name: "?" }).where("id = 4")), [[4, "?", 0, 0]]);
    same(await rowsOf(people.na.replace("Ann", "Anne").where("id = 1").select("name")), [["Anne"]]);
  },

  async "describe gives Spark's table"(spark) {
    same(await rowsOf(peopleOf(spark).where("id < 4").describe("id", "name")), [
      ["count", "3", "3"],
      ["mean", "2.0", null],
      ["stddev", "1.0", null],
      ["min", "1", "Ann"],
      ["max", "3", "Cy"],
    ]);
  },

  async "show, printSchema and explain print as Spark does"(spark) {
    const frame = peopleOf(spark).selectExpr("id", "array(name) AS names");
    same(
      await printed(() => frame.show(1)),
      "+---+-----+\n| id|names|\n+---+-----+\n|  1|[Ann]|\n+---+-----+\nonly showing top 1 row",
    );
    same(
      await printed(() => frame.printSchema()),
      "root\n |-- id: integer (nullable = true)\n |-- names: array (nullable = false)\n |    |-- element: string (containsNull = true)",
    );
    same((await printed(() => frame.explain())).split("\n")[0], "== Physical Plan ==");
  },

  async "values keep every digit, in both directions"(spark) {
    const row = {
      big: 2n ** 63n - 1n,
      small: 5,
      money: Decimal.of("12345678901234567890.123456789012345678"),
      day: "0001-01-01",
      at: new Date(1),
      bytes: Buffer.of(0, 255),
      nested: new Map([[1, [{ text: "\ufeff\0'😀" }]]]),
    };
    const schema =
      "big long, small long, money decimal(38,18), day date, at timestamp, bytes binary, nested map<int,array<struct<text:string>>>";
    same(await spark.createDataFrame([row], schema).collect(), [row]);
    await refuses(() => spark.createDataFrame([[1.5]], "n int").collect(), /^[A-Z]/, /\bn\b.*INT/i);
  },

  async "a schema types and checks the rows"(spark) {
    const people = peopleOf(spark).as(z.object({ id: z.number(), name: z.string() }));
    same(await people.where("id = 1").collect(), [{ id: 1, name: "Ann" }]);
    await refuses(() => people.collect(), /^[A-Z]/, /name/);
  },

  async "frames become RDDs, and RDDs frames"(spark) {
    const sums = spark
      .range(10)
      .rdd.map(({ id }) => [id % 2, id])
      .reduceByKey((a, b) => a + b, 2);
    same(await sums.toDF(["odd", "sum"]).orderBy("odd").collect(), [
      { odd: 0, sum: 20 },
      { odd: 1, sum: 25 },
    ]);
  },

  async "a cached frame or table is computed once"(spark) {
    const frame = spark.range(3).select(F.rand().alias("r")).cache();
    same(await frame.collect(), await frame.collect());
    same(await frame.union(frame).distinct().count(), 3);
    await spark.sql("CACHE TABLE drawn AS SELECT uuid() AS u");
    same(await spark.catalog.isCached("drawn"), true);
    same(await spark.table("drawn").first(), await spark.table("drawn").first());
    await spark.sql("UNCACHE TABLE drawn");
    same(await spark.catalog.isCached("drawn"), false);
  },

  async "a program's functions run on rows, on groups and as tables"(spark) {
    const suffix = "!";
    spark.udf.register("shout", (text) => text && text.toUpperCase() + suffix);
    spark.udf.register("product", F.udaf({ zero: () => 1, reduce: (p, n) => p * n, merge: (a, b) => a * b }, "bigint"));
    spark.udf.register(
      "letters",
      F.udtf((text) => [...(text ?? "")].map((letter, place) => ({ letter, place })), "letter string, place int"),
    );
    await peopleOf(spark).createOrReplaceTempView("people");
    const answer = async (text) => rowsOf(await spark.sql(text));
    same(await answer("SELECT shout(name) FROM people WHERE id > 2 ORDER BY id"), [["CY!"], [null]]);
    same(await answer("SELECT team, product(id + 1) FROM people WHERE id < 4 GROUP BY 1 ORDER BY 1"), [
      [10, 6],
      [20, 4],
    ]);
    same(await answer("SELECT l.* FROM people, LATERAL letters(name) l WHERE id > 2 ORDER BY place"), [
      ["C", 0],
      ["y", 1],
    ]);
    same(await rowsOf(spark.range(2).select(F.udf((n) => [n], "array<int>")("id"))), [[[0]], [[1]]]);

    same(await spark.catalog.functionExists("triple"), false);
    for (const _ of [1, 2]) await spark.sql("CREATE TEMPORARY FUNCTION IF NOT EXISTS triple AS 'triple'");
    same([await spark.catalog.functionExists("TRIPLE"), await answer("SELECT triple(2)")], [true, [[6]]]);
  },

  async "a stored view neither uses a temporary function nor sees its reader's"(spark) {
    await spark.sql("CREATE VIEW titled AS SELECT initcap('ann') AS name");
    for (const name of ["mine", "initcap"]) {
      spark.udf.register(name, () => "temporary");
      await spark.sql(`CREATE OR REPLACE TEMPORARY VIEW calling AS SELECT ${name}('ann') AS name`);
      same(await rowsOf(spark.table("calling")), [["temporary"]]);
      await refuses(
        () => spark.sql(`CREATE VIEW refused AS SELECT (SELECT ${name}('ann')) AS name`),
        "INVALID_TEMP_OBJ_REFERENCE",
        new RegExp(`temporary function \`${name}\``),
      );
    }
    await spark.sql("CREATE VIEW on_titled AS SELECT * FROM titled");
    same(await rowsOf(spark.table("on_titled")), [["Ann"]]);
    for (const made of [
      "VIEW calling",
      "VIEW on_titled",
      "VIEW titled",
      "TEMPORARY FUNCTION mine",
      "TEMPORARY FUNCTION initcap",
    ])
      await spark.sql(`DROP ${made}`);
  },

  async "a function's error, or a result of the wrong type, fails the query"(spark) {
    const broken = F.udf(() => {
      throw new Error("broken on purpose");
    });
    await refuses(() => spark.range(1).select(broken("id")).collect(), /^[A-Z]/, /broken on purpose/);
    await refuses(
      () =>
        spark
          .range(1)
          .select(F.udf(() => "x", "int")("id"))
          .collect(),
      /^[A-Z]/,
      /INT/i,
    );
  },

  async "the catalog lists what there is"(spark) {
    const { catalog } = spark;
    await spark.sql("CREATE DATABASE staff");
    await peopleOf(spark).write.saveAsTable("staff.people");
    await peopleOf(spark).write.insertInto("staff.people");
    await catalog.setCurrentDatabase("staff");
    await teamsOf(spark).createOrReplaceTempView("teams");
    same(
      (await catalog.listDatabases()).map(({ name }) => name),
      ["default", "staff"],
    );
    same(
      (await catalog.listTables()).filter(({ isTemporary }) => !isTemporary).map(({ name }) => name),
      ["people"],
    );
    same(
      (await catalog.listColumns("staff.people")).map(({ dataType }) => dataType),
      ["int", "string", "int", "double"],
    );
    same(await spark.table("staff.people").count(), 8);
    same([await catalog.dropTempView("teams"), await catalog.tableExists("teams")], [true, false]);
    await catalog.setCurrentDatabase("default");
    await catalog.cacheTable("staff.people");
    await spark.sql("DROP DATABASE staff CASCADE");
    await spark.sql("CREATE DATABASE staff");
    await peopleOf(spark).write.saveAsTable("staff.people");
    same(await catalog.isCached("staff.people"), false);
  },

  async "optional arguments count in PySpark's order, and as keywords from any of them on"(spark) {
    const people = peopleOf(spark);
    same(await idsOf(people.na.drop("any", undefined, ["team"])), [1, 2, 3]);
    same(await idsOf(people.na.drop("any", { subset: ["team"] })), [1, 2, 3]);
    same(await idsOf(people.na.fill(0, { subset: "team" }).where("team = 0 AND isnan(pay)")), [4]);
    same(await idsOf(people.na.replace(10, 1, { subset: "team" }).where("team = 1")), [1, 2]);

    await spark.sql("CREATE TABLE keywords (id BIGINT)");
    for (const overwrite of [false, { overwrite: false }]) await spark.range(2).write.insertInto("keywords", overwrite);
    await refuses(() => spark.range(2).write.insertInto("keywords", "append"), "INVALID_ARGUMENT", /true or false/);
    same(await idsOf(spark.table("keywords")), [0, 0, 1, 1]);
    const { catalog } = spark;
    same(
      [await catalog.tableExists("keywords", "default"), await catalog.tableExists("keywords", "other")],
      [true, false],
    );
    await refuses(() => catalog.listColumns("keywords", { dbName: "other" }), "TABLE_OR_VIEW_NOT_FOUND", /other/);
    await spark.sql("DROP TABLE keywords");

    const path = `${spark.conf.get("spark.sql.warehouse.dir")}/_keywords`;
    await spark.range(0, 1, 1, 1).write.csv(path, "overwrite", { header: true });
    same(await rowsOf(spark.read.text(path)), [["id"], ["0"]]);
    same(await rowsOf(spark.read.csv(path, "id int", { header: true })), [[0]]);
    await refuses(() => people.write.parquet(path, "overwrite", "team"), "INVALID_ARGUMENT", /as an object/);
  },

  async "outside ANSI mode, the size of NULL follows Spark's setting"(spark) {
    const sizes = () =>
      rowsOf(spark.range(1).selectExpr("size(if(id = 0, NULL, array(1)))", "size(array(array(1), NULL)[1])"));
    spark.conf.set("spark.sql.ansi.enabled", false);
    for (const [isLegacy, size] of [
      [true, -1],
      [false, null],
    ]) {
      spark.conf.set("spark.sql.legacy.sizeOfNull", isLegacy);
      same(await sizes(), [[size, size]]);
    }
    for (const key of ["ansi.enabled", "legacy.sizeOfNull"]) spark.conf.unset(`spark.sql.${key}`);
  },

  async "a struct's fields are set and dropped"(spark) {
    const inner = col("s").withField("b", F.lit(5)).withField("c.d", F.lit("x"));
    const structs = spark.range(1).selectExpr("named_struct('a', 1, 'b', 2, 'c', named_struct('e', 3)) AS s");
    same(await rowsOf(structs.select(inner, col("s").dropFields("a", "c"))), [
      [{ a: 1, b: 5, c: { e: 3, d: "x" } }, { b: 2 }],
    ]);
  },

  async "a column's methods mean their operators"(spark) {
    const [n, s] = [col("n"), col("s")];
    const pairs = [
      ...[
        [n.minus(1), 5],
        [n.divide(4), 1.5],
        [n.mod(4), 2],
        [n.bitwiseAND(3), 2],
        [n.bitwiseOR(3), 7],
        [n.bitwiseXOR(3), 5],
      ],
      ...[
        n.geq(6),
        n.leq(6),
        n.lt(7),
        n.notEqual(5),
        n.isin(5, 6),
        n.isin([6]),
        n.eqNullSafe(null).not(),
        n.isNull().not(),
        s.like("a_c"),
        s.ilike("A%"),
        s.rlike("b."),
        s.contains("b"),
        s.endswith("c"),
      ].map((test) => [test, true]),
      ...[
        [F.array(n).getItem(0), 6],
        [F.struct(n).getField("n"), 6],
        [F.call_function("upper", s), "ABC"],
        [F.ltrim(s, F.lit("a")), "bc"],
        [F.rtrim(s, F.lit("c")), "ab"],
      ],
    ];
    const row = spark.range(1).selectExpr("6 AS n", "'abc' AS s");
    same(await rowsOf(row.select(...pairs.map(([column], at) => column.alias(`c${at}`)))), [
      pairs.map(([, value]) => value),
    ]);
  },

  async "rows that come twice, ranges of values, and NULL in an order"(spark) {
    const twice = spark.range(2).unionAll(spark.range(2));
    same(
      [await idsOf(twice.exceptAll(spark.range(1))), await idsOf(twice.intersectAll(twice))],
      [
        [0, 1, 1],
        [0, 0, 1, 1],
      ],
    );
    const near = F.count("id").over(Window.orderBy("id").rangeBetween(-1, 0));
    same(await rowsOf(twice.select(near.alias("n")).coalesce(1).sortWithinPartitions("n").offset(1)), [[2], [4], [4]]);
    const sorted = peopleOf(spark)
      .hint("broadcast")
      .withColumnsRenamed({ team: "t" })
      .orderBy(F.desc_nulls_first("t"), col("id").asc_nulls_last());
    same(
      (await sorted.head(4)).map(({ id }) => id),
      [4, 3, 1, 2],
    );
  },

  async "mistakes are named at the action"(spark) {
    await refuses(() => peopleOf(spark).select("nmae").collect(), /^UNRESOLVED_COLUMN/, /`name`/);
    await refuses(() => peopleOf(spark).join(teamsOf(spark), "team", "sideways").count(), /^[A-Z]/, /sideways/);
    await refuses(() => spark.sql("SELECT :n", {}), "UNBOUND_SQL_PARAMETER", /\bn\b/);
  },
};

export const triple = F.udf((n: number) => 3 * n, "int");

export default programOf(cases, (spark) => spark);

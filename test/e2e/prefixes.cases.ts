/** Runs as a user whose only prefix is `own`. `own/link` leads to `other`, where each kind of file lies. */
import { rejects, deepStrictEqual as same } from "node:assert/strict";
import { mkdirSync, readdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { programOf } from "../support/cases.ts";

const refused = (work) => rejects(async () => work(), { code: "PATH_NOT_ALLOWED" });
const rowsOf = async (spark, sql) => (await spark.sql(sql)).collect();

const SOURCES = {
  textFile: (spark, folder) => spark.sparkContext.textFile(`${folder}/a.csv`).collect(),
  pattern: (spark, folder) => spark.sparkContext.textFile(`${folder}/*.csv`).collect(),
  wholeTextFiles: (spark, folder) => spark.sparkContext.wholeTextFiles(folder).collect(),
  binaryFiles: (spark, folder) => spark.sparkContext.binaryFiles(folder).collect(),
  objectFile: (spark, folder) => spark.sparkContext.objectFile(folder).collect(),
  csv: (spark, folder) => spark.read.csv(`${folder}/a.csv`).collect(),
  json: (spark, folder) => spark.read.json(folder).collect(),
  text: (spark, folder) => spark.read.text(folder).collect(),
  parquet: (spark, folder) => spark.read.parquet(folder).collect(),
  pathInSql: (spark, folder) => rowsOf(spark, `SELECT * FROM csv.\`${folder}/a.csv\``),
  table: (spark, folder) => spark.sql(`CREATE TABLE outside (a INT) USING csv LOCATION '${folder}'`),
  addFile: (spark, folder) => spark.sql(`ADD FILE '${folder}/a.csv'`),
  certificate: (spark, folder) =>
    spark.read.jdbc(spark.conf.get("test.database"), "t", { sslrootcert: `${folder}/a.csv` }).collect(),
};

const pairs = (spark) => spark.sparkContext.parallelize([["k", "v"]], 1);
const SINKS = {
  saveAsTextFile: (spark, path) => pairs(spark).saveAsTextFile(path),
  saveAsTextFileByKey: (spark, path) => pairs(spark).saveAsTextFileByKey(path),
  saveAsObjectFile: (spark, path) => pairs(spark).saveAsObjectFile(path),
  csv: (spark, path) => spark.range(1).write.mode("overwrite").csv(path),
  parquet: (spark, path) => spark.range(1).write.mode("append").parquet(path),
  table: (spark, path) => spark.sql(`CREATE TABLE outside USING json LOCATION '${path}' AS SELECT 1 AS a`),
  directory: (spark, path) => spark.sql(`INSERT OVERWRITE DIRECTORY '${path}' USING csv SELECT 1 AS a`),
};

const waysOut = ({ own, other }) => [other, `file://${other}`, `${own}/../${basename(other)}`, `${own}/link`];

const forEach = (uses, title, pathIn) =>
  Object.entries(uses).map(([name, use]) => [
    `the ${title} ${name} does not leave the prefix by a path, by .. or by a link`,
    async (given) => {
      for (const folder of waysOut(given)) await refused(() => use(given.spark, pathIn(folder)));
      same(readdirSync(given.other), ["a.csv"]);
    },
  ]);

export const cases = {
  ...Object.fromEntries(forEach(SOURCES, "source", (folder) => folder)),
  ...Object.fromEntries(forEach(SINKS, "sink", (folder) => `${folder}/out`)),

  async "shuffles, caches, files and tables work within the prefix"({ spark, own }) {
    const counts = spark.sparkContext.range(0, 3000, 1, 2).map((n) => [`key ${n}`, 1]);
    await counts
      .reduceByKey((a, b) => a + b)
      .cache()
      .saveAsObjectFile(`${own}/counts`);
    same(await spark.sparkContext.objectFile(`${own}/counts`).count(), 3000);
    await spark.sql("CREATE TABLE t PARTITIONED BY (p) AS SELECT id, id % 2 AS p FROM range(4)");
    await spark.sql("INSERT OVERWRITE t SELECT 7, 1");
    same(await rowsOf(spark, "SELECT id FROM t"), [{ id: 7 }]);
    await spark.sql("DROP TABLE t");
  },

  async "a task checks again, so a link that appears after planning is caught"({ spark, own, other }) {
    writeFileSync(`${own}/late.csv`, "1\n");
    const lines = spark.sparkContext.textFile(`${own}/late.csv`);
    await lines.getNumPartitions();
    rmSync(`${own}/late.csv`);
    symlinkSync(`${other}/a.csv`, `${own}/late.csv`);
    await refused(() => lines.collect());
  },

  async "the commit moves no file through a link"({ spark, own, other }) {
    mkdirSync(`${own}/parts`);
    symlinkSync(other, `${own}/parts-link`);
    const linking = pairs(spark).map((pair) => {
      renameSync(`${own}/parts-link`, `${own}/parts/k`);
      return pair;
    });
    await refused(() => linking.saveAsTextFileByKey(`${own}/parts`));
    same(readdirSync(other), ["a.csv"]);
  },

  async "a checkpoint stays within the prefix"({ spark, other }) {
    spark.sparkContext.setCheckpointDir(other);
    const kept = pairs(spark);
    kept.checkpoint();
    await refused(() => kept.count());
  },
};

export default (spark, [own, other]) => programOf(cases, () => ({ spark, own, other }))(spark, []);

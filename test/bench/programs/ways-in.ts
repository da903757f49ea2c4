import { readFileSync } from "node:fs";
import * as F from "kindling/functions";

const SCHEMA = "id bigint, note string, kilos double, at timestamp";
const DIGEST = ["count(id)", "sum(length(note))", "sum(kilos)", "max(unix_seconds(at))"];

/** Gives each case's seconds and answer. */
export default async function (spark, [planPath]: string[]) {
  const { sizes, only, url, login } = JSON.parse(readFileSync(planPath, "utf8"));
  spark.conf.set("spark.sql.session.timeZone", "Europe/Berlin");
  const made = (rows: number) =>
    spark.range(0, rows, 1, 2).selectExpr("id", "concat('Parcel ', id % 977) AS note", "id % 5000 / 4 AS kilos");
  const first = async (frame) => Object.values((await frame.collect())[0]).map(Number);
  const digest = (frame, parts = 4) => first(frame.selectExpr(...DIGEST.slice(0, parts)));
  const read =
    (format: string, name: string) =>
    ({ folder }) =>
      digest(spark.read.format(format).schema(SCHEMA).load(`${folder}/${name}`));
  const label = F.udf((note: string, kilos: number) => (kilos > 600 ? note.toUpperCase() : `${note}!`), "string");
  const cases = {
    udf: ({ rows }) => digest(made(rows).withColumn("note", label(F.col("note"), F.col("kilos"))), 3),
    "df.rdd": ({ rows }) =>
      made(rows)
        .rdd.map((row) => row.note.length + row.kilos)
        .sum(),
    collect: async ({ rows }) => (await made(rows).collect()).length,
    createDataFrame({ rows }) {
      const records = Array.from({ length: rows }, (_, id) => ({
        id,
        note: `Parcel ${id % 977}`,
        kilos: (id % 5000) / 4,
      }));
      return digest(spark.createDataFrame(records), 3);
    },
    "CSV with quotes and local times": read("csv", "good.csv"),
    "CSV with bad records": read("csv", "bad.csv"),
    "JSON with quotes and local times": read("json", "good.json"),
    "JSON with bad records": read("json", "bad.json"),
    "20,000 small files": read("json", "small"),
    async "JDBC write"({ rows }) {
      await made(rows).write.jdbc(url, `parcels_${rows}`, { mode: "overwrite", ...login });
      return rows;
    },
    "JDBC read": ({ rows }) => digest(spark.read.jdbc(url, `parcels_${rows}`, login), 3),
  };
  const found = {};
  for (const [name, run] of Object.entries(cases).filter(([one]) => new RegExp(only).test(one))) {
    for (const size of sizes) {
      const startedAt = performance.now();
      const answer = await run(size);
      found[name] = [(performance.now() - startedAt) / 1000, answer];
    }
  }
  return found;
}

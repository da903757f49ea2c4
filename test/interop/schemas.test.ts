import { expect, test } from "vitest";
import { resultOf } from "../support/platform.ts";
import { columnTexts } from "../support/schemas.ts";
import { recordedAnswers } from "../support/sql.ts";
import { useEngines } from "./engines.ts";

const { sandbox, bySpark, runProgram } = useEngines();

test("the schemas that `npm test` expects are Spark's", async () => {
  const recorded = recordedAnswers("schemas");
  const statements = recorded.flatMap(({ sql, ansi = true }) => [
    `SET spark.sql.ansi.enabled=${ansi}`,
    { schemaOf: sql },
  ]);
  const outcomes = (await bySpark(statements)).filter((_, index) => index % 2 === 1);
  const found = outcomes.map(({ schema, error }, index) => ({
    ...recorded[index],
    columns: error ?? columnTexts(schema),
  }));
  expect(found).toEqual(recorded);
});

test("metadata passes through Parquet both ways, and rows name their files alike", async () => {
  const folder = sandbox.files({
    "program.ts": `export default async (spark, [folder]) => {
      const theirs = spark.read.parquet(folder + "/by spark é").select("id", "s.x");
      const ours = spark.createDataFrame([[1, [2]]], "id int not null, s struct<x: int not null comment 'inner'>");
      await ours.withMetadata("id", { comment: "it's", weights: [1, 1.5], more: { ok: true } }).write.parquet(folder + "/ours");
      const { file } = await theirs.selectExpr("concat_ws(' ', string(_metadata), input_file_name()) AS file").first();
      return { fields: (await theirs.schema()).fields, file };
    };`,
  });
  const type = "STRUCT<id: INT NOT NULL COMMENT 'outer', s: STRUCT<x: INT COMMENT 'inner'>>";
  await bySpark([
    `INSERT OVERWRITE DIRECTORY '${folder}/by spark é' USING parquet SELECT r.* FROM (SELECT CAST((1, struct(2)) AS ${type}) AS r)`,
  ]);
  const { fields, file } = resultOf(await runProgram({ file: `${folder}/program.ts`, args: [folder] }));
  expect(fields).toEqual([
    { name: "id", type: "int", nullable: true, metadata: { comment: "outer" } },
    { name: "x", type: "int", nullable: true, metadata: { comment: "inner" } },
  ]);

  const [ours, theirs] = await bySpark([
    `SELECT * FROM parquet.\`${folder}/ours\``,
    `SELECT concat_ws(' ', string(_metadata), input_file_name()) FROM parquet.\`${folder}/by spark é\``,
  ]);
  expect(columnTexts(ours.schema)).toEqual([
    `integer {"comment":"it's","more":{"ok":true},"weights":[1,1.5]}`,
    'struct<x: integer {"comment":"inner"}>',
  ]);
  expect([ours.rows, theirs.rows]).toEqual([['1\t{"x":2}'], [file]]);
});

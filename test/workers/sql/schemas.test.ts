import { expect, test } from "vitest";
import { analyzedSchema, columnTexts } from "../../support/schemas.ts";
import { recordedAnswers } from "../../support/sql.ts";

test.each(recordedAnswers("schemas"))("$sql", async ({ sql, ansi = true, columns }) => {
  expect(columnTexts(await analyzedSchema(sql, { "spark.sql.ansi.enabled": String(ansi) }))).toEqual(columns);
});

test("a cast to NOT NULL of what may be NULL, which Spark refuses, stays nullable", async () => {
  const schema = await analyzedSchema("SELECT CAST(named_struct('a', nullif(1, 1)) AS STRUCT<a: INT NOT NULL>)");
  expect(columnTexts(schema)).toEqual(["struct<a: integer>!"]);
});

test("what a rollup's key makes NULL is nullable inside a lambda and a generator too", async () => {
  const items = "transform(array(id), x -> x), exists(array(id), x -> x > 0), explode(array(id))";
  const schema = await analyzedSchema(`SELECT ${items} FROM range(2) GROUP BY ROLLUP (id)`);
  expect(columnTexts(schema)).toEqual(["array<long>", "boolean", "long"]);
});

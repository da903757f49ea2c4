import { expect, test } from "vitest";
import { APPENDED, READ, READ_WITH_PARAMETERS } from "./column-types.ts";
import { columnsIn } from "./value-rig.ts";

const selectOf = (columns) => `SELECT ${columns.map(([, value], place) => `${value} AS c${place}`)}`;
const NEW_COLUMNS = "SELECT 1Y AS a, 0.1F AS b, 1.5 AS c, true AS d, date'2020-01-02' AS e";

export function testTypes({ run, tableOf, step, byKindling, bySpark }): void {
  test("each type of column is read and appended to as by Spark with the real drivers", async () => {
    const stepsFor = async (engine) => {
      const steps = [];
      for (const product of ["postgresql", "mysql"]) {
        const query = selectOf(APPENDED[product]);
        const created = product === "mysql" ? NEW_COLUMNS : `${NEW_COLUMNS}, array(array(1Y)) AS f`;
        steps.push(
          step(product, await tableOf(product, READ[product])),
          step(product, await tableOf(product, APPENDED[product], true), "", { query }),
          step(product, `made_by_${engine}`, "", { query: created }),
        );
      }
      for (const [lines, parameters] of READ_WITH_PARAMETERS)
        steps.push(step("mysql", await tableOf("mysql", columnsIn(lines)), parameters));
      return steps;
    };
    const [theirs, ours] = await Promise.all([
      bySpark(await stepsFor("spark")),
      byKindling(await stepsFor("kindling")),
    ]);
    expect(ours).toEqual(theirs);
  });

  test("what Spark's drivers cut short, pad or shift is kept as the database has it", async () => {
    const postgres = columnsIn("time|'01:02:03.456789'\ndate|'1582-10-10'\nnumeric(3,-2)|12300\nbit(3)[]|'{NULL}'");
    const mysql = columnsIn("char(5)|'ab'\nbit(8)|65\ntimestamp null|'2020-01-02 03:00'");
    const steps = [step("postgresql", await tableOf("postgresql", postgres))];
    for (const product of ["mysql", "mariadb"]) steps.push(step(product, await tableOf(product, mysql)));
    expect((await byKindling(steps)).map((columns) => columns.slice(1).map(([, value]) => value))).toEqual([
      ["1970-01-01 01:02:03.456789", "1582-10-10", "12300", "[null]"],
      ["ab", "A", "2020-01-02 03:00:00"],
      ["ab", "A", "2020-01-02 03:00:00"],
    ]);
  });

  test("a value that does not fit is an error whose advice works", async () => {
    const grid = await tableOf("postgresql", columnsIn("int[]|'{{1},{2}}'"));
    const zero = await tableOf("mariadb", columnsIn("date|'0000-00-00'"));
    const as = (customSchema) => step("postgresql", grid, "", { options: { customSchema } });
    const steps = [step("postgresql", grid), as("c0 ARRAY<ARRAY<INT>>"), as("c0 STRING"), step("mariadb", zero)];
    expect(await byKindling(steps)).toEqual([
      expect.stringMatching(/`c0` holds .*, which does not fit ARRAY<INT>.* customSchema/),
      [expect.anything(), ["array<array<int>>", "[[1], [2]]", null]],
      [expect.anything(), ["string", "{{1},{2}}", null]],
      expect.stringMatching(/zeroDateTimeBehavior=CONVERT_TO_NULL/),
    ]);
  });

  test("bits, and the bytes of a string, are written as what they are", async () => {
    const appended = {
      postgresql: columnsIn(String.raw`bit(3)|binary('101')
        bytea|'\\x41'`),
      mariadb: columnsIn("bit(8)|65"),
    };
    const steps = [];
    for (const [product, columns] of Object.entries(appended))
      steps.push(step(product, await tableOf(product, columns, true), "", { query: selectOf(columns) }));
    expect((await byKindling(steps)).map((columns) => columns.slice(1).map(([, value]) => value))).toEqual([
      ["101", "\\x41"],
      ["A"],
    ]);
  });

  test("an upsert's key is that of an index, without what the index includes", async () => {
    await run(
      "postgresql",
      `CREATE TABLE covered (k int, v int, UNIQUE (k) INCLUDE (v)); INSERT INTO covered VALUES (1, 1)`,
    );
    const upsert = (upsertKeys) =>
      step("postgresql", "covered", "", { query: "SELECT 1 AS k, 2 AS v", options: { upsertKeys } });
    expect(await byKindling([upsert("k, v"), upsert("k")])).toEqual([
      expect.stringMatching(/needs a primary key or a unique index on k, v/),
      [
        ["int", "1"],
        ["int", "2"],
      ],
    ]);
  });
}

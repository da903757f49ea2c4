/** The analyzer in this process, with tables that are only schemas. */
import { expect, test } from "vitest";
import { Conf } from "../../../shared/protocol/conf.ts";
import { analyze } from "../../../workers/sql/analyzer/analyze.ts";
import { DataFrame } from "../../../workers/sql/api/data-frame.ts";
import * as F from "../../../workers/sql/api/functions/index.ts";
import { settingsOf } from "../../../workers/sql/common/settings.ts";
import { identityOfPlan } from "../../../workers/sql/plans/identity.ts";
import { columnsOf, parseSqlQuery } from "../../../workers/sql/syntax/parser.ts";

const settings = settingsOf(new Conf({}));

/** Each name but `v` is a table. `v` is a stored view of the table `inner`. */
function catalogOf(events: string[] = []) {
  const columns = [
    { name: "id", type: "INT" },
    { name: "name", type: "STRING" },
  ];
  const tables = {
    async findTable(database: string, name: string) {
      events.push(`find ${name}`);
      await new Promise(setImmediate);
      events.push(`found ${name}`);
      const view = { kind: "view", query: "SELECT id, name FROM `inner`", queryDatabase: database };
      return { database, name, columns, ...(name === "v" ? view : { kind: "table" }) };
    },
    async openStored({ name }) {
      events.push(`open ${name}`);
      if (name === "broken") throw new Error("The table is broken.");
      const provider = { label: name, access: "native", identity: name, estimate: () => ({ rows: 1, columns: [] }) };
      return { schema: columnsOf("id int, name string"), provider };
    },
  };
  return { settings, database: "default", views: new Map(), userFunctions: new Map(), tables } as never;
}

const table = (name: string) => new DataFrame({ caches: new Map() } as never, { kind: "table", name: [name] });

function frameWith(least: number) {
  const people = table("people");
  return people
    .withColumn("twice", people.col("id").multiply(2))
    .withColumnRenamed("name", "label")
    .na.fill("none")
    .na.drop()
    .dropDuplicates("label")
    .filter(F.col("twice").gt(least))
    .drop("id")
    .groupBy("label")
    .sum();
}

test("an unresolved plan is plain data, whose copy means the same", async () => {
  const { relation } = frameWith(3);
  const copy = structuredClone(relation);
  expect(copy).toEqual(relation);
  expect((await analyze(copy, catalogOf())).plan).toEqual((await analyze(relation, catalogOf())).plan);
});

test("a logical plan is plain data, even with a function of the program's", async () => {
  const frame = frameWith(3).select(F.udf((label: string) => label.length, "int")("label"));
  const { plan } = await analyze(frame.relation, catalogOf());
  expect(structuredClone(frame.relation)).toEqual(frame.relation);
  expect(structuredClone(plan)).toEqual(plan);
});

test("plans have the same fingerprint only if they give the same rows", async () => {
  const identityOf = async (least: number) =>
    identityOfPlan((await analyze(frameWith(least).relation, catalogOf())).plan);
  expect(await identityOf(3)).toMatch(/^\w{40}$/);
  expect(await identityOf(3)).toBe(await identityOf(3));
  expect(await identityOf(3)).not.toBe(await identityOf(4));
});

test("a query's tables load at the same time, and each only once", async () => {
  const events = [];
  const text = "WITH c AS (SELECT * FROM a) SELECT (SELECT max(id) FROM b) FROM c JOIN a USING (id) JOIN v USING (id)";
  await analyze(parseSqlQuery(text), catalogOf(events));
  expect(events.slice(0, 3).sort()).toEqual(["find a", "find b", "find v"]);
  expect(
    events
      .filter((event) => !event.startsWith("found"))
      .slice(3)
      .sort(),
  ).toEqual(["find inner", "open a", "open b", "open inner"]);
});

test("of two mistakes, the one that comes first in the query is reported", async () => {
  const union = (first: string, second: string) =>
    analyze(parseSqlQuery(`SELECT ${first} UNION SELECT ${second}`), catalogOf());
  await expect(union("nothing FROM a", "id FROM broken")).rejects.toThrow(/no column `nothing`/);
  await expect(union("id FROM broken", "nothing FROM a")).rejects.toThrow(/is broken/);
});

import { fileURLToPath } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { useSandbox } from "../support/platform.ts";
import { installSpark, lastJson } from "../support/spark.ts";
import { outcomeOf, recordedAnswers } from "../support/sql.ts";
import { EVERY_TYPE } from "../workers/sql/every-type.ts";
import { randomStatements } from "./random-sql.ts";

const SEED = Number(process.env.SEED ?? 1);
const sandbox = useSandbox();
let spark: Awaited<ReturnType<typeof installSpark>>;
let client: KindlingClient;

beforeAll(async () => {
  spark = await installSpark(sandbox);
  client = new KindlingClient(await sandbox.serve());
});

async function bySpark(statements) {
  const folder = sandbox.files({ "statements.json": JSON.stringify(statements) });
  const program = fileURLToPath(new URL("sql.py", import.meta.url));
  return lastJson(
    await spark
      .submit(["--conf", `spark.sql.warehouse.dir=${folder}/warehouse`, program, `${folder}/statements.json`])
      .output(),
  );
}

async function byKindling(statements, warehouse = sandbox.files()) {
  const session = await client.openSession({ conf: { "spark.sql.warehouse.dir": warehouse } });
  const outcomes = [];
  for (const statement of statements) outcomes.push(await outcomeOf(session, statement));
  await session.close();
  return outcomes;
}

const unordered = ({ error, types, rows }) => (error ? "refused" : { types, rows: rows.toSorted() });

test("the answers that `npm test` expects are Spark's", async () => {
  const recorded = ["edge-cases", "queries", "expressions"].flatMap(recordedAnswers);
  const outcomes = await bySpark(recorded.map(({ sql }) => sql));
  expect(outcomes.map((outcome, place) => ({ sql: recorded[place].sql, ...outcome }))).toMatchObject(recorded);
});

test("random expressions and queries give Spark's types and rows", async () => {
  const statements = [
    ...(await randomStatements(SEED, 350, 50)),
    "SET spark.sql.session.timeZone = America/Los_Angeles",
    ...(await randomStatements(SEED + 1000, 100, 10)),
  ];
  const [theirs, ours] = await Promise.all([bySpark(statements), byKindling(statements)]);
  expect(theirs.filter(({ error }) => error).length).toBeLessThan(statements.length / 20);
  for (const [place, statement] of statements.entries())
    expect.soft(unordered(ours[place]), statement).toEqual(unordered(theirs[place]));
});

test("each reads the Parquet files that the other has written", async () => {
  const [ours, theirs] = [sandbox.files(), sandbox.path("by-spark")];
  const [, expected] = await byKindling([`CREATE TABLE every AS ${EVERY_TYPE}`, EVERY_TYPE], ours);
  const [readBySpark] = await bySpark([
    `SELECT * FROM parquet.\`${ours}/every\``,
    `INSERT OVERWRITE DIRECTORY '${theirs}' USING parquet ${EVERY_TYPE}`,
  ]);
  expect(expected.rows).toHaveLength(1);
  expect([readBySpark, ...(await byKindling([`SELECT * FROM parquet.\`${theirs}\``]))]).toEqual([expected, expected]);
});

import { expect, test } from "vitest";
import { FORCED, recordedAnswers } from "../support/sql.ts";
import { useEngines } from "./engines.ts";
import { randomStatements } from "./random-sql.ts";

const SEED = Number(process.env.SEED ?? 1);
const { bySpark, byKindling } = useEngines();

const unordered = ({ error, types, rows }) => (error ? "refused" : { types, rows: rows.toSorted() });

test("the answers that `npm test` expects are Spark's", async () => {
  const recorded = ["edge-cases", "queries", "expressions", "views", "guards", "text-formats"].flatMap(recordedAnswers);
  const outcomes = await bySpark(recorded.map(({ sql }) => sql));
  expect(outcomes.map((outcome, place) => ({ sql: recorded[place].sql, ...outcome }))).toMatchObject(recorded);
});

test("random expressions and queries give Spark's types and rows, in one task and with every exchange forced", async () => {
  const statements = [
    ...(await randomStatements(SEED, 350, 80)),
    "SET spark.sql.session.timeZone = America/Los_Angeles",
    ...(await randomStatements(SEED + 1000, 100, 10)),
  ];
  const [theirs, ...ways] = await Promise.all([
    bySpark(statements),
    byKindling(statements),
    byKindling(statements, FORCED),
  ]);
  expect(theirs.filter(({ error }) => error).length).toBeLessThan(statements.length / 20);
  for (const [place, statement] of statements.entries())
    for (const ours of ways) expect.soft(unordered(ours[place]), statement).toEqual(unordered(theirs[place]));
});

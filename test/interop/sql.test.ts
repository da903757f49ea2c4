import { expect, test } from "vitest";
import { recordedAnswers } from "../support/sql.ts";
import { useEngines } from "./engines.ts";

const { bySpark } = useEngines();

test("the answers that `npm test` expects are Spark's", async () => {
  const files = ["edge-cases", "queries", "expressions", "views", "guards", "calls", "text-formats"];
  // One session of Spark's runs them all, and each file begins with the default settings.
  const reset = ["SET spark.sql.ansi.enabled=true", "SET spark.sql.session.timeZone=UTC"].map((sql) => ({ sql }));
  const recorded = files.flatMap((file) => [...reset, ...recordedAnswers(file)]);
  const outcomes = await bySpark(recorded.map(({ sql }) => sql));
  expect(outcomes.map((outcome, place) => ({ sql: recorded[place].sql, ...outcome }))).toMatchObject(recorded);
});

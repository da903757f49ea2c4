import { expect, test } from "vitest";
import { recordedAnswers } from "../support/sql.ts";
import { useEngines } from "./engines.ts";

const { bySpark } = useEngines();

test("the answers that `npm test` expects are Spark's", async () => {
  const recorded = ["edge-cases", "queries", "expressions", "views", "guards", "calls", "text-formats"].flatMap(
    recordedAnswers,
  );
  const outcomes = await bySpark(recorded.map(({ sql }) => sql));
  expect(outcomes.map((outcome, place) => ({ sql: recorded[place].sql, ...outcome }))).toMatchObject(recorded);
});

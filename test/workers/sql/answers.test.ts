import { describe, expect, test } from "vitest";
import { outcomeOf, recordedAnswers, UNFOLDED, useSession } from "../../support/sql.ts";

// Constants are computed on the driver and columns in DuckDB, and both must agree with Spark.
describe.each([
  ["expressions", "folded", {}],
  ["expressions", "in DuckDB", UNFOLDED],
  ["queries", "folded", {}],
])("%s, %s", (file, _, conf) => {
  const session = useSession({ conf });

  test.each(recordedAnswers(file).map(({ sql, ...answer }) => [sql, answer]))("%s", async (sql, answer) => {
    const outcome = await outcomeOf(session, sql);
    if (answer.error === "UNNAMED") expect(outcome.error).toMatch(/^(?!INTERNAL_ERROR)[A-Z]/);
    else expect(outcome).toMatchObject(answer);
  });
});

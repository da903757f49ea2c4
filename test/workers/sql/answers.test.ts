import { expect, test } from "vitest";
import { useSandbox } from "../../support/platform.ts";
import { describeEachSize } from "../../support/sizes.ts";
import { FORCED, inOrder, outcomeOf, recordedAnswers, UNFOLDED, useSession } from "../../support/sql.ts";

const sandbox = useSandbox();

// Constants are computed on the driver and columns in DuckDB, and both must agree with Spark.
describeEachSize(
  [
    ["expressions", "folded", {}],
    ["expressions", "in DuckDB", UNFOLDED],
    ["queries", "folded", {}],
    ["edge-cases", "folded", {}],
    ["views", "folded", {}],
    ["guards", "folded", {}],
    ["text-formats", "folded", {}],
    ["text-formats", "in DuckDB", UNFOLDED],
    ["calls", "in DuckDB", UNFOLDED],
  ],
  [
    ["queries", "in stages", FORCED],
    ["guards", "in stages", FORCED],
    ["calls", "in stages", FORCED],
  ],
)("%s, %s", (file, _, conf) => {
  const session = useSession({ conf: { ...conf, "spark.sql.warehouse.dir": sandbox.files() } });

  test.each(recordedAnswers(file).map(({ sql, ...answer }) => [sql, answer]))("%s", async (sql, answer) => {
    const outcome = await outcomeOf(session, sql);
    if (answer.error === "UNNAMED") expect(outcome.error).toMatch(/^(?!INTERNAL_ERROR)[A-Z]/);
    else expect(inOrder(sql, outcome)).toMatchObject(inOrder(sql, answer));
  });
});

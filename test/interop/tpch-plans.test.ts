/**
 * The approved plans of TPC-H's queries. No app runs, but the queries' texts come from PyPI. After a change to the
 * optimizer, run this file with --update and read the difference.
 */
import { beforeAll, expect, test } from "vitest";
import { optimize, optimizeForStages } from "../../workers/sql/optimizer/optimize.ts";
import { analyzeOver, optimizerContext, planText } from "../support/plans.ts";
import { useSandbox } from "../support/platform.ts";
import { tpcQueries } from "../support/tpc.ts";
import { TPCH_TABLES } from "../support/tpch-statistics.ts";

const sandbox = useSandbox();
let queries: Record<string, string[]>;

beforeAll(async () => {
  queries = await tpcQueries(sandbox, "tpch");
});

/** Query 15 creates a view before its SELECT. */
function viewsIn(statements: readonly string[]): Record<string, string> {
  const definitions = statements.map((text) => /^create temporary view (\w+)\s*(\(.*?\))?\s*as\b(.*)/is.exec(text));
  return Object.fromEntries(
    definitions
      .filter(Boolean)
      .map(([, name, columns = "", query]) => [name, `SELECT * FROM (${query}) AS t${columns}`]),
  );
}

test.each(Array.from({ length: 22 }, (_, index) => `q${index + 1}`))("%s has its approved plans", async (name) => {
  // A plan shows strings without quotes, so Brand#23 would be taken for a column and its id.
  const select = queries[name].find((text) => /^(select|with)/i.test(text)).replaceAll("Brand#", "Brand ");
  const context = optimizerContext();
  const optimized = optimize(await analyzeOver(TPCH_TABLES, select, viewsIn(queries[name])), context);
  const forStages = optimizeForStages(optimized, context);
  await expect(`-- optimized\n${planText(optimized)}\n\n-- for stages\n${planText(forStages)}\n`).toMatchFileSnapshot(
    `tpch-plans/${name}.txt`,
  );
});

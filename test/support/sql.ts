import { readFileSync } from "node:fs";
import { afterAll, beforeAll } from "vitest";
import type { KindlingClient } from "../../shared/client/index.ts";
import { sharedClient } from "./platform.ts";

/** With this setting, constants are computed by DuckDB instead of on the driver. */
export const UNFOLDED = { "spark.sql.optimizer.excludedRules": "ConstantFolding" };

export const FORCED = { "kindling.sql.forceExchanges": true };

/**
 * Statements to run in order, each with what Spark answers. test/interop/sql.test.ts holds them to a real Spark. A few
 * have no `names`: there Spark's name for a column shows its own internals, which Kindling does not copy.
 */
export const recordedAnswers = (name: string) =>
  readFileSync(new URL(`../workers/sql/${name}.jsonl`, import.meta.url), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

/** In the form in which test/interop/sql.py gives Spark's. */
export async function outcomeOf(session, statement: string) {
  try {
    const { schema, rows } = await session.sql(statement, { format: "text" });
    return {
      names: schema.map(({ name }) => name),
      types: schema.map(({ type }) => type),
      rows: rows.map((row) => row.join("\t")),
    };
  } catch (error) {
    return { error: error.code.split(".")[0], message: error.message };
  }
}

/** Sorts the rows, unless the statement has. */
export const inOrder = (statement: string, outcome) =>
  outcome.rows && !/ORDER BY[^)]*$/i.test(statement) ? { ...outcome, rows: outcome.rows.toSorted() } : outcome;

/** One session for the whole file or group. */
export function useSession(spec = {}, client: KindlingClient = sharedClient()) {
  let session: Awaited<ReturnType<KindlingClient["openSession"]>>;
  beforeAll(async () => {
    session = await client.openSession(spec);
  });
  afterAll(() => session.close());
  const sql = (statement: string, options?) => session.sql(statement, options);
  const rows = async (statement: string, args?) => (await sql(statement, { args })).rows;
  return { sql, rows, value: async (statement: string, args?) => (await rows(statement, args))[0][0] };
}

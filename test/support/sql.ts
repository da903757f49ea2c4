import { afterAll } from "vitest";
import type { KindlingClient } from "../../shared/client/index.ts";
import { sharedClient } from "./platform.ts";

/** With this setting, constants are computed by DuckDB instead of on the driver. */
export const UNFOLDED = { "spark.sql.optimizer.excludedRules": "ConstantFolding" };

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

/** One session for the whole file. */
export async function useSession(spec = {}, client: KindlingClient = sharedClient()) {
  const session = await client.openSession(spec);
  afterAll(() => session.close());
  const rows = async (statement: string, args?) => (await session.sql(statement, { args })).rows;
  return { ...session, rows, value: async (statement: string, args?) => (await rows(statement, args))[0][0] };
}

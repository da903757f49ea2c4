/** Computes every row and keeps none, as for timing a query. */

import type { WriteContext } from "../../sql/connector/contexts.ts";
import type { Format } from "../../sql/connector/format.ts";
import { defineFormatTask } from "../../sql/connector/format-tasks.ts";
import type { KernelSession, TaskQuery } from "../../sql/connector/kernel.ts";
import type { AnalyzedPlan } from "../../sql/plans/plan.ts";
import { BIGINT } from "../../sql/types/data-type.ts";
import { checkSinkOptions } from "../../streaming/core/options.ts";

/** The rows are hashed too, since DuckDB computes no column that nothing reads. */
const counterOf = defineFormatTask("noop", "count", async (_: null, { sql }: TaskQuery, kernel: KernelSession) => {
  const [[count] = []] = await kernel.rows(`SELECT count(*), max(hash(*COLUMNS(*))) FROM (${sql})`, [BIGINT]);
  return Number(count);
});

export async function countRows({ plan }: AnalyzedPlan, { runner }: WriteContext): Promise<number> {
  return (await runner.write(plan, counterOf(null), { isRepeatable: true })).reduce((sum, count) => sum + count, 0);
}

export default {
  name: "noop",

  write: (query, _request, context) => countRows(query, context).then(() => []),

  writeStream(request) {
    checkSinkOptions(request);
    return { description: "nowhere", write: (rows, _batch, context) => countRows(rows, context) };
  },
} satisfies Format;

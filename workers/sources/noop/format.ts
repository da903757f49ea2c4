/** Computes every row and keeps none, as for timing a query. */

import type { WriteContext } from "../../sql/connector/contexts.ts";
import type { Format } from "../../sql/connector/format.ts";
import { reductionOf } from "../../sql/optimizer/builder.ts";
import { TRUE } from "../../sql/plans/expr.ts";
import type { AnalyzedPlan } from "../../sql/plans/plan.ts";
import { BIGINT } from "../../sql/types/data-type.ts";
import { checkSinkOptions } from "../../streaming/core/options.ts";

/** Counts a query's rows. It also counts each column's values, so that no column is left uncomputed. */
export async function countRows({ plan, output }: AnalyzedPlan, { runner }: WriteContext): Promise<number> {
  const columns = [TRUE, ...output].map((expr) => ({
    column: runner.newColumn("count", BIGINT),
    expr: reductionOf("count", [expr], BIGINT),
  }));
  const [counts] = await runner.collect({ kind: "aggregate", input: plan, keys: [], columns });
  return Number(counts?.[0]);
}

export default {
  name: "noop",

  write: (query, _request, context) => countRows(query, context).then(() => []),

  writeStream(request) {
    checkSinkOptions(request);
    return { description: "nowhere", write: (rows, _batch, context) => countRows(rows, context) };
  },
} satisfies Format;

/** The sinks that keep nothing. */
import { shown } from "../../../sql/actions.ts";
import type { Closed } from "../../../sql/analyzer/closing.ts";
import type { Execution } from "../../../sql/execution.ts";
import { reductionOf } from "../../../sql/optimizer/builder.ts";
import { TRUE } from "../../../sql/plans/expr.ts";
import { limited } from "../../../sql/plans/plan.ts";
import { BIGINT } from "../../../sql/types/data-type.ts";
import { type OpenSink, plainOptions } from "./sink.ts";

/** It counts each column too, so that none is left uncomputed. */
async function countOf({ plan, output }: Closed, execution: Execution): Promise<number> {
  const columns = [TRUE, ...output].map((expr) => execution.builder.computed(reductionOf("count", [expr], BIGINT)));
  return Number((await execution.collect({ kind: "aggregate", input: plan, keys: [], columns }))[0]?.[0]);
}

export const openConsole: OpenSink = (request) => {
  const options = plainOptions(request, ["numRows", "truncate"]);
  const most = options.count("numRows") ?? 20;
  const truncate = options.flag("truncate") === false ? 0 : 20;
  return {
    description: "the console",
    async write(all, { batchId, execution }) {
      const rows = await execution.collect(limited(all.plan, most + 1));
      const grid = await shown(
        { kind: "rows", schema: request.schema, rows },
        most,
        { truncate, isVertical: false },
        execution,
      );
      const rule = "-".repeat(43);
      console.log([rule, `Batch: ${batchId}`, rule, grid].join("\n"));
      return rows.length > most ? countOf(all, execution) : rows.length;
    },
  };
};

export const openNoop: OpenSink = (request) => {
  plainOptions(request);
  return { description: "nowhere", write: (rows, { execution }) => countOf(rows, execution) };
};

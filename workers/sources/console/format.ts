/** Prints the first rows of each batch to the app's log. */

import type { Format } from "../../sql/connector/format.ts";
import type { SinkRequest, StreamSink } from "../../sql/connector/stream-sink.ts";
import { limited } from "../../sql/plans/plan.ts";
import { formatRows } from "../../sql/values/display.ts";
import { checkSinkOptions } from "../../streaming/core/options.ts";
import { countRows } from "../noop/format.ts";

const RULE = "-".repeat(43);

function openConsole(request: SinkRequest): StreamSink {
  const options = checkSinkOptions(request, ["numRows", "truncate"]);
  const most = options.count("numRows") ?? 20;
  const truncate = options.flag("truncate") === false ? 0 : 20;
  return {
    description: "the console",
    async write(query, { batchId }, context) {
      const rows = await context.runner.collect(limited(query.plan, most + 1));
      const grid = formatRows(request.schema, rows, {
        most,
        truncate,
        isVertical: false,
        timeZone: context.settings.timeZone,
      });
      console.log([RULE, `Batch: ${batchId}`, RULE, grid].join("\n"));
      return rows.length > most ? countRows(query, context) : rows.length;
    },
  };
}

export default { name: "console", writeStream: openConsole } satisfies Format;

import { LIMITS } from "../../../shared/limits.ts";
import { fail } from "../../sql/common/errors.ts";
import type { Format } from "../../sql/connector/format.ts";
import type { SinkRequest, StreamSink } from "../../sql/connector/stream-sink.ts";
import type { Values } from "../../sql/types/value.ts";
import { checkSinkOptions } from "../../streaming/core/options.ts";

/** The memory sink is a temporary view with the query's name, whose rows the driver holds. */
function openMemory(request: SinkRequest): StreamSink {
  const { mode, schema } = request;
  checkSinkOptions(request);
  const name =
    request.queryName ?? fail("INVALID_ARGUMENT", "The memory sink needs a queryName, which names its table.");
  let rows: Values[] = [];
  /** The last batch, and where its rows begin. */
  let last = { batchId: -1, from: 0 };
  return {
    description: `the table ${name}`,
    isTransient: mode !== "complete",
    snapshot: () => ({ schema, rows }),
    async write({ plan }, { batchId }, { runner }) {
      const added = await runner.collect(plan);
      const appendsAt = batchId === last.batchId ? last.from : rows.length;
      last = { batchId, from: mode === "complete" ? 0 : appendsAt };
      if (last.from + added.length > LIMITS.memorySinkRows)
        fail(
          "RESULT_TOO_LARGE",
          `The memory sink holds at most ${LIMITS.memorySinkRows} rows. Write to files instead.`,
        );
      rows = rows.slice(0, last.from).concat(added);
      return added.length;
    },
  };
}

export default { name: "memory", writeStream: openMemory } satisfies Format;

import { LIMITS } from "../../../../shared/limits.ts";
import { viewKey } from "../../../sql/catalog/names.ts";
import { fail } from "../../../sql/errors.ts";
import type { Relation } from "../../../sql/syntax/ast.ts";
import type { Values } from "../../../sql/types/value.ts";
import { type OpenSink, plainOptions } from "./sink.ts";

/** A temporary view with the query's name, whose rows are in the driver. */
export const openMemory: OpenSink = (request, { state }) => {
  const { mode, schema } = request;
  plainOptions(request);
  const name =
    request.queryName ?? fail("INVALID_ARGUMENT", "The memory sink needs a queryName, which names its table.");
  let rows: Values[] = [];
  /** The last batch, and where its rows begin. */
  let last = { batchId: -1, from: 0 };
  const query: Relation = {
    kind: "external",
    open() {
      const now = [...rows];
      return { schema, plan: (output) => ({ kind: "rows", output, rows: now }) };
    },
  };
  return {
    description: `the table ${name}`,
    isTransient: mode !== "complete",
    started: () => void state.setView(viewKey([name]), { name, query, database: state.database }),
    async write({ plan }, { batchId, execution }) {
      const added = await execution.collect(plan);
      last = { batchId, from: mode === "complete" ? 0 : batchId === last.batchId ? last.from : rows.length };
      if (last.from + added.length > LIMITS.memorySinkRows)
        fail(
          "RESULT_TOO_LARGE",
          `The memory sink holds at most ${LIMITS.memorySinkRows} rows. Write to files instead.`,
        );
      rows = rows.slice(0, last.from).concat(added);
      return added.length;
    },
  };
};

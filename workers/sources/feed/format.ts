/** The live feed: the first rows of each batch go to the platform, which sends them on to whoever follows. */

import { LIMITS } from "../../../shared/limits.ts";
import { fail } from "../../sql/common/errors.ts";
import type { Format } from "../../sql/connector/format.ts";
import type { SinkRequest, StreamSink } from "../../sql/connector/stream-sink.ts";
import { typeName } from "../../sql/types/data-type.ts";
import { checkSinkOptions } from "../../streaming/core/options.ts";
import { type Allowance, type FirstRows, firstRows } from "./first-rows.ts";

const DEFAULT_ROWS = 1000;
/**
 * Any one task may have all the rows, so up to this many tasks each get the full allowance. More tasks share this many
 * allowances.
 */
const FULL_SHARES = 4;

function shareOf({ rows, bytes }: Allowance, tasks: number): Allowance {
  const share = Math.min(1, FULL_SHARES / tasks);
  return { rows: Math.ceil(rows * share), bytes: Math.ceil(bytes * share) };
}

/**
 * Joins the tasks' rows up to the first that does not fit, so that the omitted rows are always the end of the batch.
 */
function joinFirstRows(parts: readonly FirstRows[], { rows, bytes }: Allowance): string[] {
  const kept: string[] = [];
  for (const { texts, count } of parts) {
    for (const text of texts) {
      bytes -= Buffer.byteLength(text) + 1;
      if (bytes < 0 || kept.length === rows) return kept;
      kept.push(text);
    }
    if (texts.length < count) break;
  }
  return kept;
}

function openFeed(request: SinkRequest): StreamSink {
  const { mode, schema: struct } = request;
  const name =
    request.queryName || fail("INVALID_ARGUMENT", "The feed sink needs a queryName, by which it is followed.");
  const rows = checkSinkOptions(request, ["maxRows"]).count("maxRows") ?? DEFAULT_ROWS;
  if (rows > LIMITS.feedRows)
    fail("INVALID_OPTIONS", `The option maxRows is ${rows}, and a feed's batch has at most ${LIMITS.feedRows}.`);
  // The brackets around the rows take a byte more than their commas.
  const allowance = { rows, bytes: LIMITS.feedBatchBytes - 1 };
  const schema = struct.fields.map((field) => ({ name: field.name, type: typeName(field.type) }));

  return {
    description: "feed",
    async write({ plan }, { streamId, batchId, time }, { driver, runner }): Promise<number> {
      const parts = await runner.drain(plan, (tasks) => firstRows([struct, shareOf(allowance, tasks)]));
      const texts = joinFirstRows(parts, allowance);
      const count = parts.reduce((sum, part) => sum + part.count, 0);
      // An empty batch would only push a batch with rows out of the feed. In complete mode it is sent, since it says
      // that the whole result is empty.
      if (count === 0 && mode !== "complete") return 0;
      await driver.requests.feed(name, {
        streamId,
        batchId,
        time: new Date(time).toISOString(),
        mode,
        schema,
        omittedRows: count - texts.length,
        json: `[${texts.join(",")}]`,
      });
      return count;
    },
  };
}

export default { name: "feed", writeStream: openFeed } satisfies Format;

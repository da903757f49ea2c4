import { pause } from "../../../shared/async.ts";
import type { Format } from "../../sql/connector/format.ts";
import type { StreamSource } from "../../sql/connector/stream-source.ts";
import type { StreamRequest, StreamTable } from "../../sql/connector/stream-table.ts";
import { refuseSchema } from "../../sql/connector/stream-table.ts";
import { StreamOptions } from "../../streaming/core/options.ts";
import type { Count, Position } from "./counting.ts";
import { countingTable } from "./counting.ts";

function openRate(request: StreamRequest): StreamTable<Count> {
  refuseSchema("rate", request);
  const options = new StreamOptions("the rate source", request.options, ["rowsPerSecond", "numPartitions"]);
  const rate = options.count("rowsPerSecond") ?? 1;
  let endsAt = Infinity;
  const source: StreamSource<Position, Count> = {
    description: `${rate} rows a second`,
    identity: "the rate source",
    async open({ isBounded }) {
      if (isBounded) endsAt = Date.now();
      return { value: 0, time: Date.now() };
    },
    async next(from, { most }) {
      // As in Spark, rows come a whole second at a time.
      const due = rate * Math.max(0, Math.floor((Math.min(endsAt, Date.now()) - from.time) / 1000));
      const count = Math.min(due, Math.max(1, most));
      const stepMs = 1000 / rate;
      const end = { value: from.value + count, time: from.time + count * stepMs };
      const input = count > 0 ? { ...from, count, stepMs } : undefined;
      return { end, input, size: count, records: count, lag: due - count, isLimited: count < due };
    },
    whenMore: ({ time }, signal) => pause(Math.max(1, time + 1000 - Date.now()), signal),
  };
  return countingTable(source, options.count("numPartitions"));
}

export default { name: "rate", readStream: openRate } satisfies Format;

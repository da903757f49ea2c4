import type { Format } from "../../sql/connector/format.ts";
import type { StreamSource } from "../../sql/connector/stream-source.ts";
import type { StreamRequest, StreamTable } from "../../sql/connector/stream-table.ts";
import { refuseSchema } from "../../sql/connector/stream-table.ts";
import { StreamOptions } from "../../streaming/core/options.ts";
import type { Count, Position } from "./counting.ts";
import { countingTable } from "./counting.ts";

/** Each batch has the same rows whenever it runs, so that a query's results are predictable. */
function openRateMicroBatch(request: StreamRequest): StreamTable<Count> {
  refuseSchema("rate-micro-batch", request);
  const names = ["rowsPerBatch", "numPartitions", "startTimestamp", "advanceMillisPerBatch"];
  const options = new StreamOptions("the rate-micro-batch source", request.options, names);
  const count = options.count("rowsPerBatch") ?? Number(options.required("rowsPerBatch"));
  const start = options.number("startTimestamp") ?? 0;
  const advanceMs = options.number("advanceMillisPerBatch") ?? 1000;
  let endsAt = Infinity;
  const source: StreamSource<Position, Count> = {
    description: `${count} rows a batch`,
    identity: "the rate-micro-batch source",
    async open({ isBounded, resumed = { value: 0, time: start } }) {
      if (isBounded) endsAt = resumed.value + count;
      return resumed;
    },
    async next(from) {
      if (from.value >= endsAt) return { end: from, size: 0, records: 0 };
      const end = { value: from.value + count, time: from.time + advanceMs };
      return { end, input: { ...from, count, stepMs: 0 }, size: count, records: count };
    },
    whenMore: async () => {},
  };
  return countingTable(source, options.count("numPartitions"));
}

export default { name: "rate-micro-batch", readStream: openRateMicroBatch } satisfies Format;

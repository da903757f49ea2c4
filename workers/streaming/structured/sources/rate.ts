/** Rows for trying things out: a `value` that counts from 0, and a `timestamp`. */
import { pause } from "../../../../shared/async.ts";
import { partitionsOf } from "../../../engine/driver/stage.ts";
import { cutAt } from "../../../rdd/plans/reshape.ts";
import { feedOf } from "../../../sql/plans/feed.ts";
import { placesOf, type Scannable } from "../../../sql/plans/plan.ts";
import { BIGINT, recordOf, TIMESTAMP } from "../../../sql/types/data-type.ts";
import type { Source } from "../../core/source.ts";
import { StreamOptions } from "../../options.ts";
import { counting } from "../tasks.ts";
import { refuseSchema, type SourceRequest, type TableSource } from "./table-source.ts";

/** The next row's value and time. The rate may change between runs, so a time is never worked out from 0. */
interface Position {
  readonly value: number;
  readonly time: number;
}

export interface Count extends Position {
  readonly count: number;
  readonly stepMs: number;
}

function tableOf(source: Source<Position, Count>, partitions: number | undefined): TableSource<Count> {
  const scan = (input: Count): Scannable => ({
    label: "rate",
    access: partitions ? "opaque" : "native",
    identity: undefined,
    estimate: () => ({ rows: input.count, columns: [] }),
    open(wanted, slots) {
      const size = partitions ?? slots;
      const bounds = partitionsOf(size).map((at) => [[cutAt(at, size, input.count), cutAt(at + 1, size, input.count)]]);
      return feedOf({ kind: "custom", select: counting(input, placesOf(wanted)) }, bounds);
    },
  });
  const show = ({ value }: Position): number => value;
  return { source: { ...source, show }, schema: recordOf({ timestamp: TIMESTAMP, value: BIGINT }), scan };
}

export function openRate(request: SourceRequest): TableSource<Count> {
  refuseSchema("rate", request);
  const options = new StreamOptions("the rate source", request.options, ["rowsPerSecond", "numPartitions"]);
  const rate = options.count("rowsPerSecond") ?? 1;
  let endsAt = Infinity;
  const source: Source<Position, Count> = {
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
  return tableOf(source, options.count("numPartitions"));
}

/** The same rows in each batch whenever it runs, so that a query's answers can be foretold. */
export function openRateMicroBatch(request: SourceRequest): TableSource<Count> {
  refuseSchema("rate-micro-batch", request);
  const names = ["rowsPerBatch", "numPartitions", "startTimestamp", "advanceMillisPerBatch"];
  const options = new StreamOptions("the rate-micro-batch source", request.options, names);
  const count = options.count("rowsPerBatch") ?? Number(options.required("rowsPerBatch"));
  const start = options.number("startTimestamp") ?? 0;
  const advanceMs = options.number("advanceMillisPerBatch") ?? 1000;
  let endsAt = Infinity;
  const source: Source<Position, Count> = {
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
  return tableOf(source, options.count("numPartitions"));
}

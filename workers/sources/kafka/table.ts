/** Kafka as a table: for `readStream`, and for `read`. */

import { KindlingError } from "../../../shared/errors.ts";
import type { SourceContext } from "../../sql/connector/contexts.ts";
import type { ReadRequest } from "../../sql/connector/format.ts";
import type { StreamRequest, StreamTable } from "../../sql/connector/stream-table.ts";
import type { Table, TableProvider } from "../../sql/connector/table.ts";
import { scanPartitionsOf } from "../../sql/connector/table.ts";
import { ordinalsOf } from "../../sql/plans/plan.ts";
import { recordOf } from "../../sql/types/data-type.ts";
import { invalidOptions } from "../../streaming/core/options.ts";
import { sharedCluster } from "./client/cluster.ts";
import { paramsOf } from "./client/params.ts";
import { EARLIEST, LATEST, nameOf, type PartitionOffset, type Range, sizeOf } from "./client/partitions.ts";
import { boundOf, boundOptions, resolveOffsets } from "./reading/bounds.ts";
import { COLUMNS, type ColumnName } from "./reading/columns.ts";
import { KafkaSource } from "./reading/kafka-source.ts";
import type { KafkaReadSpec } from "./reading/range-reader.ts";
import { groupRanges, splitRanges } from "./reading/split-ranges.ts";
import { existingPartitionsOf } from "./reading/subscription.ts";
import { subscriptionOf } from "./reading/subscription-options.ts";
import { selecting } from "./tasks.ts";

const OPTIONS = [
  ...["subscribe", "subscribePattern", "assign", ...boundOptions("starting"), "startingOffsetsByTimestampStrategy"],
  ...["failOnDataLoss", "includeHeaders", "minPartitions", "maxRecordsPerPartition", "maxOffsetsPerTrigger"],
  // These tune Spark's consumers, and change no answer.
  ...["groupIdPrefix", "kafkaConsumer.pollTimeoutMs", "fetchOffset.numRetries", "fetchOffset.retryIntervalMs"],
];
const NAMES = Object.keys(COLUMNS) as ColumnName[];
const MAX_TASKS = 100_000;
/** A record's size is a guess, since offsets do not tell it. */
const RECORD_BYTES = 200;
/** A task keeps what it has fetched on its worker's disk, so partitions share a task only up to this many offsets. */
const OFFSETS_PER_TASK = 2_000_000;

/** What streams and batch reads have in common. */
function tableOf(request: StreamRequest, extraOptions: string[], { driver }: SourceContext) {
  if (request.schema !== undefined)
    invalidOptions("Kafka's columns are fixed, so it takes no schema. Parse value with from_json.");
  if (request.paths.length > 0) invalidOptions("Kafka has no paths. Name the topics with the option subscribe.");
  const locate = (path: string): string => driver.locate(path);
  const [params, options] = paramsOf("the kafka source", request.options, [...OPTIONS, ...extraOptions], locate);
  const subscription = subscriptionOf(options);
  const { headers, ...others } = COLUMNS;
  const minPartitions = options.count("minPartitions");
  const maxPerRange = options.count("maxRecordsPerPartition");
  const isPartitioningGiven = minPartitions !== undefined || maxPerRange !== undefined;

  const scan = (reading: KafkaReadSpec, all: readonly Range[]): TableProvider => {
    const ranges = all.filter(({ offset, until }) => offset < until);
    const rows = sizeOf(ranges);
    if (Math.max(minPartitions ?? 0, rows / (maxPerRange ?? Infinity)) > MAX_TASKS)
      invalidOptions(`The options minPartitions and maxRecordsPerPartition ask for more than ${MAX_TASKS} tasks.`);
    return {
      label: subscription.title.replace("the Kafka", "kafka"),
      access: isPartitioningGiven ? "opaque" : "text",
      identity: undefined,
      estimate: () => ({ rows, bytes: rows * RECORD_BYTES, columns: [] }),
      open(scan, { slots }) {
        const names = ordinalsOf(scan).map((ordinal) => NAMES[ordinal] as ColumnName);
        const select = selecting({ reading, names, limit: scan.filters.length > 0 ? undefined : scan.limit });
        const tasks = isPartitioningGiven
          ? splitRanges(ranges, minPartitions ?? 1, maxPerRange ?? Infinity).map((range) => [range])
          : groupRanges(ranges, slots * Math.ceil(rows / slots / OFFSETS_PER_TASK));
        return scanPartitionsOf(select, tasks);
      },
    };
  };
  const schema = recordOf(options.flag("includeHeaders") ? { ...others, headers } : others);
  return { options, schema, scan, params, subscription, failOnDataLoss: options.flag("failOnDataLoss") ?? true };
}

export function openKafkaStream(request: StreamRequest, context: SourceContext): StreamTable<readonly Range[]> {
  const { options, schema, scan, ...settings } = tableOf(request, [], context);
  const start = boundOf(options, "starting", LATEST);
  const maxOffsets = options.count("maxOffsetsPerTrigger");
  const source = new KafkaSource({ ...settings, start, maxOffsets }, context.driver);
  return { source, schema, scan: (ranges) => scan(source.reading, ranges), takeSkipped: () => source.takeSkipped() };
}

/** Each action looks for the offsets anew. */
export async function openKafkaTable(request: ReadRequest, context: SourceContext): Promise<Table> {
  const table = tableOf(request, boundOptions("ending"), context);
  const { options, params, subscription, failOnDataLoss } = table;
  const start = boundOf(options, "starting", EARLIEST);
  const end = boundOf(options, "ending", LATEST);
  if (start.value === LATEST || end.value === EARLIEST)
    invalidOptions("A read that is no stream cannot start at the latest offsets, or end at the earliest.");
  const cluster = sharedCluster(params);
  const [starts, ends] = await cluster.retrying(async () => {
    const all = await existingPartitionsOf(subscription, cluster);
    return [await resolveOffsets(start, all, cluster), await resolveOffsets(end, all, cluster)] as const;
  });
  const ranges = starts.map((position, index) => ({ ...position, until: (ends[index] as PartitionOffset).offset }));
  const backwards = ranges.find(({ offset, until }) => offset > until);
  if (backwards)
    throw new KindlingError(
      "KAFKA_START_AFTER_END",
      `Reading ${nameOf(backwards)} would start at the offset ${backwards.offset}, after its end at ${backwards.until}.`,
    );
  return { schema: table.schema, provider: table.scan({ params, failOnDataLoss, skipsId: undefined }, ranges) };
}

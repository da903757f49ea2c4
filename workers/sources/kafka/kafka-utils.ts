/** Kafka as a DStream. */
import { callOf, check, flag, optionsOf, syncFunction } from "../../rdd/common/arguments.ts";
import { Lineage } from "../../rdd/lineage.ts";
import { type Dataset, withScanMetrics } from "../../rdd/plans/dataset.ts";
import { invalidOptions, type StreamOptions } from "../../streaming/core/options.ts";
import type { DStream } from "../../streaming/dstream/dstream.ts";
import { StreamingContext } from "../../streaming/dstream/streaming-context.ts";
import { paramsOf } from "./client/params.ts";
import type { Range } from "./client/partitions.ts";
import { offsetsBound } from "./reading/bounds.ts";
import { KafkaSource } from "./reading/kafka-source.ts";
import type { Decoding } from "./reading/messages.ts";
import { toTopics } from "./reading/subscription.ts";
import { consuming } from "./tasks.ts";

/** What a batch has of one partition: from `fromOffset` up to `untilOffset`, which is not in it. */
export interface OffsetRange {
  readonly topic: string;
  readonly partition: number;
  readonly fromOffset: number;
  readonly untilOffset: number;
}

interface HasOffsetRanges {
  /** One for each of Kafka's partitions, in the order of the RDD's. */
  offsetRanges(): OffsetRange[];
}

interface DirectOptions<K, V, T> extends Decoding<K, V, T> {
  /** Where a new stream starts, by topic and partition: `{ clicks: { 0: 23, 1: 0 } }`. */
  readonly fromOffsets?: Readonly<Record<string, Readonly<Record<number, number>>>> | undefined;
  /** Whether records that are gone before they are read end the stream, which is the default, or are skipped. */
  readonly failOnDataLoss?: boolean | undefined;
}

const OWN_PARAMS = ["auto.offset.reset", "enable.auto.commit", "key.deserializer", "value.deserializer"];
const RESETS = { earliest: "earliest", latest: "latest", smallest: "earliest", largest: "latest" };

/** Refuses the parameters that ask for what a direct stream does not do. */
function checkParams(params: StreamOptions, decoding: Decoding): void {
  if (params.flag("kafka.enable.auto.commit"))
    invalidOptions(
      "A direct stream commits no offsets to Kafka, so enable.auto.commit must be false. Give it a checkpoint.",
    );
  for (const part of ["key", "value"] as const) {
    const name = params.text(`kafka.${part}.deserializer`);
    if (name !== undefined && !name.endsWith("StringDeserializer") && !decoding[`${part}Decoder`])
      invalidOptions(
        `The parameter ${part}.deserializer names a class of Java's. Give the option ${part}Decoder instead.`,
      );
  }
}

export const KafkaUtils = {
  /**
   * The records of these topics, as `[key, value]`. Each of Kafka's partitions is one of the RDD's, and the offsets are
   * kept in the stream's checkpoint. `kafkaParams` are those of Kafka's Java client.
   *
   * @example
   * const clicks = KafkaUtils.createDirectStream(ssc, ["clicks"], { "bootstrap.servers": "kafka:9092" });
   * clicks.foreachRDD(async (rdd) => console.log(rdd.offsetRanges(), await rdd.count()));
   */
  createDirectStream<K = string, V = string, T = [K | null, V | null]>(
    ssc: StreamingContext,
    topics: readonly string[],
    kafkaParams: Readonly<Record<string, string | number | boolean>>,
    options?: DirectOptions<K, V, T>,
  ): DStream<T, HasOffsetRanges> {
    const call = callOf("createDirectStream");
    check(call, ssc instanceof StreamingContext, "a StreamingContext", ssc);
    check(call, Array.isArray(topics) && topics.every((one) => typeof one === "string"), "an array of topics", topics);
    check(
      call,
      typeof kafkaParams === "object" && kafkaParams !== null,
      "kafkaParams as an object",
      typeof kafkaParams,
    );
    const keywords = ["keyDecoder", "valueDecoder", "messageHandler", "failOnDataLoss"] as const;
    const chosen = optionsOf<DirectOptions<K, V, T>>(call, { fromOffsets: options }, keywords);
    const { fromOffsets, failOnDataLoss = true, ...decoding } = chosen;
    for (const f of Object.values(decoding)) syncFunction(call, f);

    const sc = ssc.sparkContext;
    const { driver } = ssc.sparkContext;
    const given = Object.entries(kafkaParams).map(([key, value]) => [
      `kafka.${key === "metadata.broker.list" ? "bootstrap.servers" : key}`,
      String(value),
    ]);
    const own = OWN_PARAMS.map((name) => `kafka.${name}`);
    const [params, all] = paramsOf("a direct stream", Object.fromEntries(given), own, (path) => driver.locate(path));
    checkParams(all, decoding as Decoding);
    const reset = all.oneOf("kafka.auto.offset.reset", Object.keys(RESETS) as (keyof typeof RESETS)[]);
    const rate = driver.conf.number("spark.streaming.kafka.maxRatePerPartition");
    const source = new KafkaSource(
      {
        params,
        subscription: toTopics(topics),
        start: fromOffsets
          ? offsetsBound("fromOffsets", JSON.stringify(fromOffsets))
          : { ...offsetsBound("auto.offset.reset", RESETS[reset ?? "latest"]), group: all.text("kafka.group.id") },
        failOnDataLoss: flag(call, "failOnDataLoss", failOnDataLoss),
        maxOffsetsPerPartition: rate ? Math.ceil((rate * ssc.graph.intervalMs) / 1000) : undefined,
      },
      driver,
    );
    const compute = consuming([source.reading, decoding as Decoding]) as Dataset<T>["compute"];
    return ssc.inputStream(call, {
      source,
      read(ranges: readonly Range[]) {
        const dataset = withScanMetrics(
          { size: ranges.length, split: (index) => ranges[index], compute },
          source.identity,
          0,
        );
        return sc.wrap(new Lineage(driver, call, "kept", [], () => dataset));
      },
      extras: ({ input, end }) => ({
        offsetRanges: () =>
          end.map(({ topic, partition, offset }, index) => ({
            topic,
            partition,
            fromOffset: input?.[index]?.offset ?? offset,
            untilOffset: offset,
          })),
      }),
      takeSkipped: () => source.takeSkipped(),
    });
  },
};

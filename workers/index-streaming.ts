/** The entry point `kindling/streaming`: DStreams. */

export { KafkaUtils, type OffsetRange } from "./sources/kafka/kafka-utils.ts";
export type { KafkaMessage } from "./sources/kafka/reading/messages.ts";
export type { StreamingQueryProgress } from "./streaming/core/progress.ts";
export { DStream } from "./streaming/dstream/dstream.ts";
export type { Duration } from "./streaming/dstream/durations.ts";
export { StreamingContext } from "./streaming/dstream/streaming-context.ts";

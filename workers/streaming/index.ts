/** The entry point `kindling/streaming`: DStreams. */
export type { StreamingQueryProgress } from "./core/progress.ts";
export { DStream } from "./dstream/dstream.ts";
export type { Duration } from "./dstream/durations.ts";
export { StreamingContext } from "./dstream/streaming-context.ts";
export { KafkaUtils, type OffsetRange } from "./kafka/kafka-utils.ts";
export type { KafkaMessage } from "./kafka/reading/messages.ts";

/** The entry point `kindling/streaming`: DStreams. */
export type { StreamingQueryProgress } from "./core/progress.ts";
export { DStream } from "./dstream/dstream.ts";
export type { Duration } from "./dstream/durations.ts";
export { StreamingContext } from "./dstream/streaming-context.ts";

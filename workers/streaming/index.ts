/** The entry point `kindling/streaming`: DStreams. */
export type { StreamingQueryProgress } from "./core/progress.ts";

/** Kafka's topics, as tables and as streams. Its options are checked strictly, since many are passed to the client. */
import type { Format } from "../../sql/connector/format.ts";
import "./tasks.ts";

export default {
  name: "kafka",
  read: async (...args) => (await import("./table.ts")).openKafkaTable(...args),
  readStream: async (...args) => (await import("./table.ts")).openKafkaStream(...args),
  write: async (...args) => (await import("./sink.ts")).writeKafka(...args).then(() => []),
  writeStream: async (...args) => (await import("./sink.ts")).openKafkaSink(...args),
} satisfies Format;

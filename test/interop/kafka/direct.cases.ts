import { deepEqual, equal } from "node:assert/strict";
import { TaskContext } from "kindling";
import { KafkaUtils, StreamingContext } from "kindling/streaming";
import { refuses } from "../../support/cases.ts";
import { inOrder, kafkaProgram, numbers } from "./rig.ts";

/** Runs until all that is there has been read, and returns the batches that had offsets. */
async function drain(
  { spark, addresses },
  topic,
  { params = {}, checkpoint = "", before = async () => {}, ...options } = {},
) {
  const [ssc, batches] = [new StreamingContext(spark.sparkContext, 0.1), []];
  if (checkpoint) ssc.checkpoint(checkpoint);
  const all = { "bootstrap.servers": addresses.PLAINTEXT, "auto.offset.reset": "earliest", "group.id": "g", ...params };
  KafkaUtils.createDirectStream(ssc, [topic], all, options).foreachRDD(async (rdd) => {
    const ranges = rdd.offsetRanges();
    if (ranges.every(({ fromOffset, untilOffset }) => fromOffset === untilOffset)) return;
    await before();
    const rows = await rdd.map((row) => [ranges[TaskContext.get().partitionId()].partition, row]).collect();
    batches.push({ ranges, rows });
  });
  await ssc.start();
  await ssc.stop({ stopGraceFully: true });
  return { batches, skipped: ssc.recentProgress.reduce((sum, { sources }) => sum + sources[0].numSkipped, 0) };
}

export const cases = {
  async "a direct stream has pairs and offset ranges, and resumes from its checkpoint"(rig) {
    const [{ kafka }, checkpoint] = [rig, rig.newFolder()];
    const range = (partition, fromOffset, untilOffset) => ({ topic: "direct", partition, fromOffset, untilOffset });
    await kafka("create", "direct", 2);
    await kafka("send", "direct", [
      { key: "k", value: "ä", partition: 1 },
      { value: null, partition: 1 },
    ]);
    deepEqual((await drain(rig, "direct", { checkpoint })).batches, [
      {
        ranges: [range(0, 0, 0), range(1, 0, 2)],
        rows: [
          [1, ["k", "ä"]],
          [1, [null, null]],
        ],
      },
    ]);
    await kafka("send", "direct", ["next"]);
    deepEqual((await drain(rig, "direct", { checkpoint })).batches, [
      { ranges: [range(0, 0, 1), range(1, 2, 2)], rows: [[0, [null, "next"]]] },
    ]);
    deepEqual((await drain(rig, "direct", { params: { "auto.offset.reset": "latest" } })).batches, []);
  },

  async "it takes offsets, decoders and a handler"(rig) {
    await rig.kafka("create", "decoded");
    await rig.kafka("send", "decoded", [
      { value: "1", timestamp: 1 },
      { key: "ab", value: '{"n":2}', timestamp: 7, headers: [["h", "v"]] },
    ]);
    const { batches } = await drain(rig, "decoded", {
      fromOffsets: { decoded: { 0: 1 } },
      keyDecoder: (bytes) => bytes.length,
      valueDecoder: (bytes) => JSON.parse(bytes),
      messageHandler: (message) => message,
    });
    const headers = [{ key: "h", value: Buffer.from("v") }];
    deepEqual(batches[0].rows, [
      [0, { topic: "decoded", partition: 0, offset: 1, timestamp: new Date(7), key: 2, value: { n: 2 }, headers }],
    ]);
    await refuses(() => drain(rig, "decoded", { fromOffset: {} }), "INVALID_ARGUMENT", /Did you mean "fromOffsets"/);
    await refuses(() => drain(rig, "absent"), "KAFKA_UNKNOWN_TOPIC", /no topic absent/);
  },

  async "a new stream starts where its group has committed, and what it cannot honour is refused"(rig) {
    await rig.kafka("create", "grouped", 2);
    await rig.kafka("send", "grouped", ["0", "1", "2", { value: "3", partition: 1 }]);
    await rig.kafka("commit", "earlier", "grouped", 2);
    const older = await rig.kafka("proxy", { FindCoordinator: [0, 1], OffsetFetch: [0, 3] });
    for (const address of [rig.addresses.PLAINTEXT, older]) {
      const { batches } = await drain(rig, "grouped", {
        params: { "group.id": "earlier", "bootstrap.servers": address },
      });
      deepEqual(
        batches.flatMap(({ rows }) => rows.map(([, [, value]]) => value)),
        ["2", "3"],
      );
    }
    const refused = { "enable.auto.commit": true, "value.deserializer": "a.LongDeserializer" };
    for (const [name, value] of Object.entries(refused))
      await refuses(() => drain(rig, "grouped", { params: { [name]: value } }), "INVALID_OPTIONS", new RegExp(name));
  },

  async "maxRatePerPartition limits its batches, and what a task finds gone is reported"(rig) {
    await rig.kafka("create", "paced");
    await rig.kafka("send", "paced", numbers(0, 50));
    const { batches, skipped } = await drain(rig, "paced", {
      failOnDataLoss: false,
      before: () => rig.kafka("trim", "paced", 5),
    });
    deepEqual(
      batches.map(({ rows }) => rows.length),
      [15, 20, 10],
    );
    deepEqual(inOrder(batches.flatMap(({ rows }) => rows.map(([, [, value]]) => value))), numbers(5, 50));
    equal(skipped, 5);
  },
};

export default kafkaProgram(cases);

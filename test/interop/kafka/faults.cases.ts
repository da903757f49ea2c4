import { deepEqual, equal, ok } from "node:assert/strict";
import { refuses } from "../../support/cases.ts";
import { inOrder, kafkaProgram, numbers, valuesOf } from "./rig.ts";

/** The option that reaches the broker through a new proxy, and the way to meddle with that. */
async function proxied({ kafka }, versions = {}) {
  const address = await kafka("proxy", versions);
  return [{ "kafka.bootstrap.servers": address }, (...call) => kafka("meddle", address, ...call)];
}

const rowsOf = ({ spark }, from, to) => spark.range(from, to, 1, 1).selectExpr("string(id) AS value");

/** What a stream finds now. */
async function drained(df, checkpointLocation) {
  const values = [];
  const query = await df.writeStream
    .trigger({ availableNow: true })
    .options({ checkpointLocation })
    .foreachBatch(async (batch) => void values.push(...(await valuesOf(batch))))
    .start();
  await query.awaitTermination();
  return inOrder(values);
}

export const cases = {
  async "batches whose answers are lost arrive once and in order, unless the producer is not idempotent"(rig) {
    const [servers, meddle] = await proxied(rig);
    const written = async (topic, options, ...loss) => {
      await rig.kafka("create", topic);
      await meddle("loseAnswers", ...loss);
      await rig.write(rowsOf(rig, 0, 300), { ...servers, topic, "kafka.max.request.size": 1000, ...options });
      return valuesOf(rig.read({ subscribe: topic }));
    };
    deepEqual(await written("once", {}, 3), numbers(0, 300));
    deepEqual(await written("once-after-outage", {}, 1, 5000), numbers(0, 300));
    ok((await written("twice", { "kafka.enable.idempotence": false }, 1)).length > 300);
  },

  async "tasks hand a producer's id on, also to a topic that was made anew"(rig) {
    const [servers, meddle] = await proxied(rig);
    for (const round of [0, 1]) {
      await rig.kafka("create", "handed-on");
      for (let from = 0; from < 6; from++)
        await rig.write(rowsOf(rig, from, from + 1), { ...servers, topic: "handed-on" });
      deepEqual(await valuesOf(rig.read({ subscribe: "handed-on" })), numbers(0, 6));
      if (round === 0) ok((await meddle("countOf", "InitProducerId")) < 6);
      await rig.kafka("remove", "handed-on");
    }
  },

  async "a long election is waited for by a stream that starts, a read and a write, but not beyond their timeouts"(
    rig,
  ) {
    const [servers, meddle] = await proxied(rig);
    for (const topic of ["elected", "elected-too"]) await rig.kafka("create", topic);
    await rig.kafka("send", "elected", numbers(0, 3));
    const source = { ...servers, subscribe: "elected" };
    await meddle("elect", 7000);
    const [streamed, read] = await Promise.all([
      drained(rig.readStream(source), rig.newFolder()),
      valuesOf(rig.read(source)),
      rig.write(rowsOf(rig, 0, 3), { ...servers, topic: "elected-too" }),
      refuses(
        () => rig.read({ ...source, "kafka.default.api.timeout.ms": 100 }).count(),
        "KAFKA_UNAVAILABLE",
        /no leader/,
      ),
    ]);
    deepEqual([streamed, read, await valuesOf(rig.read({ subscribe: "elected-too" }))], Array(3).fill(numbers(0, 3)));
    await meddle("elect", 600_000);
    for (const limit of [{ "kafka.delivery.timeout.ms": 50 }, { "kafka.retries": 1 }])
      await refuses(() => rig.write(rowsOf(rig, 0, 1), { ...servers, ...limit, topic: "elected" }), /./, /no leader/);
  },

  async "each request is sent in a version that the broker has, and a checkpoint outlasts an upgrade"(rig) {
    const [topic, checkpoint] = ["versions", rig.newFolder()];
    await rig.kafka("create", topic, 2);
    const brokers = [
      { Metadata: [0, 4], ListOffsets: [0, 2], Fetch: [0, 4], Produce: [0, 3], InitProducerId: [0, 0] },
      { Metadata: [0, 7], ListOffsets: [0, 4], Fetch: [0, 6], Produce: [0, 5] },
      { Metadata: [0, 12], ListOffsets: [0, 6], Fetch: [0, 10] },
      { Metadata: [0, 9], Fetch: [0, 11] },
      { Metadata: [0, 11], Fetch: [0, 12] },
      { ListOffsets: [9, 11], Fetch: [17, 18], Produce: [8, 13], InitProducerId: [5, 5] },
    ];
    for (const [round, versions] of brokers.entries()) {
      const [servers] = await proxied(rig, versions);
      const rows = rowsOf(rig, 4 * round, 4 * round + 4).selectExpr("value", "int(value) % 2 AS partition");
      await rig.write(rows, { ...servers, topic });
      deepEqual(
        await drained(rig.readStream({ ...servers, subscribe: topic }), checkpoint),
        numbers(4 * round, 4 * round + 4),
      );
    }
    const [ancient] = await proxied(rig, { ListOffsets: [0, 1], InitProducerId: [90, 99] });
    await refuses(
      () => rig.read({ ...ancient, subscribe: topic }).count(),
      "KAFKA_TOO_OLD",
      /0 to 1 of the request ListOffsets/,
    );
    await refuses(() => rig.write(rowsOf(rig, 0, 1), { ...ancient, topic }), "KAFKA_TOO_OLD", /enable.idempotence/);
    await rig.write(rowsOf(rig, 0, 1), { ...ancient, topic, "kafka.enable.idempotence": false });
    equal(await rig.read({ subscribe: topic }).count(), 4 * brokers.length + 1);
  },
};

export default kafkaProgram(cases);

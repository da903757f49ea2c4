import { deepEqual, match, ok } from "node:assert/strict";
import { logOf, refuses } from "../../support/cases.ts";
import { inOrder, kafkaProgram, numbers, until, valuesOf } from "./rig.ts";

/** A query that collects each batch's values. `before` runs once the batch is planned. */
async function follow(
  df,
  { checkpoint = "", trigger = { processingTime: "0 seconds" }, before = async () => {} } = {},
) {
  const batches = [];
  const writer = df.writeStream.trigger(trigger).foreachBatch(async (batch) => {
    await before();
    batches.push(await valuesOf(batch));
  });
  const query = await (checkpoint ? writer.option("checkpointLocation", checkpoint) : writer).start();
  return {
    ...{ query, batches },
    values: () => inOrder(batches.flat()),
    skipped: () => query.recentProgress.reduce((sum, { sources }) => sum + sources[0].numSkipped, 0),
  };
}

/** Until what is there now has been read. */
async function drain(df, options = {}) {
  const followed = await follow(df, { trigger: { availableNow: true }, ...options });
  await followed.query.awaitTermination();
  return followed;
}

const to = (partition, values) => values.map((value) => ({ value, partition }));

export const cases = {
  async "a stream starts at the end, wakes for a record, and reads new partitions and topics from their beginning"({
    spark,
    kafka,
    servers,
  }) {
    await kafka("create", "live-a");
    await kafka("send", "live-a", ["-1"]);
    const { query, values } = await follow(
      spark.readStream
        .format("kafka")
        .options({ ...servers, subscribePattern: "live-.*" })
        .load(),
    );
    await kafka("send", "live-a", ["0"]);
    await until(() => values().length === 1);
    await kafka("widen", "live-a", 2);
    await kafka("send", "live-a", to(1, ["1", "2"]));
    await kafka("create", "live-b");
    await kafka("send", "live-b", ["3"]);
    await until(() => values().length >= 4);
    await query.stop();
    deepEqual(values(), numbers(0, 4));
    deepEqual(query.lastProgress.sources[0].endOffset, { "live-a": { 0: 2, 1: 2 }, "live-b": { 0: 1 } });
  },

  async "maxOffsetsPerTrigger is shared by what waits, lag is reported, and availableNow leaves what comes later"({
    kafka,
    readStream,
  }) {
    await kafka("create", "limited", 3);
    await kafka("send", "limited", [...to(0, numbers(0, 150)), ...to(1, numbers(150, 199)), ...to(2, ["199"])]);
    const before = () => kafka("send", "limited", to(2, ["1000"]));
    const { query, values } = await drain(readStream({ subscribe: "limited", maxOffsetsPerTrigger: 100 }), { before });
    const [{ endOffset, lag, numInputRows }] = query.recentProgress[0].sources;
    deepEqual([endOffset, lag, numInputRows], [{ limited: { 0: 75, 1: 24, 2: 1 } }, 100, 100]);
    deepEqual(values(), numbers(0, 200));
  },

  async "the checkpoint is at 100 and Kafka starts at 150: the gap is named, or 50 are reported skipped"({
    kafka,
    readStream,
    newFolder,
  }) {
    const checkpoint = newFolder();
    await kafka("create", "trimmed");
    await kafka("send", "trimmed", numbers(0, 100));
    await drain(readStream({ subscribe: "trimmed" }), { checkpoint });
    await kafka("send", "trimmed", numbers(100, 200));
    await kafka("trim", "trimmed", 150);
    const resume = (options) => drain(readStream({ subscribe: "trimmed", ...options }), { checkpoint });
    await refuses(
      resume,
      "KAFKA_DATA_LOSS.START_OFFSET_RESET",
      /offsets 100 to 149 of the Kafka partition trimmed-0 are gone.*failOnDataLoss/,
    );
    const { values, skipped } = await resume({ failOnDataLoss: false });
    deepEqual([values(), skipped()], [numbers(150, 200), 50]);
    await refuses(
      () => drain(readStream({ subscribe: "limited" }), { checkpoint }),
      "CHECKPOINT_OF_ANOTHER_QUERY",
      /topic trimmed/,
    );
  },

  async "records that go after their batch is planned are found gone by its task, and the replay has its offsets"({
    kafka,
    readStream,
    newFolder,
  }) {
    const checkpoint = newFolder();
    await kafka("create", "overtaken");
    await kafka("send", "overtaken", numbers(0, 100));
    const run = (options) =>
      drain(readStream({ subscribe: "overtaken", ...options }), {
        checkpoint,
        before: () => kafka("trim", "overtaken", 50),
      });
    await refuses(
      run,
      "KAFKA_DATA_LOSS.COULD_NOT_READ_OFFSET_RANGE",
      /offsets 0 to 49 of the Kafka partition overtaken-0/,
    );
    await kafka("send", "overtaken", ["100"]);
    const { batches, skipped } = await run({ failOnDataLoss: false });
    deepEqual([batches, skipped()], [[numbers(50, 100), ["100"]], 50]);
  },

  async "a topic that is made anew is not taken for the old, however long it is"({ kafka, readStream, newFolder }) {
    const [checkpoint, other] = [newFolder(), newFolder()];
    const remake = async (values) => {
      await kafka("remove", "remade");
      await kafka("create", "remade");
      await kafka("send", "remade", values);
    };
    const run = (options, more) => drain(readStream({ subscribe: "remade", ...options }), { checkpoint, ...more });
    await kafka("create", "remade");
    await kafka("send", "remade", ["-1", "-2"]);
    await run({});
    const before = () => remake(numbers(0, 5));
    await refuses(
      () => run({}, { checkpoint: other, before }),
      "KAFKA_DATA_LOSS.PARTITIONS_DELETED",
      /0 to 1 of .*remade-0 .* deleted/,
    );
    await refuses(run, "KAFKA_DATA_LOSS.PARTITIONS_DELETED", /remade has been deleted and made again/);
    deepEqual((await run({ failOnDataLoss: false })).values(), numbers(0, 5));
    const replayed = await run({ failOnDataLoss: false }, { checkpoint: other });
    deepEqual([replayed.values(), replayed.skipped()], [numbers(0, 5), 2]);
    await kafka("remove", "remade");
    await refuses(run, "KAFKA_DATA_LOSS.PARTITIONS_DELETED", /remade has been deleted,/);
    const log = await logOf(() => run({ failOnDataLoss: false }));
    match(log, /^The Kafka topic remade has been deleted, [^\n]*$/);
  },

  async "transactions leave holes: no hang, no loss, and with read_committed nothing aborted"({
    kafka,
    read,
    readStream,
  }) {
    const committed = { subscribe: "orders", "kafka.isolation.level": "read_committed" };
    await kafka("create", "orders");
    const live = await follow(readStream(committed));
    await kafka("sendIn", "a", "orders", ["-1", "-2"]);
    await kafka("sendIn", "b", "orders", ["0"]);
    await kafka("send", "orders", ["1"]);
    await kafka("end", "b", "commit", "orders", 5);
    await live.query.processAllAvailable();
    deepEqual(live.values(), []);
    await kafka("end", "a", "abort", "orders", 6);
    await kafka("sendIn", "a", "orders", ["2"]);
    await kafka("end", "a", "commit", "orders", 8);
    await kafka("sendIn", "a", "orders", ["-3"]);
    await kafka("end", "a", "abort", "orders", 10);
    await until(() => live.query.lastProgress?.sources[0].endOffset.orders[0] === 10);
    await live.query.stop();
    deepEqual([live.values(), live.skipped()], [numbers(0, 3), 0]);

    const single = await drain(readStream({ ...committed, maxOffsetsPerTrigger: 1 }));
    deepEqual(single.batches.map(String), ["", "", "0", "1", "", "", "2", "", "", ""]);
    deepEqual(single.query.recentProgress.map(({ numInputRows }) => numInputRows).join(""), "0011001000");
    deepEqual(await valuesOf(read(committed)), numbers(0, 3));
    deepEqual(await valuesOf(read({ subscribe: "orders" })), ["-1", "-2", "0", "1", "2", "-3"]);
  },

  async "compaction leaves holes: no hang and no loss"({ kafka, read, readStream }) {
    await kafka("create", "compacted", 1, {
      "cleanup.policy": "compact",
      "segment.ms": 1,
      "min.cleanable.dirty.ratio": 0,
    });
    // Each round is so much later that it begins a segment, and all but the last segment are compacted.
    for (const round of [0, 1, 2, 3]) {
      const values = numbers(10 * round, Math.min(31, 10 * round + 10));
      const records = values.map((value) => ({
        key: round < 3 ? String(value % 4) : "last",
        value,
        timestamp: 1000 * (round + 1),
      }));
      await kafka("send", "compacted", records, "snappy");
    }
    await until(async () => (await read({ subscribe: "compacted" }).count()) === 5);
    const { values, skipped, batches } = await drain(readStream({ subscribe: "compacted", maxOffsetsPerTrigger: 7 }));
    deepEqual([values(), skipped(), batches.length], [numbers(26, 31), 0, 5]);
  },

  async "what cannot be read or written is refused at the start"({
    kafka,
    readStream,
    servers,
    closedAddress,
    newFolder,
  }) {
    await kafka("create", "refusing");
    const closed = { "kafka.bootstrap.servers": closedAddress };
    await refuses(() => follow(readStream({ subscribe: "refusing,absent" })), "KAFKA_UNKNOWN_TOPIC", /no topic absent/);
    await refuses(() => follow(readStream({ subscribe: "refusing", ...closed })), "KAFKA_UNAVAILABLE", /Cannot reach/);
    await refuses(
      () => follow(readStream({ subscribe: "refusing", endingOffsets: "latest" })),
      "INVALID_OPTIONS",
      /no option "endingOffsets"/,
    );
    await refuses(
      () => drain(readStream({ subscribe: "refusing", startingOffsets: '{"refusing":{"0":9}}' })),
      "KAFKA_DATA_LOSS.PARTITION_OFFSET_CHANGED",
      /ends at 0, before the offset 9/,
    );
    const copy = (options) =>
      readStream({ subscribe: "refusing" })
        .writeStream.format("kafka")
        .options({ ...servers, topic: "refusing", ...options })
        .start();
    await refuses(() => copy({}), "CHECKPOINT_LOCATION_NOT_SPECIFIED", /checkpointLocation/);
    await refuses(() => copy({ ...closed, checkpointLocation: newFolder() }), "KAFKA_UNAVAILABLE", /Cannot reach/);
  },

  async "sources and sinks outlast a broker that is killed, whether they wait, read or write"({
    spark,
    kafka,
    readStream,
    write,
    servers,
    newFolder,
  }) {
    for (const topic of ["from", "copied", "late"]) await kafka("create", topic, 2);
    const source = () => readStream({ subscribe: "from" });
    const copying = await source()
      .select("value")
      .writeStream.format("kafka")
      .options({ ...servers, topic: "copied", checkpointLocation: newFolder() })
      .start();
    const copied = await follow(readStream({ subscribe: "copied" }));
    await kafka("send", "from", [...to(0, numbers(0, 50)), ...to(1, numbers(50, 100))]);
    await until(() => new Set(copied.values()).size === 100);

    // Two more have planned their batches, and are held until the broker is dead.
    const [killed, tries] = [Promise.withResolvers(), { reading: 0, writing: 0 }];
    const held = (name) => ++tries[name] && killed.promise;
    const reading = await follow(source(), { before: () => held("reading") });
    const writing = await source()
      .writeStream.foreachBatch(async (_, batchId) => {
        await held("writing");
        await write(spark.range(1).selectExpr(`'${batchId}' AS value`), { topic: "late" });
      })
      .start();
    await until(() => tries.reading && tries.writing);
    killed.resolve(await kafka("stop", "SIGKILL"));
    await until(() => tries.reading > 1 && tries.writing > 1);
    await kafka("start");
    await kafka("send", "from", numbers(100, 150));
    const queries = [copying, copied.query, reading.query, writing];
    for (const query of queries) await query.processAllAvailable();
    for (const query of queries) await query.stop();
    deepEqual(reading.values(), numbers(0, 150));
    deepEqual([...new Set(copied.values())], numbers(0, 150));
    // A slow restart makes backpressure split the next batch, and a record whose answer is lost is sent again.
    const late = spark.read
      .format("kafka")
      .options({ ...servers, subscribe: "late" })
      .load();
    const written = await late.selectExpr("int(string(value)) AS id").distinct().orderBy("id").collect();
    deepEqual(
      written,
      writing.recentProgress.map(({ batchId }) => ({ id: batchId })),
    );
    ok(written.length >= 2);
  },

  async "with two brokers it reads from and writes to both, and follows a partition whose leader dies"({
    spark,
    kafka,
    readStream,
    write,
  }) {
    await kafka("addBroker", "replicated");
    const send = (from, end) =>
      write(spark.range(from, end).selectExpr("string(id) AS value", "int(id % 2) AS partition"), {
        topic: "replicated",
      });
    const { query, values } = await follow(readStream({ subscribe: "replicated" }));
    for (const end of [100, 101, 102]) {
      await send(values().length, end);
      await until(() => values().length === end);
    }
    await kafka("killAdded");
    await send(103, 104);
    await query.processAllAvailable();
    await query.stop();
    deepEqual(values(), [...numbers(0, 102), "103"]);
  },
};

export default kafkaProgram(cases);

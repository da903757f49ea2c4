/** `read` and `write`, which share all that they do in tasks with streams. */
import { deepEqual, equal, ok } from "node:assert/strict";
import { readFileSync } from "node:fs";
import { refuses } from "../../support/cases.ts";
import { inOrder, kafkaProgram, numbers, valuesOf } from "./rig.ts";

const CODECS = ["gzip", "snappy", "lz4", "zstd"];
const bytes = (text) => Buffer.from(text);
const jaas = (user, password) => `a.PlainLoginModule required username="${user}" password="${password}";`;

export const cases = {
  async "records have Spark's columns, and keep nulls apart from empty bytes"({ kafka, read }) {
    await kafka("create", "shapes", 2);
    const [long, headers] = [
      "é".repeat(5000),
      [
        ["a", "1"],
        ['ü"', null],
        ["a", ""],
      ],
    ];
    await kafka("send", "shapes", [
      { key: "k", value: "one", timestamp: 1_700_000_000_123, headers },
      { key: "", value: null, timestamp: 1_700_000_000_200 },
      { value: long, partition: 1, timestamp: 1_000_000_000_000 },
    ]);
    const df = read({ subscribe: "shapes", includeHeaders: true });
    const common = { topic: "shapes", timestampType: 0, partition: 0, offset: 0, headers: null };
    deepEqual(await df.orderBy("partition", "offset").collect(), [
      {
        ...{ ...common, key: bytes("k"), value: bytes("one"), timestamp: new Date(1_700_000_000_123) },
        headers: headers.map(([key, value]) => ({ key, value: value === null ? null : bytes(value) })),
      },
      { ...common, key: bytes(""), value: null, offset: 1, timestamp: new Date(1_700_000_000_200) },
      { ...common, key: null, value: bytes(long), partition: 1, timestamp: new Date(1_000_000_000_000) },
    ]);
    const names = ["key", "value", "topic", "partition", "offset", "timestamp", "timestampType"];
    deepEqual(await read({ subscribe: "shapes" }).columns(), names);
    equal(await df.count(), 3);
    equal((await df.limit(1).collect()).length, 1);
    equal(await df.where("partition = 1").count(), 1);
  },

  async "a time that the broker gives replaces the producer's"({ kafka, read }) {
    await kafka("create", "stamped", 1, { "message.timestamp.type": "LogAppendTime" });
    const before = Date.now();
    await kafka(
      "send",
      "stamped",
      [1, 900_000_000].map((timestamp) => ({ value: "x", timestamp })),
    );
    const rows = await read({ subscribe: "stamped" }).collect();
    deepEqual(
      rows.map(({ timestamp, timestampType }) => [timestamp >= before && timestamp <= Date.now(), timestampType]),
      [
        [true, 1],
        [true, 1],
      ],
    );
  },

  async "every codec is read as the broker's Java writes it, and written so that the broker reads it"({
    spark,
    kafka,
    read,
    write,
  }) {
    const all = numbers(0, 30_000);
    for (const codec of CODECS) {
      await kafka("create", codec, 1, { "compression.type": codec });
      const df = spark.range(0, 30_000, 1, 1).selectExpr("CAST(id AS STRING) AS value");
      await write(df, { topic: codec, "kafka.compression.type": CODECS.at(CODECS.indexOf(codec) - 1) });
      deepEqual(await valuesOf(read({ subscribe: codec })), all);
    }
  },

  async "offsets and times choose a part, even within a batch"({ kafka, read }) {
    await kafka("create", "parts", 2);
    await kafka(
      "send",
      "parts",
      numbers(0, 20).map((value) => ({ value, partition: value % 2, timestamp: 1000 + 10 * value })),
      "gzip",
    );
    const part = async (options) => inOrder(await valuesOf(read({ subscribe: "parts", ...options }))).join();
    equal(
      await part({ startingOffsets: '{"parts":{"0":8,"1":-2}}', endingOffsets: '{"parts":{"0":-1,"1":2}}' }),
      "1,3,16,18",
    );
    equal(await part({ startingTimestamp: 1045, endingTimestamp: 1080 }), "5,6,7");
    equal(
      await part({ startingOffsetsByTimestamp: '{"parts":{"0":1180,"1":1170}}', endingTimestamp: 9999 }),
      "17,18,19",
    );
    equal(await part({ startingTimestamp: 1190, startingOffsetsByTimestampStrategy: "latest" }), "19");
    deepEqual(await valuesOf(read({ assign: '{"parts":[1]}', endingOffsets: '{"parts":{"1":2}}' })), ["1", "3"]);
    equal(await read({ subscribePattern: "par[t]\\-?s|nothing" }).count(), 20);
    equal(await read({ subscribePattern: "(?i)\\QPAR\\E[a-z&&[^u]]\\p{Lower}++" }).count(), 20);
    equal(await read({ subscribePattern: "part" }).count(), 0);
    await refuses(
      () => part({ startingTimestamp: 1190 }),
      "KAFKA_NO_OFFSET_FOR_TIMESTAMP",
      /parts-0 has no record as late/,
    );
    await refuses(
      () => part({ startingOffsets: '{"parts":{"0":1}}' }),
      "KAFKA_START_OFFSET_DOES_NOT_MATCH_ASSIGNED",
      /lacks parts-1/,
    );
    await refuses(() => part({ startingTimestamp: 1100, endingTimestamp: 1000 }), "KAFKA_START_AFTER_END", /parts-0/);
    const beyond = { endingOffsets: '{"parts":{"0":15,"1":-1}}' };
    await refuses(
      () => part(beyond),
      "KAFKA_DATA_LOSS.COULD_NOT_READ_OFFSET_RANGE",
      /10 to 14 .* parts-0 .* ends at 10/,
    );
    equal(await part({ ...beyond, failOnDataLoss: false }), numbers(0, 20).join());
  },

  async "minPartitions cuts partitions, and each record is in one piece"({ read }) {
    const df = read({ subscribe: "parts", minPartitions: 5 });
    equal((await df.selectExpr("spark_partition_id() AS p").distinct().collect()).length, 5);
    deepEqual(inOrder(await valuesOf(df)), numbers(0, 20));
    deepEqual(inOrder(await valuesOf(df.coalesce(1))), numbers(0, 20));
    equal(
      await read({ subscribe: "parts", maxRecordsPerPartition: 4 })
        .selectExpr("spark_partition_id()")
        .distinct()
        .count(),
      6,
    );
  },

  async "rows are written with Spark's rules, and a key goes where Java's client puts it"({ spark, kafka, write }) {
    await kafka("create", "written", 3);
    const df = await spark.sql(`SELECT *, 'ignored' AS other FROM VALUES
      ('written', NULL, 'foobar', X'61', array(named_struct('key', 'h', 'value', X'31'))),
      ('written', NULL, 'abc', NULL, NULL), ('written', 2, 'abc', X'', array())
      AS t(topic, partition, KEY, value, headers)`);
    await write(df);
    // Their murmur2 hashes are -790332482 and 479470107.
    deepEqual((await kafka("read", "written", 3)).sort(), [
      [0, "abc", null, []],
      [0, "foobar", "a", [["h", "1"]]],
      [2, "abc", "", []],
    ]);
  },

  async "a batch that is too large for its topic is halved, in order"({ spark, kafka, read, write }) {
    await kafka("create", "narrow", 1, { "max.message.bytes": 5000 });
    await write(spark.range(0, 5000, 1, 1).selectExpr("string(id) AS value"), { topic: "narrow" });
    deepEqual(await valuesOf(read({ subscribe: "narrow" })), numbers(0, 5000));
    const one = (size) => write(spark.range(1).selectExpr(`repeat('x', ${size}) AS value`), { topic: "narrow" });
    await refuses(() => one(6000), "RECORD_TOO_LARGE", /max.message.bytes/);
    await refuses(() => one(2_000_000), "RECORD_TOO_LARGE", /kafka.max.request.size/);
  },

  async "a backlog of twice a task's memory is read, and so is a record larger than a fetch"({
    spark,
    kafka,
    read,
    write,
  }) {
    await kafka("create", "large", 1, { "max.message.bytes": 20_000_000 });
    const options = { topic: "large", "kafka.compression.type": "lz4" };
    await write(spark.range(500_000).selectExpr("repeat(md5(string(id)), 32) AS value"), options);
    await write(spark.range(1).selectExpr("repeat('x', 6000000) AS value"), {
      topic: "large",
      "kafka.max.request.size": 9_000_000,
    });
    deepEqual(await read({ subscribe: "large" }).selectExpr("count(*) AS n", "sum(length(value)) AS size").collect(), [
      { n: 500_001, size: 518_000_000 },
    ]);
    await kafka("remove", "large");
  },

  async "TLS and SASL take the Java client's options"({ read, addresses, keys, user }) {
    const [secret, text] = [`\${secret:KAFKA}`, (name) => readFileSync(`${keys}/${name}`, "utf8")];
    const ssl = (options) =>
      Object.fromEntries(Object.entries(options).map(([key, value]) => [`kafka.ssl.${key}`, value]));
    const count = (protocol, options) =>
      read({
        subscribe: "parts",
        "kafka.bootstrap.servers": addresses[protocol],
        "kafka.security.protocol": protocol,
        ...options,
      }).count();
    const login = (mechanism, password = secret) => ({
      "kafka.sasl.mechanism": mechanism,
      "kafka.sasl.jaas.config": jaas(user, password),
    });
    const [trusting, own] = [
      ssl({ "truststore.location": `${keys}/broker.crt` }),
      ssl({ "keystore.location": `${keys}/client.pem` }),
    ];
    const stores = ssl({
      ...{ "truststore.location": `${keys}/trust.p12`, "truststore.password": secret },
      ...{ "keystore.location": `${keys}/client.p12`, "keystore.password": secret },
    });
    const inline = ssl({
      "truststore.certificates": text("broker.crt").replaceAll("\n", " "),
      ...{ "keystore.key": text("client.key"), "keystore.certificate.chain": text("client.crt") },
    });
    for (const options of [{ ...trusting, ...own }, stores, inline]) equal(await count("SSL", options), 20);
    for (const mechanism of ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"]) {
      equal(await count("SASL_PLAINTEXT", login(mechanism)), 20);
      await refuses(
        () => count("SASL_PLAINTEXT", login(mechanism, "wrong")),
        "KAFKA_AUTHENTICATION_FAILED",
        /refused the login/,
      );
    }
    equal(await count("SASL_SSL", { ...trusting, ...login("SCRAM-SHA-512") }), 20);

    const stranger = ssl({ "truststore.location": `${keys}/stranger.crt` });
    for (const options of [own, { ...own, ...stranger }])
      await refuses(() => count("SSL", options), "KAFKA_TLS_FAILED", /self-signed certificate/);
    await refuses(() => count("SSL", trusting), "KAFKA_TLS_FAILED", /certificate/);
    const misnamed = {
      ...trusting,
      ...own,
      "kafka.bootstrap.servers": addresses.SSL.replace("127.0.0.1", "localhost"),
    };
    await refuses(() => count("SSL", misnamed), "KAFKA_TLS_FAILED", /localhost/);
    equal(await count("SSL", { ...misnamed, ...ssl({ "endpoint.identification.algorithm": "" }) }), 20);
    await refuses(() => count("SSL", { "kafka.security.protocol": "PLAINTEXT" }), "KAFKA_TLS_FAILED", /requires TLS/);
    await refuses(
      () => count("SSL", { ...stores, ...ssl({ "truststore.password": "wrong" }) }),
      "INVALID_OPTIONS",
      /password/,
    );
    await refuses(
      () => count("SSL", ssl({ "truststore.location": `${keys}/trust.jks` })),
      "INVALID_OPTIONS",
      /is JKS.*keytool/,
    );
    await refuses(
      () => count("SASL_PLAINTEXT", { "kafka.security.protocol": "PLAINTEXT" }),
      "KAFKA_UNAVAILABLE",
      /security.protocol/,
    );
  },

  async "bad options and rows are refused by name"({ spark, read, write, servers, closedAddress }) {
    const reads = [
      [{}, "INVALID_OPTIONS", /exactly one of/],
      [{ subscribe: "a", assign: "{}" }, "INVALID_OPTIONS", /exactly one of/],
      [{ subscribe: "part" }, "KAFKA_UNKNOWN_TOPIC", /no topic part. Did you mean "parts"/],
      [{ assign: '{"parts":[2]}' }, "KAFKA_UNKNOWN_TOPIC", /no partition 2/],
      [{ assign: "[1]" }, "INVALID_OPTIONS", /assign must look like/],
      [{ subscribe: "a b" }, "KAFKA_INVALID_TOPIC", /"a b" cannot name/],
      [{ subscribePattern: "a)(b" }, "INVALID_OPTIONS", /no regular expression/],
      [{ subscribe: "parts", startingOffsets: "first" }, "INVALID_OPTIONS", /earliest or latest/],
      [{ subscribe: "parts", startingOffsets: "latest" }, "INVALID_OPTIONS", /cannot start at the latest/],
      [{ subscribe: "parts", "kafka.isolation.levl": "x" }, "INVALID_OPTIONS", /Did you mean "kafka.isolation.level"/],
      [{ subscribe: "parts", "kafka.sasl.mechanism": "GSSAPI" }, "INVALID_OPTIONS", /one of PLAIN, SCRAM/],
      [{ subscribe: "parts", "kafka.bootstrap.servers": "nowhere" }, "INVALID_OPTIONS", /host:9092/],
      [
        { subscribe: "parts", "kafka.bootstrap.servers": closedAddress },
        "KAFKA_UNAVAILABLE",
        /Cannot reach .*ECONNREFUSED/,
      ],
    ];
    for (const [options, code, message] of reads) await refuses(() => read(options).count(), code, message);
    const both = `${closedAddress}, ${servers["kafka.bootstrap.servers"]}`;
    ok(await read({ subscribe: "parts", "kafka.bootstrap.servers": both }).count());
    const writes = [
      [["'x' AS key"], { topic: "parts" }, "KAFKA_INVALID_COLUMN", /need a column value/],
      [["'x' AS value"], {}, "KAFKA_INVALID_COLUMN", /column topic, or else the option/],
      [["id AS value"], { topic: "parts" }, "KAFKA_INVALID_COLUMN", /BINARY or STRING, but is BIGINT/],
      [["'x' AS value", "string(NULL) AS topic"], {}, "KAFKA_NULL_TOPIC_IN_DATA", /topic is null/],
      [["'x' AS value", "7 AS partition"], { topic: "parts" }, "KAFKA_UNKNOWN_TOPIC", /no partition 7/],
      [["'x' AS value"], { topic: "absent" }, "KAFKA_UNKNOWN_TOPIC", /no topic absent/],
      [["'x' AS value"], { topic: "parts", "kafka.acks": "1" }, "INVALID_OPTIONS", /kafka.acks must be one of all/],
    ];
    for (const [columns, options, code, message] of writes)
      await refuses(() => write(spark.range(1).selectExpr(...columns), options), code, message);
    await refuses(
      () => spark.range(1).write.format("kafka").mode("overwrite").save(),
      "INVALID_OPTIONS",
      /only be added/,
    );
    await refuses(() => spark.sql("CREATE TABLE k USING kafka"), "UNSUPPORTED_FEATURE", /catalog/);
  },
};

export default kafkaProgram(cases);

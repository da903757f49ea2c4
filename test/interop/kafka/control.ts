/** What a case that runs inside an app can have done to the broker, through a server in the test's process. */
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { Consumer } from "@platformatic/kafka";
import { type Process, until } from "../../support/sandbox.ts";
import { startKafkaProxy } from "./proxy.ts";

const bytesOf = (text) => (typeof text === "string" ? Buffer.from(text) : null);

/** A record is its value, or `{ value, key?, partition?, timestamp?, headers? }`. */
const messagesOf = (topic, records) =>
  records.map((record) => {
    const {
      key,
      value,
      partition = 0,
      timestamp,
      headers = [],
    } = typeof record === "string" ? { value: record } : record;
    const time = timestamp === undefined ? {} : { timestamp: BigInt(timestamp) };
    const pairs = new Map(headers.map((pair) => pair.map(bytesOf)));
    return { topic, partition, key: bytesOf(key), value: bytesOf(value), headers: pairs, ...time };
  });

export function actionsOn(kafka) {
  const transactions = new Map();
  const exists = async (topic) => (await kafka.admin.listTopics()).includes(topic);
  let second: Process;
  const proxies = new Map();
  return {
    create: kafka.createTopic,
    start: kafka.start,
    stop: async (signal) => void (await kafka.stop(signal)),
    /** With a topic whose two partitions each broker has, and leads one of. */
    async addBroker(topic) {
      second = await kafka.addBroker();
      const assignments = [
        [1, 2],
        [2, 1],
      ].map((brokers, partition) => ({ partition, brokers }));
      await kafka.admin.createTopics({ topics: [topic], partitions: -1, replicas: -1, assignments });
      await kafka.untilLed(topic, 2);
    },
    /** Returns the address of a new way to the broker, which `meddle` takes too. */
    async proxy(versions) {
      const proxy = await startKafkaProxy(kafka.addresses.PLAINTEXT, versions);
      proxies.set(proxy.address, proxy);
      return proxy.address;
    },
    meddle: async (address, action, ...args) => proxies.get(address)[action](...args),
    /** As a member of the group would for the topic's first partition. */
    async commit(groupId, name, offset) {
      const partitionOffsets = [{ partition: 0, offset: BigInt(offset) }];
      await kafka.admin.alterConsumerGroupOffsets({ groupId, topics: [{ name, partitionOffsets }] });
    },
    killAdded: async () => void (await second.kill()),
    async send(topic, records, compression = "none") {
      const producer = kafka.producer();
      await producer.send({ messages: messagesOf(topic, records), compression }).finally(() => producer.close());
    },
    /** In this producer's transaction, which begins if none is open. */
    async sendIn(name, topic, records) {
      const producer = transactions.get(name)?.producer ?? kafka.producer({ idempotent: true, transactionalId: name });
      const open = transactions.get(name)?.open ?? (await producer.beginTransaction());
      transactions.set(name, { producer, open });
      await open.send({ messages: messagesOf(topic, records) });
    },
    /** Resolves once the marker, which takes an offset, has made the topic's first partition this long. */
    async end(name, how, topic, length) {
      const { producer, open } = transactions.get(name);
      await open[how]();
      transactions.set(name, { producer });
      await until(async () => (await kafka.untilLed(topic, 1))[0].partitions[0].offset >= length);
    },
    async trim(name, offset) {
      await kafka.admin.deleteRecords({ topics: [{ name, partitions: [{ partition: 0, offset: BigInt(offset) }] }] });
    },
    async widen(name, count) {
      await kafka.admin.createPartitions({ topics: [{ name, count, assignments: null }] });
      await kafka.untilLed(name, count);
    },
    async remove(topic) {
      await kafka.admin.deleteTopics({ topics: [topic] });
      await until(async () => !(await exists(topic)));
    },
    /** The first `count` that another client finds, as `[partition, key, value, headers]`. */
    async read(topic, count) {
      const consumer = new Consumer({
        clientId: "test",
        groupId: topic,
        bootstrapBrokers: [kafka.addresses.PLAINTEXT],
        retries: 50,
        retryDelay: 100,
      });
      const stream = await consumer.consume({ topics: [topic], mode: "earliest", autocommit: false, maxWaitTime: 100 });
      const [all, text] = [[] as unknown[], (bytes) => bytes?.toString() ?? null];
      for await (const { partition, key, value, headers } of stream)
        if (all.push([partition, text(key), text(value), [...headers].map((pair) => pair.map(text))]) === count) break;
      await consumer.close(true);
      return all;
    },
  };
}

export async function serveActions(actions) {
  const server = createServer(async (request, response) => {
    const [name, ...args] = await json(request);
    const answer = await actions[name](...args).then(
      (value) => ({ value }),
      (error) => ({ error: String(error) }),
    );
    response.setHeader("connection", "close").end(JSON.stringify(answer));
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

/** The records of the `streaming` benchmark, and what its queries must make of them. */
import { deepStrictEqual as same } from "node:assert/strict";
import { Consumer } from "@platformatic/kafka";
import { resultOf } from "./measure.ts";

export const PARTITIONS = 2;
const [PAGES, WINDOW_MS, FIRST_MS] = [100, 10_000, Date.UTC(2026, 0, 1)];

/** A page's clicks are all in one partition, so they are counted in the order of their ids. */
const pageOf = (id: number): number => (id * 37) % PAGES;
const timeOf = (id: number, perSecond: number): number => FIRST_MS + Math.floor((1000 * id) / perSecond);

export function clickOf(topic: string, id: number, perSecond: number) {
  const [at, page] = [new Date(timeOf(id, perSecond)).toISOString(), pageOf(id)];
  const click = { id, at, page: `/pages/${page}`, visitor: (id * 7919) % 1_000_003, agent: `browser ${id % 13}` };
  return { topic, partition: page % PARTITIONS, value: Buffer.from(JSON.stringify(click)) };
}

/** The same records as `clickOf` makes, only faster. */
export async function fill(client, kafka, topic: string, count: number, perSecond: number): Promise<void> {
  await kafka.createTopic(topic, PARTITIONS);
  const [at, page] = [`timestamp_millis(${FIRST_MS} + 1000 * id div ${perSecond})`, `id * 37 % ${PAGES}`];
  const others = "id * 7919 % 1000003 AS visitor, 'browser ' || id % 13 AS agent";
  const value = `to_json(struct(id, ${at} AS at, '/pages/' || ${page} AS page, ${others}))`;
  const columns = [`${value} AS value`, `int(${page} % ${PARTITIONS}) AS partition`];
  const code = `export default (spark, [servers, topic, count, ...columns]) => spark.range(0, Number(count), 1, 1)
    .selectExpr(...columns).write.format("kafka").options({ "kafka.bootstrap.servers": servers, topic }).save();`;
  resultOf(await client.run({ code, args: [kafka.addresses.PLAINTEXT, topic, String(count), ...columns] }));
}

/** The row of the output that a click counts towards. */
export const rowOf = (query: string, id: number, perSecond: number): string =>
  `${query === "copy" ? id : Math.floor(timeOf(id, perSecond) / WINDOW_MS) * WINDOW_MS} /pages/${pageOf(id)}`;

export function expectedCounts(count: number, perSecond: number): Map<string, number> {
  const counts = new Map<string, number>();
  for (let id = 0; id < count; id++) {
    const row = rowOf("count", id, perSecond);
    counts.set(row, (counts.get(row) ?? 0) + 1);
  }
  return counts;
}

/** Each update of a topic with one partition, as `[row, count]`, until `until` offsets have been read. */
export async function* updatesIn(kafka, topic: string, until = Infinity) {
  const consumer = new Consumer({ clientId: "bench", groupId: topic, bootstrapBrokers: [kafka.addresses.PLAINTEXT] });
  try {
    for await (const { value, offset } of await consumer.consume({
      topics: [topic],
      mode: "earliest",
      autocommit: false,
      maxWaitTime: 200,
    })) {
      const [, row, count] = /(.*) (\d+)$/.exec(String(value));
      yield [row, Number(count)] as const;
      if (Number(offset) + 1 >= until) return;
    }
  } finally {
    await consumer.close(true);
  }
}

/** The last update of each row must be its whole count. */
export async function checkCounts(kafka, topic: string, expected: Map<string, number>): Promise<void> {
  const length = Number((await kafka.untilLed(topic, 1))[0].partitions[0].offset);
  same(new Map(length > 0 ? await Array.fromAsync(updatesIn(kafka, topic, length)) : []), expected);
}

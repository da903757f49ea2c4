/** A task's side of writing to Kafka. */

import { KindlingError } from "../../../../shared/errors.ts";
import { dropDeadBuffers } from "../../../engine/executor/memory.ts";
import type { KernelSession } from "../../../sql/connector/kernel.ts";
import type { DataType } from "../../../sql/types/data-type.ts";
import { sharedCluster } from "../client/cluster.ts";
import type { KafkaParams } from "../client/params.ts";
import type { Header } from "../client/record-batch.ts";
import type { OutgoingRecord } from "./encode.ts";
import { Producer } from "./producer.ts";

type Field = string | Buffer | null;
type Row = readonly [
  topic: string | null,
  partition: number | null,
  key: Field,
  value: Field,
  (Header | null)[] | null,
];

const bytesOf = (field: Field): Buffer | null => (typeof field === "string" ? Buffer.from(field) : field);

function headerOf(header: Header | null): OutgoingRecord["headers"][number] {
  if (typeof header?.[0] === "string") return [Buffer.from(header[0]), header[1]];
  throw new KindlingError("KAFKA_NULL_HEADER_KEY", "A row for Kafka has a header whose key is null.");
}

/** Returns how many rows it has sent. */
export async function produceRows(
  params: KafkaParams,
  sql: string,
  types: readonly DataType[],
  kernel: KernelSession,
): Promise<number> {
  const producer = new Producer(sharedCluster(params));
  const { metrics, cleanups, memoryBytes } = kernel.task;
  cleanups.push(() => producer.settle());
  let count = 0;
  for await (const rows of kernel.stream(sql, types)) {
    for (const [topic, partition, key, value, headers] of rows as unknown as Row[]) {
      if (topic === null)
        throw new KindlingError("KAFKA_NULL_TOPIC_IN_DATA", "A row's topic is null. Fill it, or set the option topic.");
      if (!producer.hasTopic(topic)) await producer.addTopic(topic);
      const record = { key: bytesOf(key), value: bytesOf(value), headers: headers?.map(headerOf) ?? [] };
      metrics.outputBytes += producer.add(topic, partition, record);
      if (producer.isFull) await producer.flush();
    }
    count += rows.length;
    dropDeadBuffers(memoryBytes);
  }
  await producer.finish();
  metrics.outputRecords += count;
  return count;
}

/** A task's side of a direct stream: records as JavaScript values. */
import type { Batches, Task } from "../../../engine/executor/task.ts";
import type { Range } from "../client/partitions.ts";
import { type KafkaReadSpec, readRanges } from "./range-reader.ts";

/** A record with all that Kafka knows of it. A key or a value that it lacks is null. */
export interface KafkaMessage<K = string, V = string> {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  readonly timestamp: Date;
  readonly key: K | null;
  readonly value: V | null;
  readonly headers: readonly { readonly key: string; readonly value: Buffer | null }[];
}

export interface Decoding<K = unknown, V = unknown, T = unknown> {
  /** For a key that is not null. By default it is read as UTF-8. */
  readonly keyDecoder?: ((bytes: Buffer) => K) | undefined;
  readonly valueDecoder?: ((bytes: Buffer) => V) | undefined;
  /** Makes the stream's element, which by default is `[key, value]`. */
  readonly messageHandler?: ((message: KafkaMessage<K, V>) => T) | undefined;
}

const BATCH_ROWS = 1024;

/** A decoder gets a copy of the bytes, since a slice that it kept would keep the whole fetch in memory. */
function decoded(bytes: Buffer, at: number, length: number, decoder: Decoding["keyDecoder"]): unknown {
  if (length < 0) return null;
  return decoder ? decoder(Buffer.copyBytesFrom(bytes, at, length)) : bytes.toString("utf8", at, at + length);
}

/** @internal This function's types would bring the client library's into every program's. */
export async function* messagesIn(
  reading: KafkaReadSpec,
  { keyDecoder, valueDecoder, messageHandler }: Decoding,
  range: Range,
  task: Task,
): Batches<unknown> {
  const { topic, partition } = range;
  for await (const batches of readRanges(reading, [range], task)) {
    let rows: unknown[] = [];
    for (const [records] of batches) {
      while (records.next()) {
        const key = decoded(records.bytes, records.keyAt, records.keyLength, keyDecoder);
        const value = decoded(records.bytes, records.valueAt, records.valueLength, valueDecoder);
        if (messageHandler) {
          const headers = records.headers().map(([key, value]) => ({ key, value: value && Buffer.from(value) }));
          const { offset } = records;
          const timestamp = new Date(records.timestamp);
          rows.push(messageHandler({ topic, partition, offset, timestamp, key, value, headers }));
        } else rows.push([key, value]);
      }
      if (rows.length < BATCH_ROWS) continue;
      yield rows;
      rows = [];
    }
    if (rows.length > 0) yield rows;
  }
}

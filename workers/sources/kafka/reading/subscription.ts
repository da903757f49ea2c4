/** Which partitions a source reads. */
import { KindlingError } from "../../../../shared/errors.ts";
import { didYouMean } from "../../../../shared/suggest.ts";
import { invalidOptions } from "../../../streaming/core/options.ts";
import type { Cluster } from "../client/cluster.ts";
import { checkTopicName } from "../client/params.ts";
import { nameOf, type Partition, type PartitionOffset } from "../client/partitions.ts";

export interface Subscription {
  /** Names the subscription, as in "the Kafka topics a, b". */
  readonly title: string;
  /** The topics are undefined if a pattern chooses among all of them. */
  readonly topics: readonly string[] | undefined;
  /** The partitions that must exist, besides the topics. */
  readonly assigned?: readonly Partition[];
  has(partition: Partition): boolean;
}

/** The entries of an option that is a JSON object. */
export function entriesIn(text: string): [string, unknown][] | undefined {
  try {
    return text.trimStart().startsWith("{") ? Object.entries(JSON.parse(text) as object) : undefined;
  } catch {
    return undefined;
  }
}

export function toTopics(names: readonly string[]): Subscription {
  const topics = [...new Set(names.map(checkTopicName))].sort();
  if (topics.length === 0) invalidOptions("There is no topic to subscribe to.");
  return { title: `the Kafka topic${topics.length > 1 ? "s" : ""} ${topics.join(", ")}`, topics, has: () => true };
}

/** Lists the subscription's current partitions in order, each at the offset 0. */
export async function partitionsOf({ topics, has }: Subscription, cluster: Cluster): Promise<PartitionOffset[]> {
  return [...(await cluster.describe(topics))]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([topic, { id, leaders }]) =>
      leaders.map((_, partition) => ({ topic, partition, topicId: id, offset: 0 })),
    )
    .filter(has);
}

/** Refuses a subscription that names what is not there. */
export async function existingPartitionsOf(subscription: Subscription, cluster: Cluster): Promise<PartitionOffset[]> {
  const found = await partitionsOf(subscription, cluster);
  const names = new Set(found.map(nameOf));
  const absent = subscription.assigned?.find((one) => !names.has(nameOf(one)));
  const topic = absent?.topic ?? subscription.topics?.find((name) => !found.some((one) => one.topic === name));
  if (topic === undefined) return found;
  const all = await cluster.describe(undefined);
  throw new KindlingError(
    "KAFKA_UNKNOWN_TOPIC",
    absent && all.has(topic)
      ? `The Kafka topic ${topic} has no partition ${absent.partition}.`
      : `Kafka has no topic ${topic}.${didYouMean(topic, all.keys())}`,
  );
}

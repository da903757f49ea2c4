/** What a consumer group has committed. Kindling reads it without joining the group, and commits nothing. */

import type { Cluster } from "./cluster.ts";
import { brokerError, errorNameOf } from "./errors.ts";
import { nameOf, type Partition } from "./partitions.ts";
import { FIND_COORDINATOR, OFFSET_FETCH } from "./versions.ts";

const GROUP_COORDINATOR = 0;

/** Returns the committed offsets by partition name. A partition without one is left out. */
export async function committedOffsets(
  groupId: string,
  partitions: readonly Partition[],
  cluster: Cluster,
): Promise<Map<string, number>> {
  const check = (errorCode: number): void => {
    if (errorCode !== 0 && errorNameOf(errorCode) !== "GROUP_ID_NOT_FOUND")
      throw brokerError(errorCode, `tell the offsets of the group ${groupId}, which the parameter group.id names`);
  };
  const { coordinators } = await cluster.askAny(({ connection, choose }) =>
    choose(FIND_COORDINATOR).api.async(connection, GROUP_COORDINATOR, [groupId]),
  );
  const [coordinator] = coordinators as [(typeof coordinators)[number]];
  check(coordinator.errorCode);
  const topics = [...Map.groupBy(partitions, ({ topic }) => topic)].map(([name, topicPartitions]) => ({
    name,
    partitionIndexes: topicPartitions.map(({ partition }) => partition),
  }));
  const answer = await cluster.connections.ask(coordinator, ({ connection, choose }) =>
    choose(OFFSET_FETCH).api.async(connection, [{ groupId, memberEpoch: -1, topics }], false),
  );
  // Before version 8 the answer is about one group, and has no list of them.
  const group = answer.groups[0] ?? (answer as unknown as (typeof answer.groups)[number]);
  check(group.errorCode);
  const offsets = new Map<string, number>();
  for (const { name: topic, partitions: found } of group.topics) {
    for (const { partitionIndex: partition, committedOffset, errorCode } of found) {
      check(errorCode);
      if (committedOffset >= 0n) offsets.set(nameOf({ topic, partition }), Number(committedOffset));
    }
  }
  return offsets;
}

/** The versions of each request that Kindling can send, with the one that it prefers first. */
import * as kafka from "@platformatic/kafka";

/** The library's module for one version of a request. */
export interface Api {
  readonly api: { readonly key: number; readonly version: number };
}

export interface Versions<A extends Api> {
  /** As Kafka's protocol names the request. */
  readonly name: string;
  readonly all: readonly A[];
}

/** The library gives every version of a request the arguments and the answer of the first. */
const versions = <A extends Api>(name: string, all: readonly [A, ...Api[]]): Versions<A> => ({
  name,
  all: all as readonly A[],
});

/** From version 10 the answer has the ids of topics. Before version 4, asking about a topic may create it. */
export const METADATA = versions("Metadata", [
  kafka.metadataV12,
  ...[kafka.metadataV11, kafka.metadataV10, kafka.metadataV9, kafka.metadataV8],
  ...[kafka.metadataV7, kafka.metadataV6, kafka.metadataV5, kafka.metadataV4],
]);

/** Before version 2, ListOffsets knows nothing of transactions. */
export const LIST_OFFSETS = versions("ListOffsets", [
  kafka.listOffsetsV8,
  ...[kafka.listOffsetsV9, kafka.listOffsetsV7, kafka.listOffsetsV6, kafka.listOffsetsV5],
  ...[kafka.listOffsetsV4, kafka.listOffsetsV3, kafka.listOffsetsV2],
]);

export const FETCH_BY_NAME = versions("Fetch", [
  kafka.fetchV12,
  ...[kafka.fetchV11, kafka.fetchV10, kafka.fetchV9, kafka.fetchV8],
  ...[kafka.fetchV7, kafka.fetchV6, kafka.fetchV5, kafka.fetchV4],
]);

/** From version 13 a topic is read by its id, so one that was made anew is never taken for the old. */
export const FETCH = versions("Fetch", [
  kafka.fetchV13,
  ...[kafka.fetchV14, kafka.fetchV15, kafka.fetchV16, kafka.fetchV17],
  ...FETCH_BY_NAME.all,
]);

/** These versions share one form of request. */
export const PRODUCE = versions("Produce", [
  kafka.produceV7,
  ...[kafka.produceV8, kafka.produceV6, kafka.produceV5, kafka.produceV4],
  kafka.produceV3,
]);

export const INIT_PRODUCER_ID = versions("InitProducerId", [
  kafka.initProducerIdV1,
  ...[kafka.initProducerIdV0, kafka.initProducerIdV2, kafka.initProducerIdV3, kafka.initProducerIdV4],
  kafka.initProducerIdV5,
]);

export const FIND_COORDINATOR = versions("FindCoordinator", [
  kafka.findCoordinatorV4,
  ...[kafka.findCoordinatorV3, kafka.findCoordinatorV2, kafka.findCoordinatorV1, kafka.findCoordinatorV0],
]);

export const OFFSET_FETCH = versions("OffsetFetch", [
  kafka.offsetFetchV8,
  ...[kafka.offsetFetchV7, kafka.offsetFetchV6, kafka.offsetFetchV5, kafka.offsetFetchV4],
  ...[kafka.offsetFetchV3, kafka.offsetFetchV2],
]);

/** The entry point `kindling`: what programs import. */
export { KindlingError } from "../shared/errors.ts";
export type { Accumulator, AccumulatorParam } from "./rdd/accumulator.ts";
export type { Broadcast } from "./rdd/broadcast.ts";
export type { TextOptions } from "./rdd/files/lines.ts";
export type { SaveOptions } from "./rdd/files/save.ts";
export { HashPartitioner, Partitioner, type Partitioning } from "./rdd/partitioners.ts";
export type { PipeOptions } from "./rdd/plans/pipe.ts";
export type { RddDefinition } from "./rdd/plans/sources.ts";
export { RangePartitioner } from "./rdd/range-partitioner.ts";
export { RDD } from "./rdd/rdd.ts";
export type { Comparator } from "./rdd/rows/ordering.ts";
export type { Pair } from "./rdd/rows/pairs.ts";
export { SparkContext } from "./rdd/spark-context.ts";
export { StatCounter } from "./rdd/stat-counter.ts";
export { StorageLevel } from "./rdd/storage-level.ts";
export { TaskContext } from "./rdd/task-context.ts";
export type { OrderOptions, PartitionIterator, SortOptions } from "./rdd/types.ts";
export { type RuntimeConfig, SparkFiles, SparkSession } from "./session.ts";

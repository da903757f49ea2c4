/**
 * A pipeline is the graph of narrow operations that each task of a stage runs, between the sources that the stage reads
 * and its result. Its nodes lie in one list and name their parents by index. So a pipeline is as large as its lineage
 * however many paths lead through it, and neither the driver nor a task needs recursion to follow it.
 */
import type { LazyList } from "../../engine/closures/portable.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import type { Operation } from "../rows/fuse.ts";

/** Makes a partition's rows from its split. It runs in a task, so it must be portable. */
export type Compute<T> = (split: never, task: Task) => Batches<T>;

/** Makes one partition from one partition of each parent. It must be portable. */
export type PartitionTransform<U> = (inputs: Batches<never>[], task: Task, partition: number) => Batches<U>;

/** How the partitions of a dataset are made from those of its parents, without a shuffle. */
export type Operator =
  | { readonly kind: "elementwise"; readonly operation: Operation }
  | { readonly kind: "transform"; readonly transform: PartitionTransform<unknown> }
  | { readonly kind: "cartesian"; readonly transform: PartitionTransform<unknown>; readonly rightSize: number }
  | { readonly kind: "coalesce"; readonly size: number; readonly parentSize: number }
  /** Each partition is the same partition of all the parents, one after another. */
  | { readonly kind: "partitionerAwareUnion" }
  /** The partitions are those of the first parent, then those of the second, and so on. */
  | { readonly kind: "union" };

type WithParents<Fields> = Fields & { readonly parents: readonly number[] };

export type PipelineNode =
  | { readonly kind: "source"; readonly compute: Compute<unknown> }
  | WithParents<Exclude<Operator, { kind: "union" }>>
  /** `starts` holds the first of the union's partitions that comes from each parent. No parent is empty. */
  | WithParents<{ readonly kind: "union"; readonly starts: readonly number[] }>;

export type NodeList = readonly PipelineNode[] | LazyList<PipelineNode>;

/** One partition of the node at an index of the pipeline. */
export type NodePartition = readonly [node: number, partition: number];

/** What a task needs, beside the pipeline, to compute one partition. */
export type PipelineSplit =
  /** Most tasks read one partition of one source. Their form is short, since a stage may have a million of them. */
  | readonly [partition: number, sourceSplit: unknown]
  | readonly [
      partition: number,
      sources: readonly (readonly [...NodePartition, split: unknown])[],
      /** Whether several paths lead to one partition, as in `rdd.zip(rdd)`, so that the task reads a source again. */
      hasRepeats: boolean,
    ];

/** Where the `index`th of `parts` equal parts of `length` things begins. */
export const cutAt = (index: number, parts: number, length: number): number =>
  Number((BigInt(index) * BigInt(length)) / BigInt(parts));

/** Returns the index of the last of the ascending `starts` that is not above the partition. */
function findRange(starts: readonly number[], partition: number): number {
  let low = 0;
  let high = starts.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if ((starts[middle] as number) <= partition) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Spark's `NarrowDependency.getParents`: the partitions that one partition of the node is made from, in order. */
export function getInputs(node: PipelineNode, partition: number): NodePartition[] {
  switch (node.kind) {
    case "source":
      return [];
    case "elementwise":
    case "transform":
    case "partitionerAwareUnion":
      return node.parents.map((parent) => [parent, partition]);
    case "cartesian":
      return [
        [node.parents[0] as number, Math.floor(partition / node.rightSize)],
        [node.parents[1] as number, partition % node.rightSize],
      ];
    case "coalesce": {
      const from = cutAt(partition, node.size, node.parentSize);
      const to = cutAt(partition + 1, node.size, node.parentSize);
      return Array.from({ length: to - from }, (_, offset) => [node.parents[0] as number, from + offset]);
    }
    case "union": {
      const index = findRange(node.starts, partition);
      return [[node.parents[index] as number, partition - (node.starts[index] as number)]];
    }
  }
}

/**
 * The driver's side of a pipeline: lays a dataset and its narrow ancestors out as nodes, and finds each task's split.
 */
import { listAncestorsFirst } from "../../engine/ancestors.ts";
import { LazyList } from "../../engine/closures/portable.ts";
import type { Reads } from "../../engine/driver/stage.ts";
import {
  type Compute,
  getInputs,
  type NodeList,
  type NodePartition,
  type Operator,
  type PipelineNode,
  type PipelineSplit,
} from "./nodes.ts";

/** Up to this many nodes, unpacking them all at once costs a task less than unpacking some of them one by one. */
const MOST_EAGER_NODES = 32;

export interface Derivation {
  readonly operator: Operator;
  readonly parents: readonly PipelineInput[];
}

/** What a pipeline needs to know of a dataset. One without a `derivation` is a source, and computes its own rows. */
export interface PipelineInput {
  readonly size: number;
  readonly split: (partition: number, reads: Reads) => unknown;
  readonly compute: Compute<unknown>;
  readonly derivation?: Derivation | undefined;
}

export interface Pipeline {
  /** Every node comes after its parents, so the last is the root. */
  readonly nodes: readonly PipelineNode[];
  /** The dataset that each node stands for. */
  readonly datasets: readonly PipelineInput[];
}

const getParents = ({ derivation }: PipelineInput): readonly PipelineInput[] => derivation?.parents ?? [];

function countConsumers(root: PipelineInput): Map<PipelineInput, number> {
  const counts = new Map([[root, 0]]);
  for (const dataset of counts.keys())
    for (const parent of getParents(dataset)) counts.set(parent, (counts.get(parent) ?? 0) + 1);
  return counts;
}

/**
 * Returns the parents, with a union of unions merged into one, so that a task of `a.union(b).union(c)...` finds its
 * source in one step. A union with several consumers stays a node, since merging `r.union(r)` would double it each
 * time.
 */
function flattenParents(
  dataset: PipelineInput,
  consumers: ReadonlyMap<PipelineInput, number>,
): readonly PipelineInput[] {
  const kind = dataset.derivation?.operator.kind;
  if (kind !== "union" && kind !== "partitionerAwareUnion") return getParents(dataset);
  const flattened: PipelineInput[] = [];
  const stack = getParents(dataset).toReversed();
  for (let next = stack.pop(); next; next = stack.pop()) {
    const isMerged = next.derivation?.operator.kind === kind && consumers.get(next) === 1;
    if (isMerged) for (const parent of getParents(next).toReversed()) stack.push(parent);
    else if (next.size > 0) flattened.push(next);
  }
  return flattened;
}

/** The node is frozen, because an executor unpacks an immutable item of a `LazyList` only once for all its tasks. */
function createNode({ operator }: Derivation, parentIndexes: number[], parentSizes: readonly number[]): PipelineNode {
  const parents = Object.freeze(parentIndexes);
  if (operator.kind === "union") {
    const starts = [0];
    for (const size of parentSizes.slice(0, -1)) starts.push((starts.at(-1) as number) + size);
    return Object.freeze({ ...operator, parents, starts: Object.freeze(starts) });
  }
  if (operator.kind !== "elementwise") return Object.freeze({ ...operator, parents });
  const operation = Object.freeze({ ...operator.operation, call: Object.freeze({ ...operator.operation.call }) });
  return Object.freeze({ ...operator, parents, operation });
}

export function compilePipeline(root: PipelineInput): Pipeline {
  const consumers = countConsumers(root);
  const datasets = listAncestorsFirst(root, (dataset) => flattenParents(dataset, consumers));
  const indexes = new Map(datasets.map((dataset, index) => [dataset, index]));
  const nodes = datasets.map((dataset): PipelineNode => {
    if (!dataset.derivation) return { kind: "source", compute: dataset.compute };
    const parents = flattenParents(dataset, consumers);
    const parentIndexes = parents.map((parent) => indexes.get(parent) as number);
    const parentSizes = parents.map(({ size }) => size);
    return createNode(dataset.derivation, parentIndexes, parentSizes);
  });
  return { nodes, datasets };
}

/** A task of a union runs only one branch, and must not pay for unpacking thousands of others. */
export function listNodesForTasks({ nodes }: Pipeline): NodeList {
  const isLazy = nodes.length > MOST_EAGER_NODES && nodes.some(({ kind }) => kind === "union");
  return isLazy ? new LazyList(nodes.length, (index) => nodes[index] as PipelineNode) : nodes;
}

/** Finds the partitions of sources that a task reads, from left to right, and visits no partition of a node twice. */
export function splitPipeline({ nodes, datasets }: Pipeline, rootPartition: number, reads: Reads): PipelineSplit {
  const sources: [...NodePartition, unknown][] = [];
  const stack: NodePartition[] = [[nodes.length - 1, rootPartition]];
  let visited: Set<string> | undefined;
  let hasRepeats = false;
  for (let next = stack.pop(); next; next = stack.pop()) {
    const [index, partition] = next;
    if (visited?.has(`${index} ${partition}`)) {
      hasRepeats = true;
      continue;
    }
    visited?.add(`${index} ${partition}`);
    const node = nodes[index] as PipelineNode;
    if (node.kind === "source") sources.push([index, partition, datasets[index]?.split(partition, reads)]);
    const inputs = getInputs(node, partition);
    // Paths can meet again only after they have forked, and most never do.
    if (inputs.length > 1) visited ??= new Set();
    for (const input of inputs.reverse()) stack.push(input);
  }
  return sources.length === 1 && !hasRepeats ? [rootPartition, sources[0]?.[2]] : [rootPartition, sources, hasRepeats];
}

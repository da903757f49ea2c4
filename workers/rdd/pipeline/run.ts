/** A task's side of a pipeline: it connects the nodes that lead from the task's sources to its partition. */
import { portable } from "../../engine/closures/portable.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import { copierOf } from "../rows/copies.ts";
import { applyAll, type Operation } from "../rows/fuse.ts";
import {
  type Compute,
  getInputs,
  type NodeList,
  type NodePartition,
  type PipelineNode,
  type PipelineSplit,
} from "./nodes.ts";

/** Past this, V8 stops inlining anyway. */
const MOST_FUSED = 24;
/** Asking a generator for a batch calls into the generators that feed it, so only this many are nested on one stack. */
const MOST_NESTED = 100;

const isConcatenation = ({ kind }: PipelineNode): boolean =>
  kind === "union" || kind === "partitionerAwareUnion" || kind === "coalesce";

/** Returns a function that gives the split of each source's partition that the task reads. */
function indexSourceSplits(pipelineSplit: PipelineSplit): (source: NodePartition) => unknown {
  if (pipelineSplit.length === 2) return () => pipelineSplit[1];
  const [, sources, hasRepeats] = pipelineSplit;
  // The split of `parallelize` is the rows themselves, which a function may change. So each read needs its own copy.
  const splits = new Map(
    sources.map(([node, partition, split]) => [`${node} ${partition}`, hasRepeats ? copierOf(split) : () => split]),
  );
  return ([node, partition]) => splits.get(`${node} ${partition}`)?.();
}

/** Asks for each batch in a microtask of its own, and so with an empty call stack. */
async function* readOnFreshStack(input: Batches<unknown>): Batches<unknown> {
  await undefined;
  for await (const rows of input) {
    yield rows;
    await undefined;
  }
}

class PipelineRun {
  readonly #nodes: NodeList;
  readonly #task: Task;
  readonly #getSplit: (source: NodePartition) => unknown;

  constructor(nodes: NodeList, split: PipelineSplit, task: Task) {
    this.#nodes = nodes;
    this.#task = task;
    this.#getSplit = indexSourceSplits(split);
  }

  /** Connects nothing until the rows are asked for, so a task that stops early never touches the rest of the graph. */
  open(target: NodePartition, depth: number): Batches<unknown> {
    let iterator: AsyncIterator<unknown[]> | undefined;
    const rows = {
      [Symbol.asyncIterator]: () => {
        iterator ??= this.#connect(target, depth + 1)[Symbol.asyncIterator]();
        return iterator;
      },
    };
    return depth % MOST_NESTED === MOST_NESTED - 1 ? readOnFreshStack(rows) : rows;
  }

  /** Fuses the element-wise operations that end at the target into one loop. A union between them does not end it. */
  #connect(target: NodePartition, depth: number): Batches<unknown> {
    const operations: Operation[] = [];
    let source = target;
    let node = this.#getNode(source);
    while ((node.kind === "elementwise" || node.kind === "union") && operations.length < MOST_FUSED) {
      if (node.kind === "elementwise") operations.push(node.operation);
      source = getInputs(node, source[1])[0] as NodePartition;
      node = this.#getNode(source);
    }
    if (operations.length > 0) return applyAll(this.open(source, depth), operations.reverse());
    if (node.kind === "source") return node.compute(this.#getSplit(source) as never, this.#task);
    if (node.kind !== "transform" && node.kind !== "cartesian") return this.#concatenate(source, depth);
    const inputs = getInputs(node, source[1]).map((input) => this.open(input, depth) as Batches<never>);
    return node.transform(inputs, this.#task, source[1]);
  }

  /**
   * Reads nested unions and coalesces in one loop, so that a batch does not pass through a generator for each of them.
   */
  async *#concatenate(target: NodePartition, depth: number): Batches<unknown> {
    const stack = [target];
    for (let next = stack.pop(); next; next = stack.pop()) {
      const node = this.#getNode(next);
      if (isConcatenation(node)) for (const input of getInputs(node, next[1]).reverse()) stack.push(input);
      else yield* this.open(next, depth);
    }
  }

  #getNode([index]: NodePartition): PipelineNode {
    return this.#nodes.at(index) as PipelineNode;
  }
}

export const runPipeline = portable(
  "rdd.pipeline",
  (nodes: NodeList): Compute<unknown> =>
    (split: PipelineSplit, task) =>
      new PipelineRun(nodes, split, task).open([nodes.length - 1, split[0]], 0),
);

/** One try at one batch: each stream's RDD is made once, when an output first needs it. */
import { onBehalfOf } from "../../rdd/common/arguments.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { Slice } from "../../sql/connector/stream-source.ts";
import type { Batch } from "../core/definition.ts";
import type { Measured } from "../core/progress.ts";
import { dueAt } from "./clock.ts";
import { empty, isKnownEmpty } from "./empty.ts";
import type { Node } from "./graph.ts";
import type { Input } from "./input.ts";
import type { Plan } from "./plan.ts";
import type { Counted, RowCounter } from "./row-counter.ts";
import { type Memory, type Stateful, storedIn } from "./stateful.ts";
import { rowsIn, Store, type Stored } from "./store.ts";

export interface BatchParts {
  readonly plan: Plan;
  readonly batch: Batch<unknown>;
  readonly zeroTime: number;
  readonly counter: RowCounter;
}

export class BatchRun {
  /** None for a stream that has no RDD at this time. */
  readonly rdds = new Map<Node, RDD<unknown> | undefined>();
  /** Of each stateful operation: before the batch at first, and in the end after it. */
  readonly memories: Map<Node, Memory>;
  /** What each has stored in this batch. */
  readonly written = new Map<Node, readonly Stored[]>();
  readonly #parts: BatchParts;
  readonly #counted = new Map<Node, Counted>();

  constructor(parts: BatchParts, memories: readonly Memory[]) {
    this.#parts = parts;
    this.memories = new Map(parts.plan.operators.keys().map((node, place) => [node, memories[place] ?? { panes: [] }]));
  }

  async run(): Promise<Measured> {
    const { plan, batch } = this.#parts;
    for (const output of plan.graph.outputs) {
      const rdd = await this.#rddOf(output.node);
      if (rdd) await output.run(rdd as RDD<never>, batch);
    }
    const inputRows = await Promise.all(plan.inputs.keys().map((node) => this.#counted.get(node)?.count()));
    const stateOperators = Array.from(this.memories, ([node, memory]) => ({
      operatorName: node.call.name,
      numRowsTotal: rowsIn(storedIn(memory)),
      numRowsUpdated: rowsIn(this.written.get(node) ?? []),
      numRowsDroppedByWatermark: 0,
    }));
    const skipped = Array.from(plan.inputs.values(), (input) => input.takeSkipped?.());
    return { inputRows, skipped, stateOperators };
  }

  /** It visits all of the node's ancestors, so that a window takes in batches even between its slides. */
  async #rddOf(node: Node): Promise<RDD<unknown> | undefined> {
    if (this.rdds.has(node)) return this.rdds.get(node);
    const parents: (RDD<unknown> | undefined)[] = [];
    for (const parent of node.parents) parents.push(await this.#rddOf(parent));
    const rdd = parents.includes(undefined) ? undefined : await this.#make(node, parents as RDD<never>[]);
    this.rdds.set(node, rdd);
    return rdd;
  }

  async #make(node: Node, parents: RDD<never>[]): Promise<RDD<unknown> | undefined> {
    const { work } = node;
    const { batch } = this.#parts;
    if (work.kind === "input") return this.#read(node, work.input);
    if (work.kind === "state") return this.#advance(node, work.operator, parents[0] as RDD<never>);
    if (work.nature !== "any" && parents.every(isKnownEmpty)) return this.#empty(node);
    return this.#cached(node, await work.make(parents, batch.time));
  }

  async #read(node: Node, input: Input): Promise<RDD<unknown>> {
    const { plan, batch, counter } = this.#parts;
    const slice = batch.slices[[...plan.inputs.keys()].indexOf(node)] as Slice;
    let rdd: RDD<unknown> = this.#empty(node);
    if (slice.input !== undefined) rdd = await onBehalfOf(node.call, () => input.read(slice.input, batch.objects));
    if (slice.records === undefined && !isKnownEmpty(rdd)) this.#counted.set(node, counter.watch(node.call, rdd));
    return Object.assign(this.#cached(node, this.#counted.get(node)?.rdd ?? rdd), input.extras?.(slice));
  }

  async #advance(node: Node, operator: Stateful, rdd: RDD<never>): Promise<RDD<unknown> | undefined> {
    const { plan, batch, zeroTime } = this.#parts;
    const store = new Store(plan.graph.sc, node.call, batch.objects, batch.batchId);
    const turn = { rdd, store, time: batch.time, dueAt: dueAt(batch.time, zeroTime, node.slideMs) };
    const [memory, result] = await operator.advance(this.memories.get(node) as Memory, turn);
    this.memories.set(node, memory);
    this.written.set(node, store.written);
    // It is read from storage, as a cache would be.
    return result;
  }

  #empty({ call }: Node): RDD<never> {
    return onBehalfOf(call, () => empty(this.#parts.plan.graph.sc));
  }

  /** The cache is an RDD of its own, since the one under it may be the program's, and outlive the batch. */
  #cached(node: Node, rdd: RDD<unknown>): RDD<unknown> {
    if (!this.#parts.plan.cached.has(node) || isKnownEmpty(rdd)) return rdd;
    return onBehalfOf(node.call, () => rdd.derive(node.call, "narrow", (_, parent) => parent).cache());
  }
}

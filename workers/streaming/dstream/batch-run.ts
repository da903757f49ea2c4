/** One try at one batch. Each stream's RDD is made once, when an output first needs it. */
import { onBehalfOf } from "../../rdd/common/arguments.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { Slice } from "../../sql/connector/stream-source.ts";
import type { Batch } from "../core/definition.ts";
import type { BatchMetrics } from "../core/progress.ts";
import { dueAt } from "./clock.ts";
import { empty, isKnownEmpty } from "./empty.ts";
import type { Node } from "./graph.ts";
import type { Input } from "./input.ts";
import type { Plan } from "./plan.ts";
import type { Counted, RowCounter } from "./row-counter.ts";
import { rowsIn, type SavedRdd, StateStore } from "./state-store.ts";
import { type OperatorState, type StatefulOperator, savedRddsOf } from "./stateful.ts";

export interface BatchRunOptions {
  readonly plan: Plan;
  readonly batch: Batch<unknown>;
  readonly zeroTime: number;
  readonly counter: RowCounter;
}

export class BatchRun {
  /** A stream that has no RDD at this time maps to undefined. */
  readonly rdds = new Map<Node, RDD<unknown> | undefined>();
  /** The state of each stateful operation. It starts as the state before the batch, and ends as the state after it. */
  readonly operatorStates: Map<Node, OperatorState>;
  /** What each stateful operation has saved in this batch. */
  readonly written = new Map<Node, readonly SavedRdd[]>();
  readonly #options: BatchRunOptions;
  readonly #counted = new Map<Node, Counted>();

  constructor(options: BatchRunOptions, operatorStates: readonly OperatorState[]) {
    this.#options = options;
    this.operatorStates = new Map(
      options.plan.operators.keys().map((node, index) => [node, operatorStates[index] ?? { panes: [] }]),
    );
  }

  async run(): Promise<BatchMetrics> {
    const { plan, batch } = this.#options;
    for (const output of plan.graph.outputs) {
      const rdd = await this.#rddOf(output.node);
      if (rdd) await output.run(rdd as RDD<never>, batch);
    }
    const inputRows = await Promise.all(plan.inputs.keys().map((node) => this.#counted.get(node)?.count()));
    const stateOperators = Array.from(this.operatorStates, ([node, state]) => ({
      operatorName: node.call.name,
      numRowsTotal: rowsIn(savedRddsOf(state)),
      numRowsUpdated: rowsIn(this.written.get(node) ?? []),
      numRowsDroppedByWatermark: 0,
    }));
    const skipped = Array.from(plan.inputs.values(), (input) => input.takeSkipped?.());
    return { inputRows, skipped, stateOperators };
  }

  /** Visits all of the node's ancestors, so that a window takes in batches even between its slides. */
  async #rddOf(node: Node): Promise<RDD<unknown> | undefined> {
    if (this.rdds.has(node)) return this.rdds.get(node);
    const parents: (RDD<unknown> | undefined)[] = [];
    for (const parent of node.parents) parents.push(await this.#rddOf(parent));
    const rdd = parents.includes(undefined) ? undefined : await this.#makeRdd(node, parents as RDD<never>[]);
    this.rdds.set(node, rdd);
    return rdd;
  }

  async #makeRdd(node: Node, parents: RDD<never>[]): Promise<RDD<unknown> | undefined> {
    const { operation } = node;
    const { batch } = this.#options;
    if (operation.kind === "input") return this.#read(node, operation.input);
    if (operation.kind === "state") return this.#advance(node, operation.operator, parents[0] as RDD<never>);
    if (operation.nature !== "any" && parents.every(isKnownEmpty)) return this.#empty(node);
    return this.#cacheIfNeeded(node, await operation.make(parents, batch.time));
  }

  async #read(node: Node, input: Input): Promise<RDD<unknown>> {
    const { plan, batch, counter } = this.#options;
    const slice = batch.slices[[...plan.inputs.keys()].indexOf(node)] as Slice;
    let rdd: RDD<unknown> = this.#empty(node);
    if (slice.input !== undefined) rdd = await onBehalfOf(node.call, () => input.read(slice.input, batch.objects));
    if (slice.records === undefined && !isKnownEmpty(rdd)) this.#counted.set(node, counter.watch(node.call, rdd));
    return Object.assign(this.#cacheIfNeeded(node, this.#counted.get(node)?.rdd ?? rdd), input.extras?.(slice));
  }

  async #advance(node: Node, operator: StatefulOperator, rdd: RDD<never>): Promise<RDD<unknown> | undefined> {
    const { plan, batch, zeroTime } = this.#options;
    const store = new StateStore(plan.graph.sc, node.call, batch.objects, batch.batchId);
    const current = { rdd, store, time: batch.time, dueAt: dueAt(batch.time, zeroTime, node.slideMs) };
    const [state, result] = await operator.advance(this.operatorStates.get(node) as OperatorState, current);
    this.operatorStates.set(node, state);
    this.written.set(node, store.written);
    // The result needs no cache, since it is read from storage as a cache would be.
    return result;
  }

  #empty({ call }: Node): RDD<never> {
    return onBehalfOf(call, () => empty(this.#options.plan.graph.sc));
  }

  /** The cache is an RDD of its own, since the one under it may be the program's, and outlive the batch. */
  #cacheIfNeeded(node: Node, rdd: RDD<unknown>): RDD<unknown> {
    if (!this.#options.plan.cached.has(node) || isKnownEmpty(rdd)) return rdd;
    return onBehalfOf(node.call, () => rdd.derive(node.call, "narrow", (_, parent) => parent).cache());
  }
}

/** Presents a graph of DStreams to the core as one stream. */

import { shareTopLevelClasses } from "../../engine/closures/classes.ts";
import { Lease } from "../../engine/driver/lease.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { StoredObject } from "../../sql/connector/checkpoint-objects.ts";
import type { StreamSource } from "../../sql/connector/stream-source.ts";
import type { Batch, Outcome, StreamDefinition, Trigger } from "../core/definition.ts";
import { BatchRun } from "./batch-run.ts";
import { type Timeline, tickAfter } from "./clock.ts";
import { DelayLog } from "./delay-log.ts";
import { Gate, type GatedSlice } from "./gate.ts";
import type { Graph, Node } from "./graph.ts";
import { identityOf, type Plan, planOf } from "./plan.ts";
import { RowCounter } from "./row-counter.ts";
import { partsOf } from "./state-store.ts";
import { savedRddsOf } from "./stateful.ts";

export interface State extends Timeline {
  /** The checkpoint's objects that each source's position needs. */
  readonly sourceObjects: readonly (readonly StoredObject[])[];
  /** Each `DriverState` as JSON. */
  readonly saved: readonly string[];
}

/** A batch whose RDDs may still be used. */
interface RememberedBatch {
  readonly time: number;
  readonly rdds: BatchRun["rdds"];
  readonly lease: Lease;
  /** What those RDDs may read of the checkpoint. */
  objects: readonly StoredObject[];
}

export class Runner implements StreamDefinition<State> {
  readonly call: Call;
  readonly checkpoint: string | undefined;
  readonly identity: StreamDefinition["identity"];
  readonly sources: readonly StreamSource[];
  readonly trigger: Trigger;
  readonly #plan: Plan;
  readonly #gates: readonly Gate[];
  readonly #counter: RowCounter;
  #remembered: RememberedBatch[] = [];
  #state: State | undefined;
  /** The driver's states as they were before a try that has not yet succeeded. */
  #savedBeforeTry: readonly string[] | undefined;

  constructor(call: Call, graph: Graph, checkpoint: string | undefined, maxDelayMs = Infinity) {
    this.call = call;
    this.checkpoint = checkpoint;
    this.#plan = planOf(graph);
    const { inputs, operators, reachMs } = this.#plan;
    const { intervalMs } = graph;
    this.identity = identityOf(this.#plan);
    this.#gates = Array.from(inputs.values(), (input) => new Gate(input));
    this.sources = this.#gates.map(({ source }) => source);
    this.#counter = new RowCounter(graph.sc.driver);
    const clockSettings = {
      intervalMs,
      reachMs,
      maxDelayMs,
      slidesMs: Array.from(operators.keys(), ({ slideMs }) => slideMs),
    };
    const delayLog = new DelayLog(call.site, intervalMs);
    const timeAfter = (last: number | undefined, now: number): number => {
      const { time, takesInput } = tickAfter(last, now, this.#state, clockSettings);
      if (last !== undefined) delayLog.note(now - last - intervalMs, !takesInput || time > last + intervalMs);
      for (const gate of this.#gates) gate.isShut = !takesInput;
      return time;
    };
    this.trigger = { kind: "clock", intervalMs, timeAfter };
  }

  /** Whether all that had arrived when `drain` was called has been in a batch. */
  get isDrained(): boolean {
    return this.#gates.every((gate) => gate.isDrained);
  }

  drain(): void {
    for (const gate of this.#gates) gate.drain();
  }

  rddsOf(node: Node, from: number, to: number): RDD<unknown>[] {
    return this.#remembered.flatMap(({ time, rdds }) => (time >= from && time <= to && rdds.get(node)) || []);
  }

  async run(batch: Batch<State>): Promise<Outcome<State>> {
    const { time, state } = batch;
    const slices = batch.slices as readonly GatedSlice[];
    const { graph } = this.#plan;
    if (this.#savedBeforeTry) this.#restore(this.#savedBeforeTry);
    this.#savedBeforeTry ??= this.#save();
    this.#counter.reset();
    const zeroTime = state?.zeroTime ?? time - graph.intervalMs;
    const run = new BatchRun({ plan: this.#plan, batch, zeroTime, counter: this.#counter }, state?.memories ?? []);
    const stateObjects = (): StoredObject[] => partsOf([...run.operatorStates.values()].flatMap(savedRddsOf));
    const current: RememberedBatch = { time, rdds: run.rdds, lease: new Lease(), objects: stateObjects() };
    this.#forget((other) => other.time === time);
    this.#remembered.push(current);

    const measured = await Lease.during(current.lease, () => run.run());
    const memories = [...run.operatorStates.values()];
    const saved = this.#save();
    this.#savedBeforeTry = undefined;
    current.objects = [...current.objects, ...partsOf([...run.written.values()].flat())];
    const openAt = state && slices.some(({ isShut }) => isShut) ? state.openAt : time;
    const sourceObjects = slices.map(({ objects = [] }) => objects);
    const lasting = this.#remembered.filter((other) => other.time > time - graph.rememberMs);
    const objects = [...new Set([...stateObjects(), ...lasting.flatMap((other) => other.objects)])];
    return { ...measured, state: { zeroTime, openAt, memories, sourceObjects, saved }, objects };
  }

  resumed(state: State): void {
    // The state may hold instances, and this run has not yet sent their classes to any task.
    shareTopLevelClasses();
    this.#restore(state.saved);
    this.committed(state);
  }

  committed(state: State): void {
    this.#state = state;
    for (const [index, gate] of this.#gates.entries()) gate.objects = state.sourceObjects[index] ?? [];
    // The last batch stays through the next, so that an RDD that the program carries on is not computed again.
    const last = this.#remembered.at(-1)?.time ?? 0;
    this.#forget(({ time }) => time < last && time <= last - this.#plan.graph.rememberMs);
  }

  close(): void {
    if (this.#savedBeforeTry) this.#restore(this.#savedBeforeTry);
    this.#forget(() => true);
  }

  #forget(isOver: (batch: RememberedBatch) => boolean): void {
    for (const { lease } of this.#remembered.filter(isOver)) lease.end();
    this.#remembered = this.#remembered.filter((batch) => !isOver(batch));
  }

  #save(): string[] {
    return this.#plan.graph.driverStates.map((state) => JSON.stringify(state.save() ?? null));
  }

  #restore(saved: readonly string[]): void {
    for (const [index, json] of saved.entries()) this.#plan.graph.driverStates[index]?.restore(JSON.parse(json));
  }
}

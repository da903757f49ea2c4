/** The graph of DStreams that a program has declared. Nothing here runs. */
import { type Call, misuse } from "../../rdd/common/arguments.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { SparkContext } from "../../rdd/spark-context.ts";
import type { Batch } from "../core/definition.ts";
import { durationText } from "./durations.ts";
import type { Input } from "./input.ts";
import type { StatefulOperator } from "./stateful.ts";

export interface Step {
  readonly kind: "step";
  /** A "narrow" or a "shuffle" step gives no rows for an empty batch, so it is not called for one. */
  readonly nature: "narrow" | "shuffle" | "any";
  make(rdds: RDD<never>[], time: number): RDD<unknown> | Promise<RDD<unknown>>;
}

export type Operation =
  | { readonly kind: "input"; readonly input: Input }
  | { readonly kind: "state"; readonly operator: StatefulOperator }
  | Step;

/** One DStream. */
export interface Node {
  readonly call: Call;
  readonly parents: readonly Node[];
  /** How often the stream has an RDD. */
  readonly slideMs: number;
  readonly operation: Operation;
  isCached?: boolean;
}

export interface Output {
  readonly call: Call;
  readonly node: Node;
  /** The description is shown in progress reports, and is part of the checkpoint's identity. */
  readonly description: string;
  run(rdd: RDD<never>, batch: Pick<Batch<unknown>, "time" | "isRetry">): unknown;
}

/**
 * A small value on the driver that outputs change, such as a model. It is committed with each batch, and put back when
 * the stream resumes and before a batch is tried again.
 */
export interface DriverState<Json = unknown> {
  /** The description is part of the checkpoint's identity. */
  readonly description: string;
  /** The result is stored as JSON, which has no NaN, no Infinity and no typed arrays. */
  save(): Json;
  restore(saved: Json): void;
}

export class Graph {
  readonly sc: SparkContext;
  readonly intervalMs: number;
  /** Each node comes after its parents. */
  readonly nodes: Node[] = [];
  readonly outputs: Output[] = [];
  readonly driverStates: DriverState[] = [];
  rememberMs = 0;
  /** The call that has started or stopped the context. */
  sealedBy: Call | undefined;

  constructor(sc: SparkContext, intervalMs: number) {
    this.sc = sc;
    this.intervalMs = intervalMs;
  }

  assertOpen(call: Call): void {
    if (!this.sealedBy) return;
    const what = `comes after its StreamingContext's ${this.sealedBy.name} at ${this.sealedBy.site}. A context runs once, with the streams and outputs that it has by then.`;
    throw misuse(call, what, "STREAMING_CONTEXT_STARTED");
  }

  add(
    call: Call,
    parents: readonly Node[],
    operation: Operation,
    slideMs = parents[0]?.slideMs ?? this.intervalMs,
  ): Node {
    this.assertOpen(call);
    if (!parents.every((parent) => this.nodes.includes(parent)))
      throw misuse(call, "combines streams of different StreamingContexts.", "INCOMPATIBLE_STREAMS");
    const slides = [...new Set(parents.map((parent) => durationText(parent.slideMs)))];
    if (slides.length > 1) {
      const what = `combines streams that slide every ${slides.join(" and every ")}. Give them windows of one slideDuration.`;
      throw misuse(call, what, "INCOMPATIBLE_STREAMS");
    }
    const node = { call, parents, slideMs, operation };
    this.nodes.push(node);
    return node;
  }

  addOutput(output: Output): void {
    this.assertOpen(output.call);
    this.outputs.push(output);
  }

  addDriverState<Json>(call: Call, state: DriverState<Json>): void {
    this.assertOpen(call);
    this.driverStates.push(state);
  }
}

/**
 * From a stream's query to one batch's. It goes from the leaves up, and each stateful operation runs when it is
 * reached, so what lies above it reads its output from the state.
 */

import { fail } from "../../sql/common/errors.ts";
import type { OutputMode } from "../../sql/connector/stream-sink.ts";
import type { Builder } from "../../sql/optimizer/builder.ts";
import { pruneColumns } from "../../sql/optimizer/prune-columns.ts";
import { DUPLICATE_MARKS } from "../../sql/plans/duplicates.ts";
import { type Column, isWindow, literal, type Window } from "../../sql/plans/expr.ts";
import {
  type Computed,
  extend,
  idsOf,
  inputsOf,
  type LogicalPlan,
  mapInputs,
  outputOf,
  type PlanOf,
  type Scan,
} from "../../sql/plans/plan.ts";
import { isUnbounded, nodesOf } from "../../sql/plans/traits.ts";
import { eachQuery } from "../../sql/plans/walk.ts";
import { carried, type Times, timesAfter, watermarkIn, withWatermark } from "./plan/event-times.ts";
import { checkStateless, checkSubqueries, notIncremental } from "./plan/rules.ts";
import { aggregation } from "./state/aggregation.ts";
import { deduplication } from "./state/deduplication.ts";
import type { Operator } from "./state/operator.ts";

/** What differs between checking a query and running a batch of it. Each is called in the same order every time. */
export interface Steps {
  input(scan: Scan): Promise<LogicalPlan>;
  /** The same rows, with the column's times observed. */
  watermark(plan: LogicalPlan, column: Column, delayMs: number): LogicalPlan;
  stateful(operator: Operator): Promise<LogicalPlan>;
}

interface Flow {
  readonly plan: LogicalPlan;
  readonly times: Times;
  /** `final` rows are never taken back, `updated` ones replace earlier ones, and `whole` is the entire result. */
  readonly rows: "final" | "updated" | "whole";
  readonly hasState: boolean;
}

/** The column that numbers duplicates, in the node that dropDuplicates has made. */
function duplicatesIn(node: LogicalPlan): readonly [Column, Window, isWithinWatermark: boolean] | undefined {
  for (const { column, expr } of "columns" in node ? node.columns : []) {
    const by = isWindow(expr) ? expr.over?.orderBy[0]?.by : undefined;
    if (isWindow(expr) && by?.kind === "literal" && Object.values<unknown>(DUPLICATE_MARKS).includes(by.value))
      return [column, expr.over as Window, by.value === DUPLICATE_MARKS.withinWatermark];
  }
  return undefined;
}

class Incremental {
  readonly #root: LogicalPlan;
  readonly #mode: OutputMode;
  readonly #steps: Steps;
  readonly #builder: Builder;
  readonly #shared = new Map<number, Flow>();

  constructor(root: LogicalPlan, mode: OutputMode, steps: Steps, builder: Builder) {
    this.#root = root;
    this.#mode = mode;
    this.#steps = steps;
    this.#builder = builder;
  }

  async flowOf(node: LogicalPlan): Promise<Flow> {
    checkSubqueries(node);
    if (node.kind === "scan")
      return { plan: await this.#steps.input(node), times: new Map(), rows: "final", hasState: false };
    if (node.kind === "shared") return this.#sharedFlow(node);
    const flows = new Map<LogicalPlan, Flow>();
    for (const input of inputsOf(node).filter(isUnbounded)) flows.set(input, await this.flowOf(input));
    const all = [...flows.values()];
    const first = all[0] as Flow;
    const plan = mapInputs(node, (input) => flows.get(input)?.plan ?? input);
    if (all.some(({ rows }) => rows !== first.rows))
      notIncremental("Combining an aggregated stream with one that is not");
    // The whole result is a table like any other.
    if (first.rows === "whole") return { ...first, plan };

    const duplicates = duplicatesIn(node);
    if (plan.kind === "aggregate") return this.#aggregated(plan, first);
    if (plan.kind === "distinct") return this.#distinct(first);
    if (duplicates) return this.#withoutDuplicates(plan as PlanOf<"extend">, first, ...duplicates);
    checkStateless(node);
    const hasState = all.some((flow) => flow.hasState);
    if (plan.kind === "setOperation") {
      // A column is an event time only if it is one in every input.
      const each = all.map((flow) => carried(flow.times, outputOf(flow.plan), plan.output));
      const times = new Map(
        [...(each[0] as Times)].filter(([id, { delayMs }]) =>
          each.every((other) => other.has(id) && (other.get(id)?.delayMs === undefined) === (delayMs === undefined)),
        ),
      );
      const flow = { ...first, plan: { ...plan, isAll: true }, times, hasState };
      return plan.isAll ? flow : this.#distinct(flow);
    }
    const times = timesAfter(plan, first.times);
    const mark = watermarkIn(plan);
    if (!mark) return { ...first, plan, times };
    if (hasState && withWatermark(outputOf(first.plan), first.times).length > 0)
      notIncremental("A second watermark after a stateful operation", "The first one holds for all that follows.");
    return { ...first, times, plan: this.#steps.watermark(plan, mark.column, times.get(mark.column.id)?.delayMs ?? 0) };
  }

  async #sharedFlow({ id, shared, output }: PlanOf<"shared">): Promise<Flow> {
    if (!shared || shared.step) return notIncremental("A recursive query over a stream");
    const flow = this.#shared.get(id) ?? (await this.flowOf(shared.plan));
    this.#shared.set(id, flow);
    const times = carried(flow.times, outputOf(flow.plan), output);
    return { ...flow, times, plan: { kind: "shared", id, output, shared: { id, plan: flow.plan } } };
  }

  async #aggregated(node: PlanOf<"aggregate">, input: Flow): Promise<Flow> {
    const mode = this.#mode;
    const plan = await this.#stateful(input, aggregation(node, input.times, mode, this.#builder));
    const rows = mode === "append" ? "final" : mode === "update" ? "updated" : "whole";
    return { plan, rows, hasState: true, times: timesAfter(node, input.times) };
  }

  async #distinct(input: Flow): Promise<Flow> {
    const request = { input: input.plan, times: input.times, keys: outputOf(input.plan), passed: [] };
    return { ...input, hasState: true, plan: await this.#stateful(input, deduplication(request, this.#builder)) };
  }

  async #withoutDuplicates(
    node: PlanOf<"extend">,
    input: Flow,
    number: Column,
    { partitionBy }: Window,
    isWithinWatermark: boolean,
  ): Promise<Flow> {
    // Each row that is new goes through the state's files, so it takes along only what the query goes on to use.
    const lean = nodesOf(eachQuery(this.#root, pruneColumns)).find(
      (other) => duplicatesIn(other)?.[0].id === number.id,
    );
    const used = idsOf(lean && "input" in lean ? lean.input : node.input);
    const keys = partitionBy as readonly Column[];
    const passed = outputOf(node.input).filter(({ id }) => used.has(id));
    const request = { input: input.plan, times: input.times, keys, passed, isWithinWatermark };
    const plan = await this.#stateful(input, deduplication(request, this.#builder));
    // The nodes above still name the other columns, although nothing comes of them.
    const unused = outputOf(node.input).filter(({ id }) => !used.has(id));
    const filled: Computed[] = unused.map((column) => ({ column, expr: literal(null, column.type) }));
    return {
      ...input,
      hasState: true,
      plan: extend(plan, [...filled, { column: number, expr: literal(1, number.type) }]),
    };
  }

  #stateful({ rows }: Flow, operator: Operator): Promise<LogicalPlan> {
    if (rows === "updated")
      notIncremental("In update mode, a stateful operation after an aggregation", "Use append mode with a watermark.");
    return this.#steps.stateful(operator);
  }
}

export async function incremental(
  root: LogicalPlan,
  mode: OutputMode,
  steps: Steps,
  builder: Builder,
): Promise<LogicalPlan> {
  if (!isUnbounded(root))
    fail(
      "WRITE_STREAM_NOT_ALLOWED",
      "writeStream needs a DataFrame that comes from readStream. For this one, use write.",
    );
  const { plan, rows } = await new Incremental(root, mode, steps, builder).flowOf(root);
  if (mode === "complete" && rows !== "whole")
    fail("STREAMING_OUTPUT_MODE.UNSUPPORTED_OPERATION", "Complete mode needs an aggregation. Use append mode.");
  return plan;
}

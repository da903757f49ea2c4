/**
 * Makes one batch's plan from a stream's query. The walk goes from the leaves up, and each stateful operation runs when
 * it is reached, so what lies above it reads its output from the state.
 */

import { fail } from "../../sql/common/errors.ts";
import type { OutputMode } from "../../sql/connector/stream-sink.ts";
import type { PlanBuilder } from "../../sql/optimizer/builder.ts";
import { pruneColumns } from "../../sql/optimizer/prune-columns.ts";
import { DUPLICATE_MARKS } from "../../sql/plans/duplicates.ts";
import { type Column, isWindow, literal, type Window } from "../../sql/plans/expr.ts";
import {
  type ComputedColumn,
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
import { type EventTimeColumns, renameEventTimes, timesAfter, watermarkIn, withWatermark } from "./plan/event-times.ts";
import { checkStateless, checkSubqueries, refuseIncremental } from "./plan/unsupported-operations.ts";
import { aggregation } from "./state/aggregation.ts";
import { deduplication } from "./state/deduplication.ts";
import type { Operator } from "./state/operator.ts";

/**
 * The steps that differ between checking a query and running a batch of it. They are called in the same order every
 * time.
 */
export interface IncrementalSteps {
  input(scan: Scan): Promise<LogicalPlan>;
  /** Returns a plan of the same rows that also reports the column's times. */
  watermark(plan: LogicalPlan, column: Column, delayMs: number): LogicalPlan;
  stateful(operator: Operator): Promise<LogicalPlan>;
}

interface StreamPlan {
  readonly plan: LogicalPlan;
  readonly times: EventTimeColumns;
  /** `final` rows are never taken back, `updated` ones replace earlier ones, and `whole` is the entire result. */
  readonly rows: "final" | "updated" | "whole";
  readonly hasState: boolean;
}

interface DropDuplicates {
  /** The column that numbers the rows of each key. */
  readonly rowNumber: Column;
  readonly window: Window;
  readonly isWithinWatermark: boolean;
}

/** Recognizes the node that `dropDuplicates` has made. */
function duplicatesIn(node: LogicalPlan): DropDuplicates | undefined {
  for (const { column, expr } of "columns" in node ? node.columns : []) {
    const by = isWindow(expr) ? expr.over?.orderBy[0]?.by : undefined;
    if (isWindow(expr) && by?.kind === "literal" && Object.values<unknown>(DUPLICATE_MARKS).includes(by.value)) {
      const isWithinWatermark = by.value === DUPLICATE_MARKS.withinWatermark;
      return { rowNumber: column, window: expr.over as Window, isWithinWatermark };
    }
  }
  return undefined;
}

const ROWS_OF_AGGREGATE = { append: "final", update: "updated", complete: "whole" } as const;

class IncrementalPlanner {
  readonly #root: LogicalPlan;
  readonly #mode: OutputMode;
  readonly #steps: IncrementalSteps;
  readonly #builder: PlanBuilder;
  readonly #shared = new Map<number, StreamPlan>();

  constructor(root: LogicalPlan, mode: OutputMode, steps: IncrementalSteps, builder: PlanBuilder) {
    this.#root = root;
    this.#mode = mode;
    this.#steps = steps;
    this.#builder = builder;
  }

  async planStream(node: LogicalPlan): Promise<StreamPlan> {
    checkSubqueries(node);
    if (node.kind === "scan")
      return { plan: await this.#steps.input(node), times: new Map(), rows: "final", hasState: false };
    if (node.kind === "shared") return this.#planShared(node);
    const streams = new Map<LogicalPlan, StreamPlan>();
    for (const input of inputsOf(node).filter(isUnbounded)) streams.set(input, await this.planStream(input));
    const all = [...streams.values()];
    const first = all[0] as StreamPlan;
    const plan = mapInputs(node, (input) => streams.get(input)?.plan ?? input);
    if (all.some(({ rows }) => rows !== first.rows))
      refuseIncremental("Combining an aggregated stream with one that is not");
    // The whole result is a table like any other.
    if (first.rows === "whole") return { ...first, plan };

    const duplicates = duplicatesIn(node);
    if (plan.kind === "aggregate") return this.#planAggregate(plan, first);
    if (plan.kind === "distinct") return this.#planDistinct(first);
    if (duplicates) return this.#planDropDuplicates(plan as PlanOf<"extend">, first, duplicates);
    checkStateless(node);
    const hasState = all.some((stream) => stream.hasState);
    if (plan.kind === "setOperation") {
      // A column is an event time only if it is one in every input.
      const each = all.map((stream) => renameEventTimes(stream.times, outputOf(stream.plan), plan.output));
      const times = new Map(
        [...(each[0] as EventTimeColumns)].filter(([id, { delayMs }]) =>
          each.every((other) => other.has(id) && (other.get(id)?.delayMs === undefined) === (delayMs === undefined)),
        ),
      );
      const stream = { ...first, plan: { ...plan, isAll: true }, times, hasState };
      return plan.isAll ? stream : this.#planDistinct(stream);
    }
    const times = timesAfter(plan, first.times);
    const marked = watermarkIn(plan);
    if (!marked) return { ...first, plan, times };
    if (hasState && withWatermark(outputOf(first.plan), first.times).length > 0)
      refuseIncremental("A second watermark after a stateful operation", "The first one holds for all that follows.");
    return {
      ...first,
      times,
      plan: this.#steps.watermark(plan, marked.column, times.get(marked.column.id)?.delayMs ?? 0),
    };
  }

  async #planShared({ id, shared, output }: PlanOf<"shared">): Promise<StreamPlan> {
    if (!shared || shared.step) return refuseIncremental("A recursive query over a stream");
    const stream = this.#shared.get(id) ?? (await this.planStream(shared.plan));
    this.#shared.set(id, stream);
    const times = renameEventTimes(stream.times, outputOf(stream.plan), output);
    return { ...stream, times, plan: { kind: "shared", id, output, shared: { id, plan: stream.plan } } };
  }

  async #planAggregate(node: PlanOf<"aggregate">, input: StreamPlan): Promise<StreamPlan> {
    const mode = this.#mode;
    const plan = await this.#planStateful(input, aggregation(node, input.times, mode, this.#builder));
    return { plan, rows: ROWS_OF_AGGREGATE[mode], hasState: true, times: timesAfter(node, input.times) };
  }

  async #planDistinct(input: StreamPlan): Promise<StreamPlan> {
    const request = { input: input.plan, times: input.times, keys: outputOf(input.plan), passed: [] };
    return { ...input, hasState: true, plan: await this.#planStateful(input, deduplication(request, this.#builder)) };
  }

  async #planDropDuplicates(
    node: PlanOf<"extend">,
    input: StreamPlan,
    { rowNumber, window, isWithinWatermark }: DropDuplicates,
  ): Promise<StreamPlan> {
    // Each row that is new goes through the state's files, so it takes along only what the query goes on to use.
    const pruned = nodesOf(eachQuery(this.#root, pruneColumns)).find(
      (other) => duplicatesIn(other)?.rowNumber.id === rowNumber.id,
    );
    const used = idsOf(pruned && "input" in pruned ? pruned.input : node.input);
    const keys = window.partitionBy as readonly Column[];
    const passed = outputOf(node.input).filter(({ id }) => used.has(id));
    const request = { input: input.plan, times: input.times, keys, passed, isWithinWatermark };
    const plan = await this.#planStateful(input, deduplication(request, this.#builder));
    // The nodes above still name the other columns, although nothing comes of them.
    const unused = outputOf(node.input).filter(({ id }) => !used.has(id));
    const filled: ComputedColumn[] = unused.map((column) => ({ column, expr: literal(null, column.type) }));
    return {
      ...input,
      hasState: true,
      plan: extend(plan, [...filled, { column: rowNumber, expr: literal(1, rowNumber.type) }]),
    };
  }

  #planStateful({ rows }: StreamPlan, operator: Operator): Promise<LogicalPlan> {
    if (rows === "updated")
      refuseIncremental(
        "In update mode, a stateful operation after an aggregation",
        "Use append mode with a watermark.",
      );
    return this.#steps.stateful(operator);
  }
}

export async function planIncrementally(
  root: LogicalPlan,
  mode: OutputMode,
  steps: IncrementalSteps,
  builder: PlanBuilder,
): Promise<LogicalPlan> {
  if (!isUnbounded(root))
    fail(
      "WRITE_STREAM_NOT_ALLOWED",
      "writeStream needs a DataFrame that comes from readStream. For this one, use write.",
    );
  const { plan, rows } = await new IncrementalPlanner(root, mode, steps, builder).planStream(root);
  if (mode === "complete" && rows !== "whole")
    fail("STREAMING_OUTPUT_MODE.UNSUPPORTED_OPERATION", "Complete mode needs an aggregation. Use append mode.");
  return plan;
}

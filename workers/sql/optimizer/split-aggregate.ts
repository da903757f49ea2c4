/** Splits an aggregation into a partial one within each partition, and a final one over their results. */

import { appended } from "../../../shared/lists.ts";
import { allOf, booleanCall } from "../plans/conditions.ts";
import { type Column, type Expr, literal, type Reduction, TRUE } from "../plans/expr.ts";
import { fingerprint } from "../plans/fingerprint.ts";
import { type ComputedColumn, extend, joinPlans, kept, type LogicalPlan, type PlanOf, project } from "../plans/plan.ts";
import { BIGINT, type DataType, DOUBLE, INT } from "../types/data-type.ts";
import { type PlanBuilder, reductionOf } from "./builder.ts";

type Aggregate = PlanOf<"aggregate">;

const SELF_MERGING = /^(sum|min|max|bool_and|bool_or|bit_and|bit_or|bit_xor)$/;
const OTHER_MERGEABLE = /^(count|avg|first|last|arg_m(in|ax)_null|(co)?var_(pop|samp))$/;

const reductionsOf = ({ columns }: Aggregate): Reduction[] => columns.map(({ expr }) => expr as Reduction);

/**
 * Tells whether all the aggregates can be made in parts. One that builds a list gains nothing from it, since a list is
 * no smaller than its rows.
 */
export const canSplit = (node: Aggregate): boolean =>
  reductionsOf(node).every(({ name, orderBy, isDistinct }) =>
    isDistinct
      ? /^(count|sum|avg|min|max)$/.test(name)
      : !orderBy && (SELF_MERGING.test(name) || OTHER_MERGEABLE.test(name)),
  );

export const hasDistinct = (node: Aggregate): boolean => reductionsOf(node).some(({ isDistinct }) => isDistinct);

/** Collects the partial aggregates, and the windows and final aggregates that merge them. */
export class FinalAggregation {
  readonly partials: ComputedColumn[] = [];
  readonly #windows: ComputedColumn[] = [];
  readonly #finals: ComputedColumn[] = [];
  readonly #keys: readonly Column[];
  readonly #builder: PlanBuilder;

  constructor(keys: readonly Column[], builder: PlanBuilder) {
    this.#keys = keys;
    this.#builder = builder;
  }

  partial(reduction: Reduction): Column {
    return this.#addOnce(this.partials, reduction);
  }

  window(reduction: Reduction): Column {
    return this.#addOnce(this.#windows, reduction);
  }

  final(reduction: Reduction): Column {
    return this.#addOnce(this.#finals, reduction);
  }

  /** Adds what the reduction needs to each layer, and returns its value in terms of the final aggregates. */
  merge(reduction: Reduction): Expr {
    const { name, args, type, filter, ignoresNulls } = reduction;
    const { site } = this.#builder;
    const [x = TRUE, y = x] = args;
    const part = (kind: string, operand: readonly Expr[], partType = type): Column =>
      this.#addOnce(this.partials, reductionOf(kind, operand, partType, { filter }));
    const total = (value: Expr): Column => this.final(reductionOf("sum", [value], value.type));
    const count = (operand: Expr): Expr => site.cast(part("count", [operand], BIGINT), DOUBLE);
    if (name === "avg") return site.call("/", total(part("sum", args)), site.call("nullifzero", total(count(x))));
    if (name.includes("var_")) return this.#mergeMoment(reduction, part);
    const value = this.#addOnce(this.partials, reduction);
    if (name === "count") return site.call("coalesce", total(value), literal(0n, BIGINT));
    if (name.startsWith("arg_"))
      return this.final(reductionOf(name, [value, part(name.slice(4, 7), [y], y.type)], type));
    const hadRows = SELF_MERGING.test(name)
      ? undefined
      : booleanCall(">", part("count", [TRUE], BIGINT), literal(0n, BIGINT));
    return this.final(reductionOf(name, [value], type, { filter: hadRows, ignoresNulls }));
  }

  /**
   * Merges a variance or a covariance by Chan's formula: each part's own co-moment, plus that of its means about the
   * whole group's.
   */
  #mergeMoment(
    { name, args }: Reduction,
    part: (name: string, args: readonly Expr[], type?: DataType) => Column,
  ): Expr {
    const { call, cast } = this.#builder.site;
    const [x = TRUE, y = x] = args;
    const final = (kind: string, value: Expr): Column => this.final(reductionOf(kind, [value], DOUBLE));
    const over = { partitionBy: this.#keys, orderBy: [] };
    const overGroup = (value: Expr): Column =>
      this.#addOnce(this.#windows, reductionOf("sum", [value], DOUBLE, { over }));
    const n = cast(part("count", [x], BIGINT), DOUBLE);
    const weightedSum = (value: Expr): Column => final("sum", call("*", n, value));
    const offsetOf = (operand: Expr): Expr => {
      const mean = part("avg", [operand]);
      return call("-", mean, call("/", overGroup(call("*", n, mean)), call("nullifzero", overGroup(n))));
    };
    const partMoment = call("+", part(name.replace("samp", "pop"), args), call("*", offsetOf(x), offsetOf(y)));
    // The group's mean is rounded, so the offsets do not quite add up to zero.
    const drift = call(
      "/",
      call("*", weightedSum(offsetOf(x)), weightedSum(offsetOf(y))),
      call("nullifzero", final("sum", n)),
    );
    // The parts' means are rounded too, so they may differ even where all the values are equal.
    const isFlat = (operand: Expr): Expr => {
      const variance = part("var_pop", name.startsWith("var_") ? args : [operand, operand]);
      const sample = part("first", [operand]);
      const partsAreFlat = call("=", final("max", variance), literal(0, DOUBLE));
      return call("and", partsAreFlat, call("=", final("min", sample), final("max", sample)));
    };
    const coMoment = call(
      "when",
      call("or", isFlat(x), isFlat(y)),
      literal(0, DOUBLE),
      call("-", weightedSum(partMoment), drift),
    );
    const degreesOfFreedom = call("-", final("sum", n), literal(name.endsWith("samp") ? 1 : 0, DOUBLE));
    return call("/", coMoment, call("nullifzero", degreesOfFreedom));
  }

  planAbove(input: LogicalPlan, columns: readonly ComputedColumn[]): LogicalPlan {
    const final: LogicalPlan = {
      kind: "aggregate",
      input: extend(input, this.#windows),
      keys: this.#keys,
      columns: this.#finals,
    };
    return project(final, [...this.#keys.map(kept), ...columns]);
  }

  #addOnce(layer: ComputedColumn[], expr: Expr): Column {
    const known = layer.find((computed) => fingerprint(computed.expr) === fingerprint(expr));
    return (known ?? appended(layer, this.#builder.computed(expr))).column;
  }
}

/** `finish` needs all the partial rows of a group in one task. */
export function splitAggregate(
  node: Aggregate,
  builder: PlanBuilder,
): { readonly partial: Aggregate; finish(partials: LogicalPlan): LogicalPlan } {
  const finalStep = new FinalAggregation(node.keys, builder);
  const columns = node.columns.map(({ column, expr }) => ({ column, expr: finalStep.merge(expr as Reduction) }));
  return {
    partial: { ...node, columns: finalStep.partials },
    finish: (partials) => finalStep.planAbove(partials, columns),
  };
}

/** An aggregation whose rows are first grouped by some values too. */
export interface GroupingByValues {
  readonly finalStep: FinalAggregation;
  /** The first aggregation's key for one of the values. It is NULL in the rows that belong to another value. */
  keyOf(value: Expr): Column;
  /** Merges an aggregate that does not depend on the values, or a DISTINCT one of one of them. */
  merge(reduction: Reduction): Expr;
  plan(columns: readonly ComputedColumn[]): LogicalPlan;
}

/** With several different values, each row is repeated once for each, with NULL for the others. */
export function groupByValues(node: Aggregate, given: readonly Expr[], builder: PlanBuilder): GroupingByValues {
  const { site } = builder;
  const finalStep = new FinalAggregation(node.keys, builder);
  const values = new Map(given.map((value) => [fingerprint(value), value]));
  const copy = values.size > 1 ? builder.columnLike({ type: INT, text: "copy" }) : undefined;
  const isInCopy = (copyIndex: number): Expr[] => (copy ? [booleanCall("=", copy, literal(copyIndex, INT))] : []);
  const keys = new Map(
    values
      .entries()
      .map(([valueId, value], copyIndex) => [
        valueId,
        builder.computed(copy ? site.call("when", ...isInCopy(copyIndex), value) : value),
      ]),
  );
  const rows = Array.from({ length: values.size }, (_, copyIndex) => [copyIndex]);
  const input = extend(
    copy ? joinPlans("inner", node.input, { kind: "rows", output: [copy], rows }, TRUE) : node.input,
    [...keys.values()],
  );
  const firstKeys = [...node.keys, ...keys.values().map(({ column }) => column)];
  const keyOf = (value: Expr): Column => (keys.get(fingerprint(value)) as ComputedColumn).column;
  return {
    finalStep,
    keyOf,
    merge: (reduction) => {
      const { name, type, filter, isDistinct } = reduction;
      if (isDistinct) return finalStep.final(reductionOf(name, [keyOf(filteredValueOf(reduction, builder))], type));
      return finalStep.merge({
        ...reduction,
        filter: copy ? allOf([...isInCopy(0), ...(filter ? [filter] : [])]) : filter,
      });
    },
    plan: (columns) =>
      finalStep.planAbove({ kind: "aggregate", input, keys: firstKeys, columns: finalStep.partials }, columns),
  };
}

/** The aggregate's first argument, or NULL in the rows that its FILTER leaves out. */
export const filteredValueOf = ({ args: [value = TRUE], filter }: Reduction, { site }: PlanBuilder): Expr =>
  filter ? site.call("when", filter, value) : value;

export const distinctValuesOf = (node: Aggregate, builder: PlanBuilder): Expr[] =>
  reductionsOf(node).flatMap((one) => (one.isDistinct ? [filteredValueOf(one, builder)] : []));

/** Rewrites DISTINCT aggregates as two aggregations, of which the first has the distinct values among its keys. */
export function withoutDistinct(node: Aggregate, builder: PlanBuilder): LogicalPlan {
  const { merge, plan } = groupByValues(node, distinctValuesOf(node, builder), builder);
  return plan(node.columns.map(({ column, expr }) => ({ column, expr: merge(expr as Reduction) })));
}

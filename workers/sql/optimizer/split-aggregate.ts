/** An aggregation as two: one within each partition, and one of their results. */

import { appended } from "../../../shared/lists.ts";
import { allOf, testOf } from "../plans/conditions.ts";
import { type Column, type Expr, literal, type Reduction, TRUE } from "../plans/expr.ts";
import { fingerprint } from "../plans/fingerprint.ts";
import { type Computed, extend, joined, kept, type LogicalPlan, type PlanOf, project } from "../plans/plan.ts";
import { BIGINT, type DataType, DOUBLE, INT } from "../types/data-type.ts";
import { type Builder, reductionOf } from "./builder.ts";

type Aggregate = PlanOf<"aggregate">;

const MERGED_BY_ITSELF = /^(sum|min|max|bool_and|bool_or|bit_and|bit_or|bit_xor)$/;
const MERGED_OTHERWISE = /^(count|avg|first|last|arg_m(in|ax)_null|(co)?var_(pop|samp))$/;

const reductionsOf = ({ columns }: Aggregate): Reduction[] => columns.map(({ expr }) => expr as Reduction);

/** A list is no smaller than its rows, so nothing is gained by making it in parts. */
export const canSplit = (node: Aggregate): boolean =>
  reductionsOf(node).every(({ name, orderBy, isDistinct }) =>
    isDistinct
      ? /^(count|sum|avg|min|max)$/.test(name)
      : !orderBy && (MERGED_BY_ITSELF.test(name) || MERGED_OTHERWISE.test(name)),
  );

export const hasDistinct = (node: Aggregate): boolean => reductionsOf(node).some(({ isDistinct }) => isDistinct);

/** The layers above a partial aggregation, as they are being filled. */
class Merging {
  readonly partials: Computed[] = [];
  readonly #windows: Computed[] = [];
  readonly #finals: Computed[] = [];
  readonly #keys: readonly Column[];
  readonly #builder: Builder;

  constructor(keys: readonly Column[], builder: Builder) {
    this.#keys = keys;
    this.#builder = builder;
  }

  final(reduction: Reduction): Column {
    return this.#added(this.#finals, reduction);
  }

  /** The reduction's value, from those of its parts. */
  merged(whole: Reduction): Expr {
    const { name, args, type, filter, ignoresNulls } = whole;
    const { site } = this.#builder;
    const [x = TRUE, y = x] = args;
    const part = (kind: string, of: readonly Expr[], partType = type): Column =>
      this.#added(this.partials, reductionOf(kind, of, partType, { filter }));
    const total = (value: Expr): Column => this.final(reductionOf("sum", [value], value.type));
    const count = (of: Expr): Expr => site.cast(part("count", [of], BIGINT), DOUBLE);
    if (name === "avg") return site.call("/", total(part("sum", args)), site.call("nullifzero", total(count(x))));
    if (name.includes("var_")) return this.#mergedMoment(whole, part);
    const value = this.#added(this.partials, whole);
    if (name === "count") return site.call("coalesce", total(value), literal(0n, BIGINT));
    if (name.startsWith("arg_"))
      return this.final(reductionOf(name, [value, part(name.slice(4, 7), [y], y.type)], type));
    const hadRows = MERGED_BY_ITSELF.test(name)
      ? undefined
      : testOf(">", part("count", [TRUE], BIGINT), literal(0n, BIGINT));
    return this.final(reductionOf(name, [value], type, { filter: hadRows, ignoresNulls }));
  }

  /** Chan's formula: each part's own co-moment, and that of its means about the whole group's. */
  #mergedMoment(
    { name, args }: Reduction,
    part: (name: string, args: readonly Expr[], type?: DataType) => Column,
  ): Expr {
    const { call, cast } = this.#builder.site;
    const [x = TRUE, y = x] = args;
    const final = (kind: string, value: Expr): Column => this.final(reductionOf(kind, [value], DOUBLE));
    const over = { partitionBy: this.#keys, orderBy: [] };
    const overGroup = (value: Expr): Column =>
      this.#added(this.#windows, reductionOf("sum", [value], DOUBLE, { over }));
    const n = cast(part("count", [x], BIGINT), DOUBLE);
    const weightedSum = (value: Expr): Column => final("sum", call("*", n, value));
    const offsetOf = (of: Expr): Expr => {
      const mean = part("avg", [of]);
      return call("-", mean, call("/", overGroup(call("*", n, mean)), call("nullifzero", overGroup(n))));
    };
    const own = call("+", part(name.replace("samp", "pop"), args), call("*", offsetOf(x), offsetOf(y)));
    // The group's mean is rounded, so the offsets do not quite add up to zero.
    const drift = call(
      "/",
      call("*", weightedSum(offsetOf(x)), weightedSum(offsetOf(y))),
      call("nullifzero", final("sum", n)),
    );
    // So are the parts' means, which may then differ where all the values are equal.
    const isFlat = (of: Expr): Expr => {
      const variance = part("var_pop", name.startsWith("var_") ? args : [of, of]);
      const sample = part("first", [of]);
      const partsAreFlat = call("=", final("max", variance), literal(0, DOUBLE));
      return call("and", partsAreFlat, call("=", final("min", sample), final("max", sample)));
    };
    const coMoment = call(
      "when",
      call("or", isFlat(x), isFlat(y)),
      literal(0, DOUBLE),
      call("-", weightedSum(own), drift),
    );
    const freedom = call("-", final("sum", n), literal(name.endsWith("samp") ? 1 : 0, DOUBLE));
    return call("/", coMoment, call("nullifzero", freedom));
  }

  above(input: LogicalPlan, columns: readonly Computed[]): LogicalPlan {
    const final: LogicalPlan = {
      kind: "aggregate",
      input: extend(input, this.#windows),
      keys: this.#keys,
      columns: this.#finals,
    };
    return project(final, [...this.#keys.map(kept), ...columns]);
  }

  #added(layer: Computed[], expr: Expr): Column {
    const known = layer.find((one) => fingerprint(one.expr) === fingerprint(expr));
    return (known ?? appended(layer, this.#builder.computed(expr))).column;
  }
}

/** `finish` needs all the partial rows of a group in one task. */
export function splitAggregate(
  node: Aggregate,
  builder: Builder,
): { readonly partial: Aggregate; finish(partials: LogicalPlan): LogicalPlan } {
  const merging = new Merging(node.keys, builder);
  const columns = node.columns.map(({ column, expr }) => ({ column, expr: merging.merged(expr as Reduction) }));
  return { partial: { ...node, columns: merging.partials }, finish: (partials) => merging.above(partials, columns) };
}

/**
 * Without DISTINCT: a first aggregation has the distinct values among its keys. If there are several lists of them,
 * each row is repeated once for each, with NULL for the others' values.
 */
export function withoutDistinct(node: Aggregate, builder: Builder): LogicalPlan {
  const { site } = builder;
  const merging = new Merging(node.keys, builder);
  const valueIn = ({ args: [value = TRUE], filter }: Reduction): Expr =>
    filter ? site.call("when", filter, value) : value;
  const values = new Map(
    reductionsOf(node).flatMap((one) => (one.isDistinct ? [[fingerprint(valueIn(one)), valueIn(one)] as const] : [])),
  );
  const copy = values.size > 1 ? builder.columnLike({ type: INT, text: "copy" }) : undefined;
  const isCopy = (number: number): Expr[] => (copy ? [testOf("=", copy, literal(number, INT))] : []);
  const keys = new Map(
    values
      .entries()
      .map(([print, value], number) => [
        print,
        builder.computed(copy ? site.call("when", ...isCopy(number), value) : value),
      ]),
  );
  const columns = node.columns.map(({ column, expr }) => {
    const one = expr as Reduction;
    const key = one.isDistinct ? keys.get(fingerprint(valueIn(one))) : undefined;
    const filter = copy ? allOf([...isCopy(0), ...(one.filter ? [one.filter] : [])]) : one.filter;
    return {
      column,
      expr: key ? merging.final(reductionOf(one.name, [key.column], one.type)) : merging.merged({ ...one, filter }),
    };
  });
  const rows = Array.from({ length: values.size }, (_, number) => [number]);
  const input = extend(copy ? joined("inner", node.input, { kind: "rows", output: [copy], rows }, TRUE) : node.input, [
    ...keys.values(),
  ]);
  const first: LogicalPlan = {
    kind: "aggregate",
    input,
    keys: [...node.keys, ...keys.values().map(({ column }) => column)],
    columns: merging.partials,
  };
  return merging.above(first, columns);
}

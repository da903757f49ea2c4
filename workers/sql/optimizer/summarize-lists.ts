import { appended } from "../../../shared/lists.ts";
import { estimateOf } from "../estimates/estimates.ts";
import { isCallOf } from "../plans/conditions.ts";
import type { Call, Column, Expr, Reduction } from "../plans/expr.ts";
import { holdsEffects } from "../plans/expr-traits.ts";
import { childrenOf, partsOfExprs, rewriter } from "../plans/expr-walk.ts";
import { type ComputedColumn, exprsOf, extend, idsOf, type LogicalPlan, mapExprs, type PlanOf } from "../plans/plan.ts";
import { nodesOf } from "../plans/traits.ts";
import { bottomUp } from "../plans/walk.ts";
import { BIGINT, DOUBLE } from "../types/data-type.ts";
import { type PlanBuilder, reductionOf } from "./builder.ts";
import type { Rule } from "./rule.ts";
import { canSplit, distinctValuesOf, filteredValueOf, groupByValues } from "./split-aggregate.ts";
import { type CountedSummary, distinctCountSummary, modeSummary, percentileSummary } from "./summaries.ts";

type Aggregate = PlanOf<"aggregate">;

/** With fewer rows than these, a list is faster, and an exact count costs little. */
const [MIN_LIST_ROWS, MIN_SKETCH_ROWS] = [50_000, 1_000_000];

const COUNTED = ["$percentile", "$mode"];
const MOMENTS = ["$skewness", "$kurtosis"];

/** Finds the calls that summarize each list. A list that the query also uses in another way is left out. */
function findSummaries(query: LogicalPlan): Map<number, Call[]> {
  const roots = nodesOf(query).flatMap(exprsOf);
  const parts = partsOfExprs(roots);
  const isSummary = (part: Expr): part is Call =>
    isCallOf(part, ...COUNTED, ...MOMENTS) && part.args[0]?.kind === "column";
  const byList = Map.groupBy(parts.filter(isSummary), ({ args }) => (args[0] as Column).id);
  for (const used of [...roots, ...parts.filter((part) => !isSummary(part)).flatMap(childrenOf)])
    if (used.kind === "column") byList.delete(used.id);
  for (const id of idsOf(query)) byList.delete(id);
  return byList;
}

/** The rewrite of one query. It notes the column that takes each call's place. */
class Summarizer {
  readonly replacements = new Map<Expr, Column>();
  readonly #summaries: ReadonlyMap<number, Call[]>;
  readonly #builder: PlanBuilder;

  constructor(query: LogicalPlan, builder: PlanBuilder) {
    this.#summaries = findSummaries(query);
    this.#builder = builder;
  }

  rewrite(node: Aggregate): LogicalPlan {
    const { rows } = estimateOf(node.input);
    if (rows < MIN_LIST_ROWS || exprsOf(node).some(holdsEffects)) return node;
    const [withSums, moments] = this.#withoutMomentLists(node);
    return extend(this.#fromCounts(withSums, rows) ?? withSums, moments);
  }

  #callsOf({ column, expr }: ComputedColumn, names: readonly string[]): readonly Call[] {
    const { name, isDistinct, orderBy } = expr as Reduction;
    const calls = name === "list" && !isDistinct && !orderBy ? (this.#summaries.get(column.id) ?? []) : [];
    return calls.every((call) => names.includes(call.name)) ? calls : [];
  }

  #replace(call: Call, expr: Expr): ComputedColumn {
    const computed = this.#builder.computed(expr);
    this.replacements.set(call, computed.column);
    return computed;
  }

  /** Sums the powers of each value's distance from its group's mean. Sums of the values' own powers would lose their digits. */
  #withoutMomentLists(node: Aggregate): readonly [Aggregate, ComputedColumn[]] {
    const builder = this.#builder;
    const { call } = builder.site;
    const results: ComputedColumn[] = [];
    let { input } = node;
    const columns = node.columns.flatMap((computed) => {
      const calls = this.#callsOf(computed, MOMENTS);
      if (calls.length === 0) return [computed];
      const value = builder.computed(filteredValueOf(computed.expr as Reduction, builder));
      const mean = builder.computed(
        reductionOf("avg", [value.column], DOUBLE, { over: { partitionBy: node.keys, orderBy: [] } }),
      );
      input = extend(extend(input, [value]), [mean]);
      const powers = [call("-", value.column, mean.column)];
      while (powers.length < 4) powers.push(call("*", powers.at(-1) as Expr, powers[0] as Expr));
      const sums = [
        reductionOf("count", [value.column], BIGINT),
        ...["min", "max"].map((name) => reductionOf(name, [value.column], DOUBLE)),
        ...powers.map((power) => reductionOf("sum", [power], DOUBLE)),
      ].map((sum) => builder.computed(sum));
      for (const one of calls)
        results.push(this.#replace(one, call(`${one.name}OfSums`, ...sums.map(({ column }) => column))));
      return sums;
    });
    return [{ ...node, input, columns }, results];
  }

  /** Returns `undefined` if nothing can be computed from counts, or if another aggregate cannot be merged from parts. */
  #fromCounts(node: Aggregate, rows: number): LogicalPlan | undefined {
    const builder = this.#builder;
    const summaries: (readonly [Call | Column, CountedSummary])[] = [];
    const hashed: ComputedColumn[] = [];
    const others = node.columns.filter((computed) => {
      const reduction = computed.expr as Reduction;
      if (reduction.relativeError !== undefined && rows >= MIN_SKETCH_ROWS) {
        const { column } = appended(hashed, builder.computed(filteredValueOf(reduction, builder)));
        summaries.push([computed.column, distinctCountSummary(column, reduction.relativeError, builder)]);
        return false;
      }
      const calls = this.#callsOf(computed, COUNTED);
      const found = calls.map((call) =>
        (call.name === "$mode" ? modeSummary : percentileSummary)(call, reduction, builder),
      );
      if (calls.length === 0 || found.includes(undefined)) return true;
      summaries.push(...calls.map((call, index) => [call, found[index] as CountedSummary] as const));
      return false;
    });
    // Grouping by the values would change which row comes first.
    const isMergeable = ({ expr }: ComputedColumn): boolean => !/^(first|last)$/.test((expr as Reduction).name);
    if (summaries.length === 0 || !canSplit({ ...node, columns: others }) || !others.every(isMergeable))
      return undefined;

    const grouping = groupByValues(
      { ...node, input: extend(node.input, hashed) },
      [...summaries.map(([, { value }]) => value), ...distinctValuesOf({ ...node, columns: others }, builder)],
      builder,
    );
    const merged = others.map(({ column, expr }) => ({ column, expr: grouping.merge(expr as Reduction) }));
    const results = summaries.map(([replaced, { result }]) => {
      const expr = result(grouping, node.keys);
      return replaced.kind === "call" ? this.#replace(replaced, expr) : { column: replaced, expr };
    });
    return grouping.plan([...merged, ...results]);
  }
}

function summarizeLists(query: LogicalPlan, builder: PlanBuilder): LogicalPlan {
  const mayShrink = (expr: Expr): boolean =>
    expr.kind === "reduction" && (expr.name === "list" || expr.relativeError !== undefined);
  const isCandidate = (node: LogicalPlan): node is Aggregate =>
    node.kind === "aggregate" && exprsOf(node).some(mayShrink);
  if (!nodesOf(query).some(isCandidate)) return query;
  const summarizer = new Summarizer(query, builder);
  const rewritten = bottomUp((node) => (isCandidate(node) ? summarizer.rewrite(node) : node))(query);
  const replace = rewriter((part) => summarizer.replacements.get(part));
  return bottomUp((node) => mapExprs(node, replace))(rewritten);
}

/**
 * Percentiles, the mode, skewness and kurtosis are defined on a list of each group's values, and a list does not spill.
 * On many rows this rule computes them from groupings and windows, which do. A large `approx_count_distinct` becomes a
 * sketch, and is the only one whose answer changes, within the error that it states.
 */
export const SUMMARIZE_LISTS: Rule = { name: "SummarizeLists", isOptional: true, apply: summarizeLists };

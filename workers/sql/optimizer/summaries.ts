/** How each aggregate that summarizes a list is computed without the list. `summarize-lists.ts` is the rule that does so. */
import { tupleOf } from "../functions/aggregate/basic.ts";
import { booleanCall, isCallOf } from "../plans/conditions.ts";
import { type Call, type Column, type Expr, literal, type Reduction, type Window } from "../plans/expr.ts";
import { arrayOf, BIGINT, DOUBLE, INT, isFloating, isNested } from "../types/data-type.ts";
import { type PlanBuilder, reductionOf } from "./builder.ts";
import { filteredValueOf, type GroupingByValues } from "./split-aggregate.ts";

const MAX_PERCENTAGES = 100;
/** This many buckets give a standard error of 0.8%, and nearly always the exact count of a few dozen values. */
const MIN_BUCKETS = 2 ** 14;
const MAX_BUCKETS = 2 ** 24;

/** An aggregate that can be computed from how often each value occurs in a group. */
export interface CountedSummary {
  readonly value: Expr;
  result(grouping: GroupingByValues, keys: readonly Column[]): Expr;
}

const constantOf = (expr: Expr | undefined): unknown => (expr?.kind === "literal" ? expr.value : undefined);

/** Grouping turns -0 into 0, so a float is taken from one of its rows. */
function countedValueOf(value: Expr, { keyOf, finalStep }: GroupingByValues): { value: Column; count: Column } {
  const key = keyOf(value);
  return {
    value: isFloating(key.type) ? finalStep.partial(reductionOf("min", [key], key.type)) : key,
    count: finalStep.partial(reductionOf("count", [key], BIGINT)),
  };
}

/** Sorts the distinct values, and keeps only those whose ranks lie near a wanted one. */
export function percentileSummary(call: Call, list: Reduction, builder: PlanBuilder): CountedSummary | undefined {
  const { site } = builder;
  const [, given, , isDescending] = call.args;
  const percentages = [constantOf(given)].flat() as number[];
  const [pair] = list.args;
  const [, measured, , weight] = pair && isCallOf(pair, "named_struct") ? pair.args : [];
  if (!measured || constantOf(weight) !== 1n || percentages.length === 0 || percentages.length > MAX_PERCENTAGES)
    return undefined;
  const filtered = filteredValueOf({ ...list, args: [measured] }, builder);
  const result: CountedSummary["result"] = (grouping, keys) => {
    const { value, count } = countedValueOf(filtered, grouping);
    const orderBy = [{ by: value, isDescending: constantOf(isDescending) === true, nullsFirst: true }];
    const sumUpTo = (side: "current" | "following"): Column => {
      const over: Window = {
        partitionBy: keys,
        orderBy,
        frame: { unit: "rows", start: { side: "preceding" }, end: { side } },
      };
      return grouping.finalStep.window(reductionOf("sum", [count], BIGINT, { over }));
    };
    const [end, total] = [sumUpTo("current"), sumUpTo("following")];
    const isNear = (percentage: number): Expr => {
      const rank = site.call("*", site.cast(total, DOUBLE), literal(percentage, DOUBLE));
      const distance = site.call("-", site.cast(end, DOUBLE), rank);
      return site.call(
        "between",
        distance,
        literal(-2, DOUBLE),
        site.call("+", site.cast(count, DOUBLE), literal(2, DOUBLE)),
      );
    };
    const entry = tupleOf([value, end, total], site);
    const isAnyNear =
      percentages.length > 1 ? booleanCall("or", ...percentages.map(isNear)) : isNear(percentages[0] as number);
    const filter = booleanCall("and", site.call("isnotnull", value), isAnyNear);
    const entries = grouping.finalStep.final(reductionOf("list", [entry], arrayOf(entry.type), { filter }));
    return site.call("$rankedPercentile", entries, ...call.args.slice(1));
  };
  return { value: filtered, result };
}

export function modeSummary(call: Call, list: Reduction, builder: PlanBuilder): CountedSummary | undefined {
  if (isNested(call.type) || call.type.kind === "interval") return undefined;
  const filtered = filteredValueOf(list, builder);
  const result: CountedSummary["result"] = (grouping, keys) => {
    const { value, count } = countedValueOf(filtered, grouping);
    const most = grouping.finalStep.window(
      reductionOf("max", [count], BIGINT, { over: { partitionBy: keys, orderBy: [] } }),
    );
    const pick = constantOf(call.args[1]) === 1 ? "min" : "max";
    return grouping.finalStep.final(reductionOf(pick, [value], value.type, { filter: booleanCall("=", count, most) }));
  };
  return { value: filtered, result };
}

/**
 * Hashes each value to a bucket and to a fraction, and keeps each bucket's least fraction. The more values a bucket has
 * had, the smaller that is, so the fractions give an estimate whose error falls with the root of the buckets' number.
 */
export function distinctCountSummary(filtered: Column, relativeError: number, { site }: PlanBuilder): CountedSummary {
  const buckets = Math.min(MAX_BUCKETS, Math.max(MIN_BUCKETS, Math.ceil(4 / relativeError ** 2)));
  const bucket = site.call("$hashBucket", filtered, literal(buckets, INT));
  const result: CountedSummary["result"] = ({ keyOf, finalStep }) => {
    const filter = site.call("isnotnull", keyOf(bucket));
    const least = finalStep.partial(reductionOf("min", [site.call("$hashFraction", filtered)], DOUBLE, { filter }));
    const used = site.cast(finalStep.final(reductionOf("count", [least], BIGINT)), DOUBLE);
    const all = literal(buckets, DOUBLE);
    // An empty bucket counts as the fraction 1.
    const fractions = site.call("+", site.call("-", all, used), finalStep.final(reductionOf("sum", [least], DOUBLE)));
    const estimate = site.call("round", site.call("/", site.call("*", all, used), fractions));
    return site.call("coalesce", site.cast(estimate, BIGINT), literal(0n, BIGINT));
  };
  return { value: bucket, result };
}

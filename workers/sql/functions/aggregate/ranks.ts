/** Aggregates that need all of a group's values at once. */
import { fail } from "../../common/errors.ts";
import { type Expr, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { toDouble } from "../../types/decimal.ts";
import { type Integer, saturated } from "../../types/integers.ts";
import { compare, identityOf, type Value, type Values } from "../../types/value.ts";
import {
  type Aggregate,
  ANY,
  DAY_TIME,
  elementOf,
  exactly,
  type FunctionTable,
  fn,
  INTEGRAL,
  NUMERIC,
  nth,
  type Reducer,
  type Scalar,
  typeAt,
  typed,
  YEAR_MONTH,
} from "../core/definition.ts";
import { allPresent, listOf, tupleOf } from "./basic.ts";

const MEASURABLE = [NUMERIC, YEAR_MONTH, DAY_TIME];
const PERCENTAGES = [T.DOUBLE, T.arrayOf(T.DOUBLE)];
const ONE = literal(1n, T.BIGINT);
type Method = "continuous" | "discrete";

function checkPercentages(percentages: Expr, site: Reducer): Expr {
  const value = site.constant(percentages, "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT");
  if ([value].flat().some((percentage) => !(typeof percentage === "number" && percentage >= 0 && percentage <= 1)))
    site.mismatch("a percentage must be from 0 to 1");
  return literal(value, percentages.type);
}

function percentileType(type: T.DataType): T.DataType {
  if (!T.isAnsiInterval(type)) return T.DOUBLE;
  return type.kind === "dayTime" ? T.DAY_TIME : T.YEAR_MONTH;
}

function percentile(
  value: Expr,
  percentages: Expr,
  method: Method,
  site: Reducer,
  { weight = ONE as Expr, isDescending = false, type = percentileType(value.type) } = {},
): Expr {
  const pair = [value, site.cast(weight, T.BIGINT)];
  const pairs = site.reduce("list", [tupleOf(pair, site)], T.arrayOf(tupleOf(pair, site).type), {
    filter: allPresent(pair, site),
  });
  return site.call(
    "$percentile",
    pairs,
    checkPercentages(percentages, site),
    literal(method, T.STRING),
    literal(isDescending, T.BOOLEAN),
    literal(null, type),
  );
}

const withinGroup = (method: Method): Aggregate => ({
  params: [PERCENTAGES],
  withinGroup: "required",
  window: "whole",
  reduce: (args, site) => {
    const [{ by, isDescending } = site.mismatch("it needs WITHIN GROUP"), more] = site.withinGroup ?? [];
    if (more) fail("INVALID_WITHIN_GROUP_EXPRESSION.WRONG_NUM_ORDERINGS", `${site.name} orders by one expression.`);
    return percentile(site.call("u+", by), nth(args, 0), method, site, { isDescending });
  },
});

/** Values in order, each with the number of rows up to and including it. Values that no wanted rank falls on may be absent. */
type Ranked = readonly (readonly [value: Value, end: number])[];

/** Defines a percentile of a list, from which `rank` gives the ranked values and the number of rows. */
function percentileFunction<Entry>(
  rank: (entries: readonly Entry[], isDescending: boolean) => readonly [Ranked, total: number],
): Scalar {
  const make: Scalar["make"] = ({ args }) => {
    const [from = T.VOID, to] = [T.partsOf(elementOf(args))[0], typeAt(args, 4)];
    const asNumber = (value: Value): number =>
      from.kind === "decimal" ? toDouble(value as bigint, from.scale) : Number(value);
    const result = (number: number): Value => (T.isAnsiInterval(to) ? saturated(number, to) : number);
    return (
      entries: readonly Entry[] | null,
      percentages: number | number[],
      method: Method,
      isDescending: boolean,
    ) => {
      const [ranked, total] = rank(entries ?? [], isDescending);
      const at = (index: number): Value => ranked.find((entry) => entry[1] > index)?.[0] ?? null;
      const one = (percentage: number): Value => {
        if (method === "discrete") {
          const value = at(Math.max(0, Math.ceil(percentage * total) - 1));
          return T.sameType(from, to) ? value : result(asNumber(value));
        }
        const position = (total - 1) * percentage;
        const low = asNumber(at(Math.floor(position)));
        const high = asNumber(at(Math.ceil(position)));
        return result(low === high ? low : low + (position - Math.floor(position)) * (high - low));
      };
      if (total === 0) return null;
      return typeof percentages === "number" ? one(percentages) : percentages.map(one);
    };
  };
  return typed(
    [ANY, ANY, T.STRING, T.BOOLEAN, ANY],
    (args) => (typeAt(args, 1).kind === "array" ? T.arrayOf(typeAt(args, 4), false) : typeAt(args, 4)),
    make,
    { nulls: "passed" },
  );
}

function rankWeighted(given: readonly (readonly [Value, bigint])[], isDescending: boolean): readonly [Ranked, number] {
  if (given.some((pair) => pair[1] < 0n))
    fail("NEGATIVE_VALUES_IN_FREQUENCY_EXPRESSION", "A frequency cannot be negative.");
  const pairs = given
    .filter((pair) => pair[1] > 0n)
    .sort((a, b) => (isDescending ? compare(b[0], a[0]) : compare(a[0], b[0])));
  let total = 0;
  const ranked = pairs.map((pair) => {
    total += Number(pair[1]);
    return [pair[0], total] as const;
  });
  return [ranked, total];
}

/** Each entry has a value, its end and the total. See optimizer/summaries.ts. */
const rankCounted = (entries: readonly (readonly [Value, bigint, bigint])[]): readonly [Ranked, number] => [
  entries.map((entry) => [entry[0], Number(entry[1])] as const).sort((a, b) => a[1] - b[1]),
  Number(entries[0]?.[2] ?? 0),
];

/** Returns the most frequent value. A tie goes to the value that sorts first, where `sign` is 1 for ascending order. */
function modeOf(values: Values, sign: Integer): Value {
  const groups = [...Map.groupBy(values, identityOf).values()];
  return (
    groups.sort((a, b) => b.length - a.length || Number(sign) * compare(a[0] as Value, b[0] as Value))[0]?.[0] ?? null
  );
}

const mode = (value: Expr, sign: number, site: Reducer): Expr =>
  site.call("$mode", listOf(value, { ...site, withinGroup: undefined }), literal(sign, T.INT));

export const RANK_AGGREGATES: FunctionTable = {
  $percentile: percentileFunction(rankWeighted),
  $rankedPercentile: percentileFunction(rankCounted),
  percentile: {
    params: [MEASURABLE, PERCENTAGES, INTEGRAL],
    defaults: [ONE],
    reduce: (args, site) => percentile(nth(args, 0), nth(args, 1), "continuous", site, { weight: nth(args, 2) }),
  },
  median: {
    params: [MEASURABLE],
    window: "whole",
    reduce: (args, site) => percentile(nth(args, 0), literal(0.5, T.DOUBLE), "continuous", site),
  },
  percentile_cont: withinGroup("continuous"),
  percentile_disc: withinGroup("discrete"),
  "percentile_approx approx_percentile": {
    params: [[...MEASURABLE, ...[T.DATE, T.TIMESTAMP, T.TIMESTAMP_NTZ].map(exactly)], PERCENTAGES, INTEGRAL],
    defaults: [literal(10_000, T.INT)],
    reduce: (args, site) => {
      if (!(Number(site.constant(nth(args, 2), "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT")) > 0))
        site.mismatch("the accuracy must be above 0");
      return percentile(nth(args, 0), nth(args, 1), "discrete", site, { type: typeAt(args, 0) });
    },
  },
  $mode: fn([ANY, T.INT], elementOf, modeOf),
  mode: [
    {
      params: [ANY, exactly(T.BOOLEAN)],
      least: 1,
      show: ([value, isFixed]) =>
        isFixed === "true" ? `mode() WITHIN GROUP (ORDER BY ${value} DESC)` : `mode(${value})`,
      reduce: (args, site) => {
        const breaksTies = args[1] ? site.constant(args[1]) : false;
        if (breaksTies === null) site.mismatch("its second argument cannot be NULL");
        if (breaksTies && site.isDistinct)
          fail("INVALID_WITHIN_GROUP_EXPRESSION.DISTINCT_UNSUPPORTED", "A mode that breaks ties takes no DISTINCT.");
        if (breaksTies && T.holds(typeAt(args, 0), ({ kind }) => kind === "interval"))
          site.mismatch("calendar intervals have no order");
        return mode(nth(args, 0), 1, site);
      },
    },
    {
      params: [],
      withinGroup: "required",
      reduce: (_, site) => {
        const [{ by, isDescending } = site.mismatch("it needs WITHIN GROUP")] = site.withinGroup ?? [];
        return mode(by, isDescending ? -1 : 1, site);
      },
    },
  ],
};

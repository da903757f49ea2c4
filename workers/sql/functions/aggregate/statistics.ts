import { type Expr, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { type Aggregate, ANY, type FunctionTable, fn, NUMERIC, nth, type Reducer } from "../core/definition.ts";
import { allPresent, average, listOf, tupleOf } from "./basic.ts";

type CentralSums = readonly [m2: number, m3: number, m4: number];

const D = T.DOUBLE;
const number = (value: number | null): Expr => literal(value, D);

/** DuckDB fails where a variance is not finite, and Spark gives NaN. A row counts only if none of `pairs` is NULL. */
function moment(name: string, args: readonly Expr[], site: Reducer, pairs: readonly Expr[] = args): Expr {
  const filter = allPresent(pairs, site);
  const areFinite = [...new Set(args)]
    .map((arg) => site.call("$isFinite", arg))
    .reduce((a, b) => site.call("and", a, b));
  const value = site.reduce(
    name,
    args.map((arg) => site.call("when", areFinite, arg, number(0))),
    D,
    { filter },
  );
  return site.call(
    "when",
    site.call("or", site.call("isnull", value), site.reduce("bool_and", [areFinite], T.BOOLEAN, { filter })),
    value,
    number(Number.NaN),
  );
}

const ofOne = (reduce: (x: Expr, site: Reducer) => Expr): Aggregate => ({
  params: [D],
  reduce: (args, site) => reduce(nth(args, 0), site),
});

interface Pairs {
  readonly count: () => Expr;
  /** `y` is the first argument, and `x` the second. */
  readonly mean: (of: "x" | "y") => Expr;
  readonly variance: (of: "x" | "y") => Expr;
  readonly covariance: (name?: string) => Expr;
}

/** DISTINCT is about whole pairs, so an aggregate of one side could not honour it. */
function distinctPairs(args: readonly Expr[], site: Reducer): Pairs {
  const pair = tupleOf(args, site);
  const list = site.reduce("list", [pair], T.arrayOf(pair.type), { filter: allPresent(args, site) });
  const momentOf = (name: string): Expr => site.call("[]", site.call("$pairMoments", list), literal(name, T.STRING));
  return {
    count: () => site.call("coalesce", site.cast(momentOf("count"), T.BIGINT), literal(0n, T.BIGINT)),
    mean: (of) => momentOf(`mean_${of}`),
    variance: (of) => momentOf(`var_${of}`),
    covariance: (name = "covar_pop") => momentOf(name),
  };
}

const PAIR_MOMENTS = T.recordOf({ count: D, mean_y: D, mean_x: D, var_y: D, var_x: D, covar_pop: D, covar_samp: D });

function pairMoments(pairs: readonly (readonly [number, number])[]): (number | null)[] {
  let [count, meanY, meanX, yy, xx, xy] = [0, 0, 0, 0, 0, 0];
  for (const [y, x] of pairs) {
    const [dy, dx] = [y - meanY, x - meanX];
    count++;
    meanY += dy / count;
    meanX += dx / count;
    yy += dy * (y - meanY);
    xx += dx * (x - meanX);
    xy += dy * (x - meanX);
  }
  return [count, meanY, meanX, yy / count, xx / count, xy / count, count > 1 ? xy / (count - 1) : null];
}

function ofPairs(reduce: (pairs: Pairs, site: Reducer) => Expr): Aggregate {
  const withPairs: Aggregate["reduce"] = (args, site) => {
    if (site.isDistinct) return reduce(distinctPairs(args, site), site);
    const sides = { y: nth(args, 0), x: nth(args, 1) };
    const filter = allPresent(args, site);
    const count = (): Expr => site.reduce("count", [sides.x], T.BIGINT, { filter });
    const mean = (of: "x" | "y"): Expr => site.reduce("avg", [sides[of]], D, { filter });
    return reduce(
      {
        count,
        mean,
        variance: (of) => moment("var_pop", [sides[of], sides[of]], site, args),
        covariance: (name = "covar_pop") => moment(name, args, site),
      },
      site,
    );
  };
  return { params: [D, D], reduce: withPairs };
}

/**
 * As in Spark, `regr_avgx` and `regr_avgy` are an `avg` of one argument: the mean of decimals is a decimal, and
 * DISTINCT looks at that argument alone.
 */
const meanOfSide = (side: number): Aggregate => ({
  params: [NUMERIC, NUMERIC],
  reduce: (args, site) => {
    if (nth(args, side).type.kind === "decimal")
      return average(site.call("when", allPresent(args, site), nth(args, side)), site);
    const doubles = args.map((arg) => site.cast(arg, D));
    return site.reduce("avg", [nth(doubles, side)], D, { filter: allPresent(doubles, site) });
  },
});

const slope = ({ covariance, variance }: Pairs, site: Reducer): Expr => site.tryCall("/", covariance(), variance("x"));

/** In `regr_sxx` and `regr_syy`, DISTINCT also looks at one argument alone. */
const squaresOfSide = (side: number): Aggregate => ({
  params: [D, D],
  reduce: (args, site) => {
    const variance = moment("var_pop", [nth(args, side), nth(args, side)], site, args);
    return site.call(
      "*",
      variance,
      site.reduce("count", [nth(args, site.isDistinct ? side : 1)], T.BIGINT, { filter: allPresent(args, site) }),
    );
  },
});

/**
 * Returns the sums of the second, third and fourth powers of the distance from the mean. As in Spark, they are updated
 * value by value.
 */
function centralSums(values: readonly number[]): CentralSums {
  let [mean, m2, m3, m4] = [0, 0, 0, 0];
  for (const [index, value] of values.entries()) {
    const delta = value - mean;
    const step = delta / (index + 1);
    mean += step;
    m2 += delta * (delta - step);
    m3 += -3 * step * m2 + delta * (delta * delta - step * step);
    m4 += -4 * step * m3 - 6 * step * step * m2 + delta * (delta * delta * delta - step * step * step);
  }
  return [m2, m3, m4];
}

/** Corrects sums of the powers of the distance from a rounded mean. `s1` would be 0 for the exact one. */
function centred(count: number, s1: number, s2: number, s3: number, s4: number): CentralSums {
  const error = s1 / count;
  return [
    s2 - s1 * error,
    s3 - 3 * error * s2 + 2 * error ** 2 * s1,
    s4 - 4 * error * s3 + 6 * error ** 2 * s2 - 3 * error ** 3 * s1,
  ];
}

/** Defines a measure of shape on a list, and on the sums that optimizer/summarize-lists.ts computes instead. */
function shapeFunctions(name: string, measure: (count: number, sums: CentralSums) => number): FunctionTable {
  const unlessFlat = (count: number, sums: CentralSums): number | null => (sums[0] === 0 ? null : measure(count, sums));
  return {
    [name]: fn([T.arrayOf(D)], D, (values: number[]) => unlessFlat(values.length, centralSums(values))),
    [`${name}OfSums`]: fn(
      [T.BIGINT, D, D, D, D, D, D],
      D,
      (count: bigint, least: number, most: number, ...sums: [number, number, number, number]) =>
        most - least === 0 ? null : unlessFlat(Number(count), centred(Number(count), ...sums)),
    ),
  };
}

export const STATISTICS: FunctionTable = {
  $isFinite: fn([D], T.BOOLEAN, Number.isFinite, { sql: "isfinite($0)" }),
  $pairMoments: fn([ANY], PAIR_MOMENTS, pairMoments),
  "variance var_samp": ofOne((x, site) => moment("var_samp", [x], site)),
  var_pop: ofOne((x, site) => moment("var_pop", [x], site)),
  "stddev stddev_samp std": ofOne((x, site) => site.call("sqrt", moment("var_samp", [x], site))),
  stddev_pop: ofOne((x, site) => site.call("sqrt", moment("var_pop", [x], site))),
  skewness: ofOne((x, site) => site.call("$skewness", listOf(x, site))),
  kurtosis: ofOne((x, site) => site.call("$kurtosis", listOf(x, site))),
  ...shapeFunctions("$skewness", (count, [m2, m3]) => (Math.sqrt(count) * m3) / Math.sqrt(m2 * m2 * m2)),
  ...shapeFunctions("$kurtosis", (count, [m2, , m4]) => (count * m4) / (m2 * m2) - 3),
  covar_pop: ofPairs(({ covariance }) => covariance()),
  covar_samp: ofPairs(({ covariance }) => covariance("covar_samp")),
  corr: ofPairs(({ count, covariance, variance }, site) =>
    site.call(
      "when",
      site.call(">", count(), literal(1n, T.BIGINT)),
      site.tryCall("/", covariance(), site.call("sqrt", site.call("*", variance("x"), variance("y")))),
    ),
  ),
  regr_count: {
    nullable: false,
    params: [NUMERIC, NUMERIC],
    reduce: (args, site) => {
      const counted = site.isDistinct ? tupleOf(args, site) : nth(args, 1);
      return site.reduce("count", [counted], T.BIGINT, { filter: allPresent(args, site) });
    },
  },
  regr_avgx: meanOfSide(1),
  regr_avgy: meanOfSide(0),
  regr_sxx: squaresOfSide(1),
  regr_syy: squaresOfSide(0),
  regr_sxy: ofPairs(({ covariance, count }, site) => site.call("*", covariance(), count())),
  regr_slope: ofPairs(slope),
  regr_intercept: ofPairs((pairs, site) =>
    site.call("-", pairs.mean("y"), site.call("*", slope(pairs, site), pairs.mean("x"))),
  ),
  regr_r2: ofPairs(({ covariance, variance }, site) => {
    const isFlat = (of: "x" | "y"): Expr => site.call("=", variance(of), number(0));
    const square = site.tryCall(
      "/",
      site.call("*", covariance(), covariance()),
      site.call("*", variance("x"), variance("y")),
    );
    return site.call("when", isFlat("x"), number(null), isFlat("y"), number(1), square);
  }),
};

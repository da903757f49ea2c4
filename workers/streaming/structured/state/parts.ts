/** How each of the engine's few aggregates goes on from batch to batch. The columns are part of a checkpoint's format. */
import type { Site } from "../../../sql/functions/core/definition.ts";
import { reductionOf } from "../../../sql/optimizer/builder.ts";
import { allOf } from "../../../sql/plans/conditions.ts";
import { type Column, type Expr, literal, type Reduction, TRUE } from "../../../sql/plans/expr.ts";
import { arrayOf, BIGINT, DOUBLE } from "../../../sql/types/data-type.ts";
import { notIncremental } from "../plan/rules.ts";
import type { Merger, Parts } from "./operator.ts";

type Four = readonly [Column, Column, Column, Column];

/** Its functions get as many columns as it has reductions. */
interface Recipe {
  readonly reductions: readonly Reduction[];
  merge(columns: Four, merger: Merger): readonly Expr[];
  /** By default the first column. */
  value?(columns: Four): Expr;
}

const ZERO = literal(0n, BIGINT);

function listing(list: Reduction, site: Site): Recipe {
  const merge: Recipe["merge"] = ([items], { both }) => {
    const [old, fresh] = both(items);
    const joined = site.call(list.isDistinct ? "array_union" : "concat", old, fresh);
    return [site.call("when", site.call("isnull", old), fresh, site.call("isnull", fresh), old, joined)];
  };
  return { reductions: [list], merge };
}

/** The count, the two means and the covariance, merged by Chan's formula. */
function moments({ name, args, filter }: Reduction, site: Site): Recipe {
  const [x = TRUE, y = x] = args;
  const part = (kind: string, of: readonly Expr[], type = DOUBLE): Reduction => reductionOf(kind, of, type, { filter });
  const { call } = site;
  const zero = literal(0, DOUBLE);
  const merge: Recipe["merge"] = (columns, { both }) => {
    const sides = columns.map((column) => both(column).map((side) => call("coalesce", site.cast(side, DOUBLE), zero)));
    const [[m, n], xs, ys, [c, d]] = sides as [[Expr, Expr], [Expr, Expr], [Expr, Expr], [Expr, Expr]];
    const share = (count: Expr): Expr => call("/", count, call("nullifzero", call("+", m, n)));
    const weighted = ([a, b]: readonly [Expr, Expr]): Expr => call("+", a, call("*", share(n), call("-", b, a)));
    const partitioning = call("*", call("*", share(m), call("-", ...xs)), call("*", share(n), call("-", ...ys)));
    return [site.cast(call("+", m, n), BIGINT), weighted(xs), weighted(ys), call("+", weighted([c, d]), partitioning)];
  };
  return {
    reductions: [
      part("count", [x], BIGINT),
      part("avg", [x]),
      part("avg", [y]),
      part(name.replace("samp", "pop"), args),
    ],
    merge,
    value: ([count, , , own]) =>
      name.endsWith("pop")
        ? own
        : call("/", call("*", own, count), call("nullifzero", call("-", count, literal(1n, BIGINT)))),
  };
}

function recipeOf(whole: Reduction, site: Site): Recipe {
  const { name, args, type, filter, isDistinct, ignoresNulls, text } = whole;
  const [x = TRUE, y = x] = args;
  const part = (kind: string, of: Expr, partType = type): Reduction => reductionOf(kind, [of], partType, { filter });
  const present = allOf([site.call("isnotnull", x), ...(filter ? [filter] : [])]);
  if (whole.orderBy) notIncremental(`${text} with WITHIN GROUP`, "Collect a list and sort that.");
  if (name === "list") return listing(whole, site);
  if (isDistinct && name === "count") {
    const values = reductionOf("list", [x], arrayOf(x.type), { isDistinct, filter: present });
    const value: Recipe["value"] = ([set]) =>
      site.call("when", site.call("isnull", set), ZERO, site.cast(site.call("size", set), BIGINT));
    return { ...listing(values, site), value };
  }
  if (isDistinct && !/^(min|max|bool_and|bool_or)$/.test(name))
    notIncremental(`The aggregate ${text}`, "Use dropDuplicates before it.");
  if (/^(count|sum|min|max|bool_and|bool_or|bit_and|bit_or|bit_xor)$/.test(name))
    return { reductions: [whole], merge: ([value], { reduce }) => [reduce(name === "count" ? "sum" : name, [value])] };
  if (name === "avg") {
    return {
      reductions: [part("sum", x), part("count", x, BIGINT)],
      merge: (columns, { reduce }) => columns.map((column) => reduce("sum", [column])),
      value: ([sum, count]) => site.call("/", sum, site.call("nullifzero", site.cast(count, DOUBLE))),
    };
  }
  if (name === "first" || name === "last") {
    return {
      reductions: [whole, part("count", ignoresNulls ? x : TRUE, BIGINT)],
      merge: ([value, count], { reduce, version }) => [
        reduce(name === "first" ? "arg_min_null" : "arg_max_null", [value, version], type, site.call(">", count, ZERO)),
        reduce("sum", [count]),
      ],
    };
  }
  if (name.startsWith("arg_")) {
    const best = name.slice(4, 7);
    return {
      reductions: [whole, part(best, y, y.type)],
      merge: ([value, order], { reduce }) => [reduce(name, [value, order]), reduce(best, [order])],
    };
  }
  return name.includes("var_") ? moments(whole, site) : notIncremental(`The aggregate ${text}`);
}

export function partsOf(column: Column, whole: Reduction, site: Site): Parts {
  const recipe = recipeOf(whole, site);
  return {
    reductions: recipe.reductions,
    merge: (columns, merger) => recipe.merge(columns as Four, merger),
    finish: (columns) => [{ column, expr: recipe.value?.(columns as Four) ?? (columns[0] as Column) }],
  };
}

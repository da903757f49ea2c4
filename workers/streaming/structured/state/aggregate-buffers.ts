/**
 * Says how each of the engine's few aggregates carries its state from batch to batch. The columns are part of a
 * checkpoint's format.
 */

import { sampleSizeFor } from "../../../sql/functions/aggregate/distinct-sample.ts";
import type { Site } from "../../../sql/functions/core/definition.ts";
import { reductionOf } from "../../../sql/optimizer/builder.ts";
import { allOf } from "../../../sql/plans/conditions.ts";
import { type Column, type Expr, literal, type Reduction, TRUE } from "../../../sql/plans/expr.ts";
import { arrayOf, BIGINT, DOUBLE, INT } from "../../../sql/types/data-type.ts";
import { refuseIncremental } from "../plan/unsupported-operations.ts";
import type { Merger, StateColumns } from "./operator.ts";

type Four = readonly [Column, Column, Column, Column];

/** A recipe's functions get as many columns as it has reductions. */
interface Recipe {
  readonly reductions: readonly Reduction[];
  merge(columns: Four, merger: Merger): readonly Expr[];
  /** Computes the aggregate's result. The default is the first column. */
  value?(columns: Four): Expr;
}

const ZERO = literal(0n, BIGINT);

function listRecipe(list: Reduction, site: Site): Recipe {
  const merge: Recipe["merge"] = ([items], { both }) => {
    const [old, fresh] = both(items);
    const joined = site.call(list.isDistinct ? "array_union" : "concat", old, fresh);
    return [site.call("when", site.call("isnull", old), fresh, site.call("isnull", fresh), old, joined)];
  };
  return { reductions: [list], merge };
}

/** Counts distinct values from a sample of them, which has them all for as long as they are few. */
function sampleRecipe(values: Reduction, relativeError: number, site: Site): Recipe {
  const size = literal(sampleSizeFor(relativeError), INT);
  const list = listRecipe(values, site);
  return {
    reductions: list.reductions,
    merge: (columns, merger) => list.merge(columns, merger).map((all) => site.call("$distinctSample", all, size)),
    value: ([sample]) => site.call("coalesce", site.call("$distinctEstimate", sample, size), ZERO),
  };
}

/** Keeps the count, the two means and the covariance, and merges them by Chan's formula. */
function momentsRecipe({ name, args, filter }: Reduction, site: Site): Recipe {
  const [x = TRUE, y = x] = args;
  const part = (kind: string, operands: readonly Expr[], type = DOUBLE): Reduction =>
    reductionOf(kind, operands, type, { filter });
  const { call } = site;
  const zero = literal(0, DOUBLE);
  const merge: Recipe["merge"] = (columns, { both }) => {
    const sides = columns.map((column) => both(column).map((side) => call("coalesce", site.cast(side, DOUBLE), zero)));
    const [[m, n], xs, ys, [c, d]] = sides as [[Expr, Expr], [Expr, Expr], [Expr, Expr], [Expr, Expr]];
    const share = (count: Expr): Expr => call("/", count, call("nullifzero", call("+", m, n)));
    const weighted = ([a, b]: readonly [Expr, Expr]): Expr => call("+", a, call("*", share(n), call("-", b, a)));
    const betweenParts = call("*", call("*", share(m), call("-", ...xs)), call("*", share(n), call("-", ...ys)));
    return [site.cast(call("+", m, n), BIGINT), weighted(xs), weighted(ys), call("+", weighted([c, d]), betweenParts)];
  };
  return {
    reductions: [
      part("count", [x], BIGINT),
      part("avg", [x]),
      part("avg", [y]),
      part(name.replace("samp", "pop"), args),
    ],
    merge,
    value: ([count, , , moment]) =>
      name.endsWith("pop")
        ? moment
        : call("/", call("*", moment, count), call("nullifzero", call("-", count, literal(1n, BIGINT)))),
  };
}

function recipeOf(aggregate: Reduction, site: Site): Recipe {
  const { name, args, type, filter, isDistinct, ignoresNulls, text } = aggregate;
  const [x = TRUE, y = x] = args;
  const part = (kind: string, operands: Expr, partType = type): Reduction =>
    reductionOf(kind, [operands], partType, { filter });
  const present = allOf([site.call("isnotnull", x), ...(filter ? [filter] : [])]);
  if (aggregate.orderBy) refuseIncremental(`${text} with WITHIN GROUP`, "Collect a list and sort that.");
  if (name === "list") return listRecipe(aggregate, site);
  if (isDistinct && name === "count") {
    const values = reductionOf("list", [x], arrayOf(x.type), { isDistinct, filter: present });
    const value: Recipe["value"] = ([set]) =>
      site.call("when", site.call("isnull", set), ZERO, site.cast(site.call("size", set), BIGINT));
    return aggregate.relativeError
      ? sampleRecipe(values, aggregate.relativeError, site)
      : { ...listRecipe(values, site), value };
  }
  if (isDistinct && !/^(min|max|bool_and|bool_or)$/.test(name))
    refuseIncremental(`The aggregate ${text}`, "Use dropDuplicates before it.");
  if (/^(count|sum|min|max|bool_and|bool_or|bit_and|bit_or|bit_xor)$/.test(name))
    return {
      reductions: [aggregate],
      merge: ([value], { reduce }) => [reduce(name === "count" ? "sum" : name, [value])],
    };
  if (name === "avg") {
    return {
      reductions: [part("sum", x), part("count", x, BIGINT)],
      merge: (columns, { reduce }) => columns.map((column) => reduce("sum", [column])),
      value: ([sum, count]) => site.call("/", sum, site.call("nullifzero", site.cast(count, DOUBLE))),
    };
  }
  if (name === "first" || name === "last") {
    return {
      reductions: [aggregate, part("count", ignoresNulls ? x : TRUE, BIGINT)],
      merge: ([value, count], { reduce, version }) => [
        reduce(name === "first" ? "arg_min_null" : "arg_max_null", [value, version], type, site.call(">", count, ZERO)),
        reduce("sum", [count]),
      ],
    };
  }
  if (name.startsWith("arg_")) {
    const best = name.slice(4, 7);
    return {
      reductions: [aggregate, part(best, y, y.type)],
      merge: ([value, order], { reduce }) => [reduce(name, [value, order]), reduce(best, [order])],
    };
  }
  return name.includes("var_") ? momentsRecipe(aggregate, site) : refuseIncremental(`The aggregate ${text}`);
}

export function partsOf(column: Column, aggregate: Reduction, site: Site): StateColumns {
  const recipe = recipeOf(aggregate, site);
  return {
    reductions: recipe.reductions,
    merge: (columns, merger) => recipe.merge(columns as Four, merger),
    finish: (columns) => [{ column, expr: recipe.value?.(columns as Four) ?? (columns[0] as Column) }],
  };
}

import { type Expr, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { admitNullsOf } from "../../types/nullability.ts";
import {
  type Aggregate,
  ANY,
  exactly,
  type FunctionTable,
  firstType,
  nth,
  type Reducer,
  type Site,
} from "../core/definition.ts";
import { ifAnyIs } from "../core/nullability.ts";

const rankingFunction = (name: string, type: T.DataType, show = name): Aggregate => ({
  params: [],
  window: "ranking",
  nullable: false,
  show,
  reduce: (_, site) => site.reduce(name, [], type),
});

function constantAtLeast(arg: Expr, least: number, site: Reducer): Expr {
  const value = site.constant(arg, "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT");
  return value !== null && Number(value) >= least
    ? literal(value, T.INT)
    : site.mismatch(`${arg.text} must be a number of at least ${least}`);
}

/** Returns the default that `lag` and `lead` give where there is no such row. */
const fallbackOf = (args: readonly Expr[], site: Site): Expr => site.assign(nth(args, 2), firstType(args));

const offsetFunction = (name: string): Aggregate => ({
  params: [ANY, exactly(T.INT), ANY],
  defaults: [literal(1, T.INT), literal(null, T.VOID)],
  window: "offset",
  mayIgnoreNulls: true,
  nullable: (args, site) => ifAnyIs([nth(args, 0), fallbackOf(args, site)]),
  reduce: (args, site) => {
    const offset = constantAtLeast(nth(args, 1), -Infinity, site);
    const fallback = fallbackOf(args, site);
    const type = admitNullsOf(firstType(args), fallback.type);
    return site.reduce(name, [nth(args, 0), offset, fallback], type, { ignoresNulls: site.ignoresNulls });
  },
});

export const WINDOW_FUNCTIONS: FunctionTable = {
  row_number: rankingFunction("row_number", T.INT),
  rank: rankingFunction("rank", T.INT, "RANK"),
  dense_rank: rankingFunction("dense_rank", T.INT, "DENSE_RANK"),
  percent_rank: rankingFunction("percent_rank", T.DOUBLE, "PERCENT_RANK"),
  cume_dist: rankingFunction("cume_dist", T.DOUBLE),
  ntile: {
    params: [exactly(T.INT)],
    defaults: [literal(1, T.INT)],
    window: "ranking",
    nullable: false,
    reduce: (args, site) => site.reduce("ntile", [constantAtLeast(nth(args, 0), 1, site)], T.INT),
  },
  lag: offsetFunction("lag"),
  lead: offsetFunction("lead"),
  nth_value: {
    params: [ANY, T.INT],
    window: "framed",
    mayIgnoreNulls: true,
    reduce: (args, site) =>
      site.reduce("nth_value", [nth(args, 0), constantAtLeast(nth(args, 1), 1, site)], firstType(args), {
        ignoresNulls: site.ignoresNulls,
      }),
  },
};

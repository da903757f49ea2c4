import { fail } from "../../common/errors.ts";
import { type Expr, literal } from "../../plans/expr.ts";
import { isConstant } from "../../plans/expr-traits.ts";
import * as T from "../../types/data-type.ts";
import { decimalText, divide, fitted, tenTo } from "../../types/decimal.ts";
import { exact, wrap } from "../../types/integers.ts";
import {
  type Aggregate,
  ANY,
  DAY_TIME,
  DECIMAL,
  exactly,
  type FunctionTable,
  firstType,
  INTEGRAL,
  NUMERIC,
  nth,
  ORDERABLE,
  type Reducer,
  type Site,
  strictly,
  typeAt,
  typed,
  YEAR_MONTH,
} from "../core/definition.ts";
import { quotientSql } from "../scalar/decimal-sql.ts";

const DEFAULT_RELATIVE_ERROR = 0.05;
const HUGE = T.decimal(38, 0);
const SUMMABLE = [NUMERIC, YEAR_MONTH, DAY_TIME, exactly(T.TIMESTAMP)];
const FALSE = literal(false, T.BOOLEAN);

export const allPresent = (args: readonly Expr[], site: Site): Expr => {
  const tests = args.map((arg) => site.call("isnotnull", arg));
  return tests.length === 1 ? nth(tests, 0) : site.call("and", ...tests);
};

export const tupleOf = (args: readonly Expr[], site: Site): Expr =>
  site.call("named_struct", ...args.flatMap((arg, index) => [literal(`_${index}`, T.STRING), arg]));

/** Collects the values that are not NULL into an array. The result is NULL if there are none. */
export const listOf = (value: Expr, site: Reducer, { isDistinct = false } = {}): Expr =>
  site.reduce("list", [value], T.arrayOf(value.type, false), {
    filter: site.call("isnotnull", value),
    orderBy: site.withinGroup,
    isDistinct,
  });

function sum(value: Expr, site: Reducer, { isTry = false } = {}): Expr {
  const { type } = value;
  if (T.isFloating(type) || type.kind === "timestamp")
    return site.reduce("sum", [site.cast(value, T.DOUBLE)], T.DOUBLE);
  const call = isTry ? site.tryCall : site.call;
  if (type.kind === "decimal")
    return call(
      "$decimalSum",
      site.reduce("sum", [value], T.decimal(38, type.scale)),
      literal(null, T.boundedDecimal(type.precision + 10, type.scale)),
    );
  return call("$narrowed", site.reduce("sum", [value], HUGE), literal(null, T.isIntegral(type) ? T.BIGINT : type));
}

export function average(value: Expr, site: Reducer, { isTry = false } = {}): Expr {
  const { type } = value;
  if (!T.isAnsiInterval(type) && type.kind !== "decimal")
    return site.reduce("avg", [site.cast(value, T.DOUBLE)], T.DOUBLE);
  const total = sum(value, site, { isTry });
  const count = site.call("nullifzero", site.reduce("count", [value], T.BIGINT));
  if (type.kind !== "decimal") return site.call("/", total, count);
  return (isTry ? site.tryCall : site.call)(
    "$decimalAverage",
    total,
    count,
    literal(null, T.boundedDecimal(type.precision + 4, type.scale + 4)),
  );
}

const nativeAggregate = (name: string, params: Aggregate["params"]): Aggregate => ({
  params,
  reduce: (args, site) => site.reduce(name, args, firstType(args)),
});

const firstOrLast = (name: string): Aggregate => ({
  params: [ANY, strictly(exactly(T.BOOLEAN))],
  defaults: [FALSE],
  mayIgnoreNulls: true,
  show: ([value], called) => `${called}(${value})`,
  reduce: (args, site) =>
    site.reduce(name, [nth(args, 0)], firstType(args), {
      ignoresNulls: site.ignoresNulls || site.constant(nth(args, 1), "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT") === true,
    }),
});

const orEmpty = (list: Expr, site: Site): Expr => site.call("coalesce", list, literal([], list.type));

function listagg(args: readonly Expr[], site: Reducer): Expr {
  const value = nth(args, 0);
  const given = nth(args, 1);
  const mark = site.constant(given, "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT");
  if (given.type.kind !== "void" && given.type.kind !== value.type.kind)
    site.mismatch("the values and the delimiter must have one type");
  return site.call(
    "$joined",
    listOf(value, site),
    literal(mark ?? (value.type.kind === "string" ? "" : Buffer.alloc(0)), value.type),
  );
}

export const BASIC_AGGREGATES: FunctionTable = {
  count: {
    nullable: false,
    params: [ANY],
    rest: ANY,
    reduce: (args, site) =>
      args.length === 1
        ? site.reduce("count", args, T.BIGINT)
        : site.reduce("count", [tupleOf(args, site)], T.BIGINT, { filter: allPresent(args, site) }),
  },
  count_if: {
    nullable: false,
    params: [T.BOOLEAN],
    reduce: (args, site) => site.reduce("count", args, T.BIGINT, { filter: nth(args, 0) }),
  },
  approx_count_distinct: {
    nullable: false,
    params: [ANY, [exactly(T.DOUBLE), DECIMAL].map(strictly)],
    least: 1,
    show: ([value]) => `approx_count_distinct(${value})`,
    reduce: (args, site) => {
      const given = args[1] && isConstant(args[1]) ? site.constant(site.cast(args[1], T.DOUBLE)) : null;
      return site.reduce("count", [nth(args, 0)], T.BIGINT, {
        isDistinct: true,
        relativeError: Number(given ?? DEFAULT_RELATIVE_ERROR),
      });
    },
  },
  sum: { params: [SUMMABLE], reduce: (args, site) => sum(nth(args, 0), site) },
  try_sum: { params: [SUMMABLE], reduce: (args, site) => sum(nth(args, 0), site, { isTry: true }) },
  "avg mean": { params: [SUMMABLE], reduce: (args, site) => average(nth(args, 0), site) },
  try_avg: { params: [SUMMABLE], reduce: (args, site) => average(nth(args, 0), site, { isTry: true }) },
  min: nativeAggregate("min", [ORDERABLE]),
  max: nativeAggregate("max", [ORDERABLE]),
  min_by: nativeAggregate("arg_min_null", [ANY, ORDERABLE]),
  max_by: nativeAggregate("arg_max_null", [ANY, ORDERABLE]),
  "bool_and every": nativeAggregate("bool_and", [T.BOOLEAN]),
  "bool_or any some": nativeAggregate("bool_or", [T.BOOLEAN]),
  bit_and: nativeAggregate("bit_and", [INTEGRAL]),
  bit_or: nativeAggregate("bit_or", [INTEGRAL]),
  bit_xor: nativeAggregate("bit_xor", [INTEGRAL]),
  "first first_value any_value": firstOrLast("first"),
  "last last_value": firstOrLast("last"),
  "collect_list array_agg": {
    params: [ANY],
    show: "collect_list",
    nullable: false,
    reduce: (args, site) => orEmpty(listOf(nth(args, 0), site), site),
  },
  collect_set: {
    params: [ORDERABLE],
    nullable: false,
    reduce: (args, site) => orEmpty(listOf(nth(args, 0), site, { isDistinct: true }), site),
  },
  "listagg string_agg": {
    params: [
      [T.STRING, exactly(T.BINARY)],
      [T.STRING, exactly(T.BINARY), exactly(T.VOID)],
    ],
    defaults: [literal(null, T.VOID)],
    withinGroup: "optional",
    reduce: listagg,
  },
  $joined: typed(
    [ANY, ANY],
    (args) => typeAt(args, 1),
    () => (parts: readonly (string | Buffer)[], mark: string | Buffer) =>
      typeof mark === "string"
        ? parts.join(mark)
        : Buffer.concat(parts.flatMap((part, index) => (index > 0 ? [mark, part] : [part])) as Buffer[]),
  ),
  // DuckDB's sum may pass 38 digits unnoticed.
  $decimalSum: typed(
    [ANY, ANY],
    (args) => typeAt(args, 1),
    ({ type }) =>
      (digits: bigint | null) =>
        digits && fitted({ digits, scale: (type as T.DecimalType).scale }, type as T.DecimalType),
    {
      nulls: "passed",
      isLenient: true,
      sql: ({ type, isTry }, { ansi }) => {
        const { precision, scale } = type as T.DecimalType;
        // A narrower sum overflows only past ten billion rows, and then so does the cast. DuckDB also plans the joins
        // after a HAVING better without a CASE in it.
        if (precision < 38) return `${ansi && !isTry ? "CAST" : "TRY_CAST"}($0 AS $T)`;
        return `CASE WHEN abs($0) > '${decimalText(tenTo(precision) - 1n, scale)}'::DECIMAL(38, ${scale}) THEN $js ELSE CAST($0 AS $T) END`;
      },
    },
  ),
  // The average is rounded once, to the result's scale. `/` could round to a smaller scale first.
  $decimalAverage: typed(
    [ANY, T.BIGINT, ANY],
    (args) => typeAt(args, 2),
    ({ args, type }) => {
      const [from, to] = [typeAt(args, 0), type] as [T.DecimalType, T.DecimalType];
      const factor = tenTo(to.scale - from.scale);
      return (total: bigint | null, count: bigint | null) =>
        total === null || count === null
          ? null
          : fitted({ digits: divide(total * factor, count), scale: to.scale }, to);
    },
    {
      nulls: "passed",
      isLenient: true,
      sql: ({ args, type }) => quotientSql(firstType(args) as T.DecimalType, T.decimal(19, 0), type as T.DecimalType),
    },
  ),
  $narrowed: typed(
    [HUGE, ANY],
    (args) => typeAt(args, 1),
    ({ type }, { ansi }) =>
      (total: bigint | null) => {
        if (total === null) return null;
        return ansi || !T.isIntegral(type) ? exact(total, type) : wrap(total, type);
      },
    { nulls: "passed", sql: "CASE WHEN $0 IS NOT NULL THEN coalesce(TRY_CAST($0 AS $T), $js) END" },
  ),
  "grouping grouping_id": {
    nullable: false,
    params: [],
    rest: ANY,
    reduce: (args, site) => {
      if (site.name === "grouping" && args.length !== 1) fail("WRONG_NUM_ARGS", "grouping takes one argument.");
      return site.reduce(site.name, args, site.name === "grouping" ? T.TINYINT : T.BIGINT);
    },
  },
};

import { orderKey } from "../../dialect/sql-types.ts";
import { type Expr, literal, withText } from "../../plans/expr.ts";
import { isConstant } from "../../plans/expr-traits.ts";
import { mayFail } from "../../plans/failures.ts";
import { TIGHTEST, WITHOUT_STRINGS } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import { tenTo } from "../../types/decimal.ts";
import { fits } from "../../types/integers.ts";
import { compare, identityOf, type Value } from "../../types/value.ts";
import {
  ANY,
  exactly,
  type FunctionTable,
  firstType,
  fn,
  infix,
  macro,
  nth,
  type Scalar,
  type Site,
  typed,
} from "../core/definition.ts";
import { ifAllAre } from "../core/nullability.ts";
import { asDecimal } from "./arithmetic.ts";

/** Outside ANSI mode a string is compared as the other side's type, and a boolean may equal a number. */
function legacyTarget(own: T.DataType, other: T.DataType, isEquality: boolean): T.DataType {
  if (own.kind === "string" && T.isAtomic(other) && !T.isAnsiInterval(other))
    return other.kind === "decimal" && other.scale > 0 ? T.DOUBLE : other;
  return isEquality && own.kind === "boolean" && T.isNumeric(other) ? other : own;
}

/** Structs are compared field by field, whatever the fields' names. */
function namedLike(type: T.DataType, model: T.DataType): T.DataType {
  const parts = T.partsOf(type);
  const models = T.partsOf(model);
  if (type.kind !== model.kind || !T.isNested(type) || parts.length !== models.length) return type;
  return T.withParts(
    model,
    parts.map((part, index) => namedLike(part, models[index] as T.DataType)),
  );
}

function requireOrderable(args: readonly Expr[], site: Site): readonly Expr[] {
  return T.isOrderable(firstType(args))
    ? args
    : site.mismatch(`values of the type ${T.typeSql(firstType(args))} cannot be compared`);
}

/** A CHAR column is compared with constants and other CHAR columns as if all had the longest one's length. */
function padChars(args: readonly Expr[], site: Site): readonly Expr[] {
  const isFixed = (arg: Expr): boolean =>
    arg.charLength !== undefined || (arg.type.kind === "string" && isConstant(arg));
  if (args.every(({ charLength }) => charLength === undefined) || !args.every(isFixed)) return args;
  const lengths = args.map((arg) => arg.charLength ?? [...((site.constant(arg) as string | null) ?? "")].length);
  const longest = literal(
    lengths.reduce((a, b) => Math.max(a, b)),
    T.INT,
  );
  return args.map((arg) => withText(site.call("rpad", arg, longest), arg.text));
}

export function comparable(
  a: Expr,
  b: Expr,
  site: Site,
  use: "equality" | "order" | "in" = "equality",
): readonly Expr[] {
  const [left, right] = padChars([a, b], site) as [Expr, Expr];
  let sides = [left, T.sameShape(left.type, right.type) ? site.cast(right, namedLike(right.type, left.type)) : right];
  if (!site.settings.ansi)
    sides = sides.map((side, index) =>
      site.cast(side, legacyTarget(side.type, (index === 0 ? right : left).type, use !== "order")),
    );
  if (sides.some(({ type }) => type.kind === "decimal"))
    sides = sides.map((side) => (T.isIntegral(side.type) ? asDecimal(side, site) : side));
  const isTight = use !== "in" && sides.some(({ type }) => T.isNested(type) || T.isAnsiInterval(type));
  return requireOrderable(site.unify(sides, isTight ? { ...TIGHTEST, ansi: site.settings.ansi } : {}), site);
}

/**
 * As in Spark, a decimal constant that is ordered against an integer becomes the whole number that gives the same answer.
 * A common decimal type could be too narrow for the constant's last digits.
 */
function withWholeBound(args: readonly Expr[], symbol: string): readonly Expr[] {
  return args.map((arg, index) => {
    if (arg.kind !== "literal" || arg.type.kind !== "decimal" || arg.value === null) return arg;
    if (!T.isIntegral(nth(args, 1 - index).type)) return arg;
    const [digits, unit] = [arg.value as bigint, tenTo(arg.type.scale)];
    const floor = digits / unit - (digits % unit < 0n ? 1n : 0n);
    const roundsUp = (symbol === "<" || symbol === ">=") === (index === 1);
    const bound = roundsUp && digits % unit !== 0n ? floor + 1n : floor;
    return fits(bound, T.BIGINT) ? literal(bound, T.BIGINT) : arg;
  });
}

function comparison(symbol: string, test: (order: number) => boolean): Scalar {
  return fn([ANY, ANY], T.BOOLEAN, (a: Value, b: Value) => test(compare(a, b)), {
    coerce: (given, site) => {
      const args = symbol === "=" ? given : withWholeBound(given, symbol);
      return comparable(nth(args, 0), nth(args, 1), site, symbol === "=" ? "equality" : "order");
    },
    // DuckDB puts a NULL inside an array or a struct last, and Spark first.
    sql: ({ args }) =>
      symbol === "="
        ? "($0 = $1)"
        : `(${orderKey("$0", firstType(args))} ${symbol} ${orderKey("$1", firstType(args))})`,
    show: infix(symbol),
  });
}

const TRUTH = [
  exactly(T.BOOLEAN),
  { name: "BOOLEAN", has: (): boolean => false, standIn: T.BOOLEAN, takesStrings: true },
];

function connective(word: "AND" | "OR"): Scalar {
  const decisive = word === "OR";
  const run = (...terms: (() => Value)[]): Value => {
    let result: Value = !decisive;
    for (const term of terms) {
      const value = term();
      if (value === decisive) return decisive;
      if (value === null) result = null;
    }
    return result;
  };
  return fn([TRUTH, TRUTH], T.BOOLEAN, run, {
    rest: TRUTH,
    nulls: "lazy",
    show: infix(word),
    sql: ({ args }) => {
      const terms = args.map((_, index) => `$${index}`);
      const plain = `(${terms.join(` ${word} `)})`;
      // DuckDB computes every term for every row, except within a CASE.
      const guards = terms.slice(0, Math.max(0, args.findLastIndex(mayFail)));
      const steps = guards.map((term) => `WHEN ${decisive ? term : `NOT ${term}`} THEN ${decisive}`);
      return guards.length > 0 ? `CASE ${steps.join(" ")} ELSE ${plain} END` : plain;
    },
  });
}

const nullSafeEqual = fn([ANY, ANY], T.BOOLEAN, (a: Value, b: Value) => compare(a, b) === 0, {
  coerce: (args, site) => comparable(nth(args, 0), nth(args, 1), site),
  nulls: "passed",
  nullable: false,
  sql: "($0 IS NOT DISTINCT FROM $1)",
});

const extreme = (name: string, sign: number): Scalar =>
  fn(
    [ANY, ANY],
    firstType,
    (...values: Value[]) =>
      values.reduce((best, value) =>
        value !== null && (best === null || sign * compare(value, best) > 0) ? value : best,
      ),
    {
      rest: ANY,
      nulls: "passed",
      nullable: ifAllAre,
      coerce: (args, site) => requireOrderable(site.unify(args, WITHOUT_STRINGS), site),
      sql: ({ type }) => (T.isNested(type) ? undefined : `${name}($*)`),
    },
  );

export const PREDICATES: FunctionTable = {
  "= ==": comparison("=", (order) => order === 0),
  "<": comparison("<", (order) => order < 0),
  "<=": comparison("<=", (order) => order <= 0),
  ">": comparison(">", (order) => order > 0),
  ">=": comparison(">=", (order) => order >= 0),
  "<=>": { ...nullSafeEqual, show: infix("<=>") },
  equal_null: nullSafeEqual,
  and: connective("AND"),
  or: connective("OR"),
  "not !": fn([TRUTH], T.BOOLEAN, (value: boolean) => !value, { sql: "(NOT $0)", show: ([text]) => `(NOT ${text})` }),
  $boolean: macro([TRUTH], (args) => nth(args, 0), { show: ([text = ""]) => text }),
  isnull: fn([ANY], T.BOOLEAN, (value: Value) => value === null, {
    nulls: "passed",
    nullable: false,
    sql: "($0 IS NULL)",
    show: ([text]) => `(${text} IS NULL)`,
  }),
  isnotnull: fn([ANY], T.BOOLEAN, (value: Value) => value !== null, {
    nulls: "passed",
    nullable: false,
    sql: "($0 IS NOT NULL)",
    show: ([text]) => `(${text} IS NOT NULL)`,
  }),
  isnan: fn([[T.DOUBLE, T.FLOAT]], T.BOOLEAN, (value: Value) => Number.isNaN(value), {
    nulls: "passed",
    nullable: false,
    sql: "coalesce(isnan($0), false)",
  }),
  between: macro([ANY, ANY, ANY], (args, site) => {
    // Spark does not pad a CHAR here.
    const value = { ...nth(args, 0), charLength: undefined };
    return site.call("and", site.call(">=", value, nth(args, 1)), site.call("<=", value, nth(args, 2)));
  }),
  in: typed(
    [ANY, ANY],
    T.BOOLEAN,
    () =>
      (sought: Value, ...list: Value[]) => {
        const identity = identityOf(sought);
        if (sought === null) return null;
        return (
          list.some((one) => one !== null && (identityOf(one) === identity || compare(one, sought) === 0)) ||
          (list.includes(null) ? null : false)
        );
      },
    {
      rest: ANY,
      nulls: "passed",
      coerce: (args, site) =>
        requireOrderable(
          site.unify(padChars(args, site).map((arg) => site.cast(arg, namedLike(arg.type, firstType(args))))),
          site,
        ),
      sql: ({ args }) => `($0 IN (${args.slice(1).map((_, index) => `$${index + 1}`)}))`,
      show: ([sought, ...list]) => `(${sought} IN (${list.join(", ")}))`,
    },
  ),
  greatest: extreme("greatest", 1),
  least: extreme("least", -1),
};

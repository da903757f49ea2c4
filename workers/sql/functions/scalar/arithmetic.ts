/** The operators on numbers. */

import { fail } from "../../common/errors.ts";
import type { Settings } from "../../common/settings.ts";
import type { Call, Expr } from "../../plans/expr.ts";
import { decimalFor, widerType } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import { digitCount, divide, fitted, magnitude, tenTo } from "../../types/decimal.ts";
import { exact, type Integer, wrap } from "../../types/integers.ts";
import { ANY, firstType, nth, type Run, type Scalar, type Site, typeAt, typed } from "../core/definition.ts";
import { ifAnyIs } from "../core/nullability.ts";
import { provided } from "../core/templates.ts";
import { quotientSql } from "./decimal-sql.ts";

export type Operator = "+" | "-" | "*" | "/" | "%" | "pmod" | "div";

/** An integer constant beside a decimal gets the precision of its own digits, not that of its type. */
export function asDecimal(expr: Expr, site: Site): Expr {
  const isWholeConstant =
    expr.kind === "literal" && expr.value !== null && T.isIntegral(expr.type) && expr.type.kind !== "tinyint";
  return site.cast(
    expr,
    isWholeConstant ? T.decimal(digitCount(BigInt(expr.value as Integer)), 0) : decimalFor(expr.type),
  );
}

export function operandsMismatch(site: Site, left: Expr, right: Expr): never {
  return site.mismatch(`it cannot work on ${T.typeSql(left.type)} and ${T.typeSql(right.type)}`);
}

function coerceNumbers(operator: Operator, args: readonly Expr[], site: Site): Expr[] {
  const { ansi } = site.settings;
  const isVague = ({ type }: Expr): boolean => type.kind === "string" || type.kind === "void";
  const left = nth(args, 0);
  const right = nth(args, 1);
  const areBothStrings = args.every(isVague) && args.some(({ type }) => type.kind === "string");
  if (!args.every((arg) => T.isNumeric(arg.type) || isVague(arg)) || (ansi && areBothStrings))
    operandsMismatch(site, left, right);
  const numbers = args.map((arg) => (arg.type.kind === "string" && !ansi ? site.cast(arg, T.DOUBLE) : arg));
  let common = widerType(firstType(numbers), typeAt(numbers, 1), { ansi }) as T.DataType;
  if (common.kind === "decimal" && !(operator === "/" && left.type.kind === "void"))
    return numbers.map((arg) => (arg.type.kind === "void" ? site.cast(arg, common) : asDecimal(arg, site)));
  if (operator === "div" && T.isFloating(common)) operandsMismatch(site, left, right);
  const alike = common.kind === "void" ? numbers : numbers.map((arg) => site.cast(arg, common));
  if (operator === "div") common = T.BIGINT;
  else if (operator === "/" || common.kind === "void") common = T.DOUBLE;
  return alike.map((arg) => site.cast(arg, common));
}

/** Returns the type of a decimal result before the limit of 38 digits is applied. */
function exactType(operator: Operator, args: readonly Expr[]): T.DecimalType {
  const [a, b] = args.map(({ type }) => type) as [T.DecimalType, T.DecimalType];
  const wholeA = a.precision - a.scale;
  const wholeB = b.precision - b.scale;
  const scale = Math.max(a.scale, b.scale);
  if (operator === "*") return T.decimal(a.precision + b.precision + 1, a.scale + b.scale);
  if (operator === "+" || operator === "-") return T.decimal(Math.max(wholeA, wholeB) + scale + 1, scale);
  if (operator !== "/") return T.decimal(Math.min(wholeA, wholeB) + scale, scale);
  const quotientScale = Math.max(6, a.scale + b.precision + 1);
  return T.decimal(wholeA + b.scale + quotientScale, quotientScale);
}

function resultType(operator: Operator, args: readonly Expr[]): T.DataType {
  if (operator === "div") return T.BIGINT;
  if (firstType(args).kind !== "decimal") return firstType(args);
  const { precision, scale } = exactType(operator, args);
  if (precision <= T.MOST_DIGITS) return T.decimal(precision, scale);
  return T.decimal(T.MOST_DIGITS, Math.max(T.MOST_DIGITS - (precision - scale), Math.min(scale, 6)));
}

const EXACT: Readonly<Record<Operator, (a: bigint, b: bigint) => bigint>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  div: (a, b) => a / b,
  "%": (a, b) => a % b,
  pmod: (a, b) => (a % b < 0n ? ((a % b) + b) % b : a % b),
};

function decimalRun(operator: Operator, { args, type }: Call, narrow: (value: bigint) => Integer): Run {
  const [from, by] = args.map((arg) => (arg.type as T.DecimalType).scale) as [number, number];
  const scale = Math.max(from, by);
  const to = type as T.DecimalType;
  if (operator === "*") return (a: bigint, b: bigint) => fitted({ digits: a * b, scale: from + by }, to);
  const [left, right] = [tenTo(scale - from + (operator === "/" ? to.scale : 0)), tenTo(scale - by)];
  if (operator === "/")
    return (a: bigint, b: bigint) => fitted({ digits: divide(a * left, b * right), scale: to.scale }, to);
  const compute = EXACT[operator];
  if (operator === "div") return (a: bigint, b: bigint) => narrow(compute(a * left, b * right));
  return (a: bigint, b: bigint) => fitted({ digits: compute(a * left, b * right), scale }, to);
}

function runOf(operator: Operator, call: Call, { ansi }: Settings): Run {
  const code = ["tinyint", "smallint"].includes(call.type.kind) ? "BINARY_ARITHMETIC_OVERFLOW" : undefined;
  const narrow = (value: bigint): Integer => (ansi ? exact(value, call.type, code) : wrap(value, call.type));
  if (firstType(call.args).kind === "decimal") return decimalRun(operator, call, narrow);
  // The operators of JavaScript are the same for numbers as for bigints.
  const compute = EXACT[operator] as unknown as (a: number, b: number) => number;
  if (operator === "pmod" && T.isIntegral(call.type)) {
    // Spark lets the sum wrap around, also in ANSI mode. Java adds narrower integers as ints.
    const sumType = call.type.kind === "bigint" ? T.BIGINT : T.INT;
    return (a: Integer, b: Integer) => {
      const rest = BigInt(a) % BigInt(b);
      return wrap(rest < 0n ? BigInt(wrap(rest + BigInt(b), sumType)) % BigInt(b) : rest, call.type);
    };
  }
  if (call.type.kind === "int" && !divides(operator)) {
    // A result that fits an int is exact as a double.
    return (a: number, b: number) => {
      const result = compute(a, b);
      return (result | 0) === result ? result | 0 : narrow(EXACT[operator](BigInt(a), BigInt(b)));
    };
  }
  if (T.isIntegral(call.type)) return (a: Integer, b: Integer) => narrow(EXACT[operator](BigInt(a), BigInt(b)));
  const round = call.type.kind === "float" ? Math.fround : Number;
  if (operator === "pmod") return (a: number, b: number) => (a % b < 0 ? round((a % b) + b) % b : a % b);
  return (a: number, b: number) => round(compute(a, b));
}

export const divisionByZero = (operator: string): never =>
  operator === "%" || operator === "pmod"
    ? fail("REMAINDER_BY_ZERO", "Remainder by zero. Use try_mod to get NULL instead.")
    : fail("DIVIDE_BY_ZERO", "Division by zero. Use try_divide to get NULL instead.");

const divides = (operator: Operator): boolean => !"+-*".includes(operator);

function sqlOf(operator: Operator, { args, type, isTry }: Call, { ansi }: Settings): string | undefined {
  const left = firstType(args);
  const mayFail = ansi && !isTry;
  if (left.kind === "decimal") {
    if (operator === "/") return quotientSql(left, typeAt(args, 1) as T.DecimalType, type as T.DecimalType);
    const { precision, scale } = exactType(operator, args);
    if (
      divides(operator) ||
      scale !== (type as T.DecimalType).scale ||
      (precision > T.MOST_DIGITS && !(mayFail && operator === "*"))
    )
      return undefined;
    if (operator !== "*") return `CAST(CAST($0 AS $T) ${operator} CAST($1 AS $T) AS $T)`;
    // DuckDB multiplies in 64 bits unless a factor is wider.
    return `CAST(${precision > 18 && left.precision <= 18 ? `CAST($0 AS DECIMAL(19, ${left.scale}))` : "$0"} * $1 AS $T)`;
  }
  if (!divides(operator))
    return mayFail || T.isFloating(left) ? `($0 ${operator} $1)` : `coalesce(TRY($0 ${operator} $1), $js)`;
  if (operator === "pmod" && T.isIntegral(left))
    return provided("$1 > 0", "CASE WHEN $0 % $1 < 0 THEN $0 % $1 + $1 ELSE $0 % $1 END");
  const plain = operator === "pmod" ? undefined : `($0 ${operator === "div" ? "//" : operator} $1)`;
  const divisor = nth(args, 1);
  if (divisor.kind === "literal" && Number(divisor.value) > 0) return plain;
  return plain && `CASE WHEN $1 ${T.isIntegral(left) ? "IN (0, -1)" : "= 0"} THEN $js ELSE ${plain} END`;
}

export function numberOperator(operator: Operator): Scalar {
  const make: Scalar["make"] = (call, settings) => {
    const run = runOf(operator, call, settings);
    return divides(operator) ? (a: never, b: never) => (Number(b) === 0 ? divisionByZero(operator) : run(a, b)) : run;
  };
  return typed([ANY, ANY], (args) => resultType(operator, args), make, {
    coerce: (args, site) => coerceNumbers(operator, args, site),
    sql: (call, settings) => sqlOf(operator, call, settings),
    isLenient: true,
    // Outside ANSI mode integers wrap around, and only a decimal that overflows is NULL.
    nullable: (args, { settings }) =>
      divides(operator) || ifAnyIs(args) || (!settings.ansi && firstType(args).kind === "decimal"),
  });
}

/** Implements negation and `abs`, for numbers and for intervals. */
export function signChange(operator: "-" | "abs"): Pick<Scalar, "make" | "sql"> {
  return {
    make: ({ type }, { ansi }) => {
      if (T.isFloating(type)) return operator === "-" ? (value: number) => -value : Math.abs;
      const change = operator === "-" ? (value: bigint): bigint => -value : magnitude;
      if (type.kind === "decimal") return change;
      return (value: Integer) => (ansi || !T.isIntegral(type) ? exact : wrap)(change(BigInt(value)), type);
    },
    sql: ({ type }, { ansi }) => (T.isNumeric(type) && (ansi || !T.isIntegral(type)) ? `(${operator}($0))` : undefined),
  };
}

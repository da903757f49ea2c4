/** `+`, `-`, `*` and `/`, which choose by their operands' types among the operations on numbers, dates and intervals. */

import { fail } from "../../common/errors.ts";
import { type Expr, literal } from "../../plans/expr.ts";
import { addMonths, dayOf, MICROS_PER_DAY, startOf, timeOfDay } from "../../time/calendar.ts";
import { UTC, type Zone, zoneOf } from "../../time/zones.ts";
import { WITHOUT_STRINGS } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import { divide, tenTo } from "../../types/decimal.ts";
import { exact, type Integer, saturated } from "../../types/integers.ts";
import type { CalendarInterval, Value } from "../../types/value.ts";
import {
  ANY,
  DAY_TIME,
  type FunctionTable,
  firstType,
  fn,
  infix,
  macro,
  NUMERIC,
  nth,
  type Site,
  typeAt,
  typed,
  YEAR_MONTH,
} from "../core/definition.ts";
import { ifTimeOrNullable, nullable } from "../core/nullability.ts";
import { inUsualYears, provided } from "../core/templates.ts";
import { divisionByZero, numberOperator, operandsMismatch, signChange } from "./arithmetic.ts";
import { isLocal } from "./casts.ts";
import { elapsedSql, plusMicrosSql, plusMonthsSql } from "./interval-sql.ts";

export const zoneFor = (type: T.DataType, timeZone: string): Zone =>
  type.kind === "timestamp" ? zoneOf(timeZone) : UTC;

/** Adds an interval to an instant. Months and days move the local date, and the rest is elapsed time. */
export function addInterval(instant: bigint, [months, days, micros]: CalendarInterval, zone: Zone): bigint {
  const monthsLater =
    months === 0
      ? instant
      : zone.shift(instant, (local) => startOf(addMonths(dayOf(local), months)) + timeOfDay(local));
  return exact(
    (days === 0 ? monthsLater : zone.shift(monthsLater, (local) => local + startOf(days))) + micros,
    T.TIMESTAMP,
  ) as bigint;
}

export const inDays = (micros: bigint): CalendarInterval => [
  0,
  Number(micros / MICROS_PER_DAY),
  micros % MICROS_PER_DAY,
];

const isInterval = ({ type }: Expr): boolean => T.isAnsiInterval(type) || type.kind === "interval";
const isMoment = ({ type }: Expr): boolean => T.isDatetime(type) || type.kind === "time";
const is = ({ type }: Expr, kind: T.Kind): boolean => type.kind === kind;

function buildIntervalAddition(moment: Expr, span: Expr, site: Site): Expr {
  if (is(moment, "time")) return site.call("$timePlus", moment, span);
  const staysDate = is(moment, "date") && !(span.type.kind === "dayTime" && span.type.to > T.DAY);
  if (staysDate) return site.call("$datePlus", moment, span);
  if (is(moment, "string") && is(span, "yearMonth")) operandsMismatch(site, moment, span);
  const sum = site.call("$timestampPlus", T.isTimestamp(moment.type) ? moment : site.cast(moment, T.TIMESTAMP), span);
  return is(moment, "string") ? site.cast(sum, T.STRING) : sum;
}

function sum(symbol: "+" | "-", left: Expr, right: Expr, site: Site): Expr {
  const signed = (expr: Expr): Expr => (symbol === "+" ? expr : site.call("u-", expr));
  if (isInterval(right) && (isMoment(left) || is(left, "string")))
    return buildIntervalAddition(left, signed(right), site);
  if (symbol === "+" && isInterval(left) && (isMoment(right) || is(right, "string")))
    return buildIntervalAddition(right, left, site);
  if ([left, right].some((side) => is(side, "interval")) && (is(left, "void") || (symbol === "+" && is(right, "void"))))
    operandsMismatch(site, left, right);
  if (isInterval(left) || isInterval(right))
    return site.call(`$span${symbol}`, ...site.unify([left, right], WITHOUT_STRINGS));
  if (!isMoment(left) && !isMoment(right)) return site.call(`$${symbol}`, left, right);
  if (symbol === "+" && (is(left, "void") || is(right, "void")))
    return buildIntervalAddition(is(left, "void") ? right : left, literal(null, T.DAY_TIME), site);
  if (symbol === "+" && (is(left, "string") || is(right, "string"))) operandsMismatch(site, left, right);
  if (symbol === "+") {
    if (is(left, "date")) return site.call("date_add", left, right);
    return is(right, "date") ? site.call("date_add", right, left) : operandsMismatch(site, left, right);
  }
  if (is(left, "date") && T.isNumeric(right.type)) return site.call("date_sub", left, right);
  const other = is(left, "string") ? right : left;
  const readsText = site.settings.ansi || (other === right && is(right, "date"));
  if ((is(left, "string") || is(right, "string")) && !readsText) operandsMismatch(site, left, right);
  const moments = site.unify([left, right].map((side) => (is(side, "string") ? site.cast(side, other.type) : side)));
  // Unlike a comparison, a difference takes the two kinds of timestamp as local times.
  const isMixed = T.isTimestamp(left.type) && T.isTimestamp(right.type) && left.type.kind !== right.type.kind;
  return site.call("$elapsed", ...(isMixed ? [left, right].map((side) => site.cast(side, T.TIMESTAMP_NTZ)) : moments));
}

/** Multiplies or divides an interval, and rounds halves away from zero. */
function scaleInterval(amount: Integer, factor: Integer, factorType: T.DataType, isDivision: boolean): bigint {
  if (isDivision && Number(factor) === 0)
    fail("INTERVAL_DIVIDED_BY_ZERO", "Division of an interval by zero. Use try_divide to get NULL instead.");
  if (T.isFloating(factorType)) {
    const result = isDivision ? Number(amount) / Number(factor) : Number(amount) * Number(factor);
    return Number.isFinite(result)
      ? BigInt(Math.sign(result) * Math.round(Math.abs(result)))
      : fail("INTERVAL_ARITHMETIC_OVERFLOW", "The interval overflows.");
  }
  const unit = tenTo(factorType.kind === "decimal" ? factorType.scale : 0);
  return isDivision ? divide(BigInt(amount) * unit, BigInt(factor)) : divide(BigInt(amount) * BigInt(factor), unit);
}

const scaleOverloads = ({ isDivision }: { readonly isDivision: boolean }): FunctionTable[string] => [
  typed(
    [[YEAR_MONTH, DAY_TIME], NUMERIC],
    (args) => (firstType(args).kind === "yearMonth" ? T.YEAR_MONTH : T.DAY_TIME),
    ({ args, type }) =>
      (amount: Integer, factor: Integer) =>
        exact(scaleInterval(amount, factor, typeAt(args, 1), isDivision), type),
  ),
  typed(
    [T.CALENDAR_INTERVAL, T.DOUBLE],
    T.CALENDAR_INTERVAL,
    (_, { ansi }) =>
      (span: CalendarInterval, factor: number) => {
        if (isDivision && factor === 0) divisionByZero("/");
        const [months = 0, days = 0, micros = 0] = span.map((part) =>
          isDivision ? Number(part) / factor : Number(part) * factor,
        );
        const whole = (amount: number): Integer =>
          ansi ? exact(saturated(amount, T.BIGINT) as bigint, T.INT) : saturated(amount, T.INT);
        const rest = Math.round(micros + (days - Number(whole(days))) * Number(MICROS_PER_DAY));
        return [whole(months), whole(days), saturated(rest, T.BIGINT)];
      },
    { isLenient: true, nullable: true },
  ),
];

const intervalSumOverloads = (sign: bigint): FunctionTable[string] => [
  typed(
    [[YEAR_MONTH, DAY_TIME], ANY],
    firstType,
    ({ type }) =>
      (a: Integer, b: Integer) =>
        exact(BigInt(a) + sign * BigInt(b), type),
    { sql: `coalesce(TRY($0 ${sign > 0n ? "+" : "-"} $1), $js)` },
  ),
  fn([T.CALENDAR_INTERVAL, ANY], firstType, (a: CalendarInterval, b: CalendarInterval) =>
    a.map((part, index) => exact(BigInt(part) + sign * BigInt(b[index] as Integer), index === 2 ? T.BIGINT : T.INT)),
  ),
];

export function toCalendarInterval(span: Integer | CalendarInterval): CalendarInterval {
  if (typeof span === "object") return span;
  return typeof span === "number" ? [span, 0, 0n] : inDays(span);
}
const SIGNED = [NUMERIC, YEAR_MONTH, DAY_TIME];

/** In a column's name, Spark shows the operation that it has chosen, with the operands in that operation's order. */
function operationText(texts: readonly string[], symbol: string, args: readonly Expr[]): string {
  const left = nth(args, 0);
  const right = nth(args, 1);
  const isSwapped =
    symbol === "*"
      ? isInterval(right)
      : symbol === "+" && !isMoment(left) && (isMoment(right) || (isInterval(left) && is(right, "string")));
  const [first, second, [a, b]] = isSwapped ? [right, left, texts.toReversed()] : [left, right, texts];
  if (is(first, "date") && T.isIntegral(second.type) && "+-".includes(symbol))
    return `date_${symbol === "+" ? "add" : "sub"}(${a}, ${b})`;
  const movesMoment =
    (isMoment(first) || is(first, "string")) && (isInterval(second) || (symbol === "+" && isMoment(first)));
  return movesMoment ? `${a} ${symbol} ${b}` : `(${a} ${symbol} ${b})`;
}

const binary = (expand: (left: Expr, right: Expr, site: Site) => Expr): FunctionTable[string] =>
  macro([ANY, ANY], (args, site) => expand(nth(args, 0), nth(args, 1), site), { show: operationText });

/** Defines the `try_` form of an operator, which also gives NULL where a string operand is not a number. */
const triedOperator = (symbol: string): FunctionTable[string] =>
  macro([ANY, ANY], (operands, site) => {
    const tryingCasts = (part: Expr): Expr =>
      part.kind === "call" && part.name === "$cast" && !operands.includes(part)
        ? { ...part, isTry: true, args: part.args.map(tryingCasts) }
        : part;
    const call = site.tryCall(symbol, ...operands);
    const readsText = call.kind === "call" && operands.some((operand) => is(operand, "string"));
    return readsText ? { ...call, args: call.args.map(tryingCasts) } : call;
  });

export const OPERATORS: FunctionTable = {
  "+": binary((left, right, site) => sum("+", left, right, site)),
  "-": binary((left, right, site) => sum("-", left, right, site)),
  "*": binary((left, right, site) => {
    if (isInterval(left)) return site.call("$span*", left, right);
    return isInterval(right) ? site.call("$span*", right, left) : site.call("$*", left, right);
  }),
  "/": binary((left, right, site) => site.call(isInterval(left) ? "$span/" : "$/", left, right)),
  div: binary((left, right, site) =>
    isInterval(left)
      ? site.call("$spanDiv", ...site.unify([left, right], WITHOUT_STRINGS))
      : site.call("$div", left, right),
  ),
  "%": { ...numberOperator("%"), show: infix("%") },
  mod: numberOperator("%"),
  pmod: numberOperator("pmod"),
  ...Object.fromEntries(
    (["+", "-", "*", "/", "div"] as const).map((operator) => [`$${operator}`, numberOperator(operator)]),
  ),
  "u- negative": [
    {
      params: [SIGNED],
      returns: firstType,
      ...signChange("-"),
      show: ([text], name) => (name === "u-" ? `(- ${text})` : `negative(${text})`),
    },
    fn(
      [T.CALENDAR_INTERVAL],
      firstType,
      ([months, days, micros]: CalendarInterval) => [0 - months, 0 - days, -micros],
      { show: ([text]) => `(- ${text})` },
    ),
  ],
  // Unary plus stays a call, since the rules for decimals do not treat a constant with a plus sign as a literal.
  "u+ positive": fn([[...SIGNED, T.CALENDAR_INTERVAL]], firstType, (value: Value) => value, {
    sql: "$0",
    show: ([text]) => `(+ ${text})`,
  }),
  abs: { params: [SIGNED], returns: firstType, ...signChange("abs") },
  ...Object.fromEntries(
    Object.entries({ add: "+", subtract: "-", multiply: "*", divide: "/", mod: "%" }).map(([name, symbol]) => [
      `try_${name}`,
      triedOperator(symbol),
    ]),
  ),

  "$span+": intervalSumOverloads(1n),
  "$span-": intervalSumOverloads(-1n),
  "$span*": scaleOverloads({ isDivision: false }),
  "$span/": scaleOverloads({ isDivision: true }),
  $spanDiv: nullable(
    fn(
      [[YEAR_MONTH, DAY_TIME], ANY],
      T.BIGINT,
      (a: Integer, b: Integer) => (Number(b) === 0 ? divisionByZero("/") : exact(BigInt(a) / BigInt(b), T.BIGINT)),
      { isLenient: true },
    ),
  ),
  $datePlus: typed(
    [T.DATE, ANY],
    T.DATE,
    (_, { ansi }) =>
      (date: number, span: Integer | CalendarInterval) => {
        const [months, days, micros] = toCalendarInterval(span);
        if (micros !== 0n && ansi)
          fail(
            "INVALID_INTERVAL_WITH_MICROSECONDS_ADDITION",
            "Hours, minutes and seconds cannot be added to a date. Cast it to a timestamp.",
          );
        return exact(BigInt(addMonths(date, months) + days + dayOf(micros)), T.DATE);
      },
    {
      sql: ({ args }) => {
        const span = typeAt(args, 1);
        if (span.kind === "yearMonth") return plusMonthsSql("$0", "$1");
        const isWholeDays = `${inUsualYears("$0")} AND $1 % ${MICROS_PER_DAY} = 0`;
        return span.kind === "dayTime"
          ? provided(isWholeDays, `$0 + CAST($1 // ${MICROS_PER_DAY} AS INTEGER)`)
          : undefined;
      },
    },
  ),
  $timestampPlus: typed(
    [ANY, ANY],
    firstType,
    ({ type }, { timeZone }) =>
      (instant: bigint, span: Integer | CalendarInterval) =>
        addInterval(instant, toCalendarInterval(span), zoneFor(type, timeZone)),
    {
      sql: ({ args, type }, settings) => {
        if (!isLocal(type, settings) || !T.isAnsiInterval(typeAt(args, 1))) return undefined;
        return (typeAt(args, 1).kind === "yearMonth" ? plusMonthsSql : plusMicrosSql)("$0", "$1");
      },
    },
  ),
  $timePlus: nullable(
    fn([ANY, DAY_TIME], T.TIME, (time: bigint, span: bigint) =>
      dayOf(time + span) === 0 ? time + span : fail("DATETIME_OVERFLOW", "The time is outside its day."),
    ),
  ),
  $elapsed: typed(
    [ANY, ANY],
    (args) =>
      firstType(args).kind === "date"
        ? T.interval(T.DAY)
        : T.interval(firstType(args).kind === "time" ? T.HOUR : T.DAY, T.SECOND),
    ({ args, type }, { timeZone }) => {
      const zone = zoneFor(firstType(args), timeZone);
      const local = (moment: Integer): bigint => (typeof moment === "number" ? startOf(moment) : zone.toLocal(moment));
      return (end: Integer, start: Integer) => exact(local(end) - local(start), type);
    },
    {
      nullable: ifTimeOrNullable,
      sql: ({ args }, settings) =>
        T.isDatetime(firstType(args)) && isLocal(firstType(args), settings) ? elapsedSql("$0", "$1") : undefined,
    },
  ),
};

import { fail } from "../../common/errors.ts";
import { type Call, type Expr, literal } from "../../plans/expr.ts";
import { decimalFor } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import { fitted, parseDecimal, type Rounding, rescale, toDouble } from "../../types/decimal.ts";
import { exact, type Integer, wrap } from "../../types/integers.ts";
import { doubleText } from "../../types/number-text.ts";
import {
  ANY,
  DECIMAL,
  type FunctionTable,
  firstType,
  NUMERIC,
  nth,
  type Scalar,
  type Site,
  typed,
  upperCased,
} from "../core/definition.ts";
import { nullable } from "../core/nullability.ts";
import { constantAt } from "../core/templates.ts";
import { roundDoubleSql, roundedDecimalSql } from "./decimal-sql.ts";

function roundedType(args: readonly Expr[], site: Site): T.DataType {
  const type = firstType(args);
  const places = Number(site.constant(nth(args, 1)));
  if (type.kind !== "decimal") return type;
  const whole = type.precision - type.scale + 1;
  return places < 0
    ? T.boundedDecimal(Math.max(whole, 1 - places), 0)
    : T.boundedDecimal(whole + Math.min(type.scale, places), Math.min(type.scale, places));
}

function toPlacesSql(call: Call, rounding: Rounding): string | undefined {
  const [from, places] = [firstType(call.args), constantAt<number>(call, 1)];
  if (places === undefined || places < 0) return undefined;
  if (T.isIntegral(from)) return "$0";
  // The template leaves every tie to JavaScript, so it serves both ways of rounding them.
  if (from.kind === "double") return roundDoubleSql(places);
  const to = call.type as T.DecimalType;
  return from.kind === "decimal" && rounding === "halfUp" ? roundedDecimalSql(from, to) : undefined;
}

const toPlaces = (rounding: Rounding): Scalar =>
  typed(
    [NUMERIC, T.INT],
    roundedType,
    ({ args, type }, { ansi }) =>
      (value: Integer, places: number) => {
        const from = firstType(args);
        if (from.kind === "decimal") {
          const scale = Math.min(places, from.scale);
          return fitted(
            { digits: rescale(value as bigint, from.scale, scale, rounding), scale },
            type as T.DecimalType,
          );
        }
        if (T.isIntegral(from))
          return places >= 0
            ? value
            : (ansi ? exact : wrap)(rescale(rescale(BigInt(value), 0, places, rounding), places, 0), type);
        const number = parseDecimal(doubleText(value as number));
        if (!number) return value;
        const scale = Math.min(places, number.scale);
        return (from.kind === "float" ? Math.fround : Number)(
          toDouble(rescale(number.digits, number.scale, scale, rounding), scale),
        );
      },
    { sql: (call) => toPlacesSql(call, rounding) },
  );

function toWhole(rounding: "ceiling" | "floor"): readonly Scalar[] {
  const show: Scalar["show"] = (texts, name) => (name === "ceiling" ? `${name}(${texts[0]})` : upperCased(texts, name));
  const wholeType = (args: readonly Expr[]): T.DataType => {
    const type = firstType(args);
    if (type.kind !== "decimal") return T.BIGINT;
    return type.scale === 0 ? type : T.boundedDecimal(type.precision - type.scale + 1, 0);
  };
  const whole = typed(
    [[T.DOUBLE, DECIMAL, T.BIGINT]],
    wholeType,
    ({ args }, { ansi }) =>
      (value: Integer) => {
        const from = firstType(args);
        if (typeof value === "bigint") return rescale(value, from.kind === "decimal" ? from.scale : 0, 0, rounding);
        const limit = 2n ** 63n;
        if (ansi && (value >= limit || value < -limit))
          fail("ARITHMETIC_OVERFLOW", `The ${rounding} of ${doubleText(value)} does not fit in a BIGINT.`);
        if (Number.isNaN(value)) return 0n;
        if (value >= limit) return limit - 1n;
        if (value <= -limit) return -limit;
        return BigInt(rounding === "floor" ? Math.floor(value) : Math.ceil(value));
      },
    {
      show,
      sql: ({ args, type }) => {
        const from = firstType(args);
        if (from.kind === "decimal") return roundedDecimalSql(from, type as T.DecimalType, rounding);
        return from.kind === "double" ? `coalesce(TRY_CAST(${rounding}($0) AS BIGINT), $js)` : "$0";
      },
    },
  );
  const coerce: Scalar["coerce"] = (args, site) => {
    const scale = nth(args, 1);
    if (scale.type.kind !== "int" || site.constant(scale) === null)
      fail("NON_FOLDABLE_ARGUMENT", `The scale of ${site.name} must be a constant INT.`);
    return [site.cast(nth(args, 0), decimalFor(firstType(args))), scale];
  };
  return [
    whole,
    {
      ...toPlaces(rounding),
      params: [{ ...NUMERIC, standIn: DECIMAL.standIn }, ANY],
      coerce,
      show: rounding === "floor" ? "floor" : "ceil",
    },
  ];
}

export const ROUNDING: FunctionTable = {
  round: nullable({ ...toPlaces("halfUp"), defaults: [literal(0, T.INT)] }),
  bround: nullable({ ...toPlaces("halfEven"), defaults: [literal(0, T.INT)] }),
  "ceil ceiling": nullable(toWhole("ceiling")),
  floor: nullable(toWhole("floor")),
};

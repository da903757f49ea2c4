import { fail } from "../../common/errors.ts";
import { literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import type { Integer } from "../../types/integers.ts";
import { u64 } from "../../types/integers.ts";
import { trimmed } from "../../types/number-text.ts";
import { hexOf } from "../../values/value-text.ts";
import {
  DAY_TIME,
  type FunctionTable,
  fn,
  macro,
  type Scalar,
  strictly,
  typed,
  upperCased,
  YEAR_MONTH,
} from "../core/definition.ts";
import { nullable } from "../core/nullability.ts";
import { provided } from "../core/templates.ts";

const doubleFunction = (run: (x: number) => number | null, sql?: string): Scalar =>
  fn([T.DOUBLE], T.DOUBLE, run, { show: upperCased, nullable: true, ...(sql && { sql }) });
const logarithm = (name: string, run: (x: number) => number): Scalar =>
  doubleFunction((x) => (x <= 0 ? null : run(x)), `CASE WHEN $0 > 0 THEN ${name}($0) END`);
const withDefaultName = ({ show: _, ...scalar }: Scalar): Scalar => scalar;
const power = fn([T.DOUBLE, T.DOUBLE], T.DOUBLE, Math.pow);
const sign = doubleFunction(Math.sign, "CASE WHEN $0 = 0 OR isnan($0) THEN $0 ELSE sign($0) END");

export function roundHalfEven(x: number): number {
  const nearest = Math.round(x);
  return nearest - x === 0.5 && nearest % 2 !== 0 ? nearest - 1 : nearest;
}

function convertBase(text: string, from: number, to: number, ansi: boolean): string | null {
  const digits = trimmed(text).toLowerCase();
  if (digits === "" || from < 2 || from > 36 || Math.abs(to) < 2 || Math.abs(to) > 36) return null;
  // Ten digits of any base are exact as a double, and a double is far faster than a bigint.
  // An x is left out, since `parseInt` would skip a leading 0x.
  if (to > 0 && /^[\da-wyz]{1,10}$/.test(digits))
    return (Number.parseInt(digits, from) || 0).toString(to).toUpperCase();
  let value = 0n;
  let isNegative = digits.startsWith("-");
  for (const digit of [...digits.slice(Number(isNegative))].map((char) => Number.parseInt(char, from))) {
    if (Number.isNaN(digit)) break;
    value = value * BigInt(from) + BigInt(digit);
    if (value === u64(value)) continue;
    value = ansi ? fail("ARITHMETIC_OVERFLOW", "The number given to conv has more than 64 bits.") : u64(-1n);
    break;
  }
  const hasTopBit = value >> 63n === 1n;
  if (isNegative && to > 0) value = hasTopBit ? u64(-1n) : u64(-value);
  if (to < 0 && hasTopBit) [value, isNegative] = [u64(-value), true];
  return (isNegative && to < 0 ? "-" : "") + value.toString(Math.abs(to)).toUpperCase();
}

function bucketOf(given: Integer, low: Integer, high: Integer, count: bigint): bigint | null {
  const value = Number(given);
  const min = Number(low);
  const max = Number(high);
  if (count <= 0n || count === 2n ** 63n - 1n || Number.isNaN(value) || min === max || !Number.isFinite(min - max))
    return null;
  if (min < max ? value < min : value > min) return 0n;
  if (min < max ? value >= max : value <= max) return count + 1n;
  const before = (Number(count) * Math.abs(value - min)) / Math.abs(max - min);
  if (Number.isFinite(before)) return BigInt(Math.trunc(before)) + 1n;
  // The product is past the range of doubles, where Spark's answer wraps around.
  const bucket = BigInt(Math.trunc(Number(count) * ((value - min) / (max - min)))) + 1n;
  return bucket > count ? count : bucket;
}

const BUCKET_SQL = provided(
  "coalesce($3 BETWEEN 1 AND 1000000000 AND abs($0) < 1e100 AND $1 > -1e100 AND $1 < $2 AND $2 < 1e100, false)",
  "CASE WHEN $0 < $1 THEN 0 WHEN $0 >= $2 THEN $3 + 1 ELSE CAST(trunc($3 * ($0 - $1) / ($2 - $1)) AS BIGINT) + 1 END",
);

/** The factorials that fit a BIGINT. */
const FACTORIALS = [1n];
for (let n = 1n; n <= 20n; n++) FACTORIALS.push(n * (FACTORIALS.at(-1) as bigint));

export const UNHEX_SQL = provided("regexp_full_match($0, '[0-9a-fA-F]*')", "unhex($0)");

export const unhex = (text: string): Buffer | null =>
  /^[\da-f]*$/i.test(text) ? Buffer.from(text.length % 2 ? `0${text}` : text, "hex") : null;

export const MATH: FunctionTable = {
  ...Object.fromEntries(
    (["sin", "cos", "tan", "asin", "acos", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "expm1"] as const).map(
      (name) => [name, doubleFunction(Math[name])],
    ),
  ),
  atan: doubleFunction(Math.atan, "atan($0)"),
  cbrt: doubleFunction(Math.cbrt),
  exp: doubleFunction(Math.exp, "exp($0)"),
  sqrt: doubleFunction(Math.sqrt, "CASE WHEN $0 < 0 THEN 'NaN'::DOUBLE ELSE sqrt($0) END"),
  cot: doubleFunction((x) => 1 / Math.tan(x)),
  sec: doubleFunction((x) => 1 / Math.cos(x)),
  csc: doubleFunction((x) => 1 / Math.sin(x)),
  degrees: doubleFunction((x) => x * (180 / Math.PI), `($0 * ${180 / Math.PI}e0)`),
  radians: doubleFunction((x) => x * (Math.PI / 180), `($0 * ${Math.PI / 180}e0)`),
  ln: withDefaultName(logarithm("ln", Math.log)),
  log2: doubleFunction((x) => (x <= 0 ? null : Math.log(x) / Math.LN2)),
  log10: logarithm("log10", Math.log10),
  log1p: doubleFunction((x) => (x <= -1 ? null : Math.log1p(x))),
  log: [
    macro([T.DOUBLE], (args, site) => site.call("ln", ...args), { show: ([text]) => `LOG(E(), ${text})` }),
    fn(
      [T.DOUBLE, T.DOUBLE],
      T.DOUBLE,
      (base: number, x: number) => (base <= 0 || x <= 0 ? null : Math.log(x) / Math.log(base)),
      { show: upperCased, nullable: true },
    ),
  ],
  rint: withDefaultName(doubleFunction(roundHalfEven)),
  signum: [
    sign,
    fn([[YEAR_MONTH, DAY_TIME]], T.DOUBLE, (span: Integer) => Math.sign(Number(span)), {
      sql: "CAST(sign($0) AS DOUBLE)",
      show: upperCased,
      nullable: true,
    }),
  ],
  sign: macro([[T.DOUBLE, YEAR_MONTH, DAY_TIME]], (args, site) => site.call("signum", ...args)),
  pow: power,
  power: { ...power, show: upperCased },
  atan2: fn([T.DOUBLE, T.DOUBLE], T.DOUBLE, (y: number, x: number) => Math.atan2(y + 0, x + 0), { show: upperCased }),
  hypot: fn([T.DOUBLE, T.DOUBLE], T.DOUBLE, Math.hypot, { show: upperCased }),
  e: macro([], () => literal(Math.E, T.DOUBLE), { show: upperCased }),
  pi: macro([], () => literal(Math.PI, T.DOUBLE), { show: upperCased }),
  factorial: nullable(fn([T.INT], T.BIGINT, (n: number) => FACTORIALS[n] ?? null)),
  bin: fn([T.BIGINT], T.STRING, (value: bigint) => u64(value).toString(2), { sql: "bin($0)" }),
  hex: fn(
    [[T.BIGINT, T.BINARY, T.STRING]],
    T.STRING,
    (value: bigint | Buffer | string) =>
      typeof value === "bigint" ? u64(value).toString(16).toUpperCase() : hexOf(Buffer.from(value)),
    { sql: "hex($0)" },
  ),
  unhex: nullable(fn([T.STRING], T.BINARY, unhex, { sql: UNHEX_SQL })),
  conv: nullable(
    typed(
      [T.STRING, T.INT, T.INT],
      T.STRING,
      (_, { ansi }) =>
        (text: string, from: number, to: number) =>
          convertBase(text, from, to, ansi),
    ),
  ),
  width_bucket: [T.DOUBLE, strictly(YEAR_MONTH), strictly(DAY_TIME)].map((type) =>
    fn([type, type, type, T.BIGINT], T.BIGINT, bucketOf, {
      nullable: true,
      sql: () => (type === T.DOUBLE ? BUCKET_SQL : undefined),
    }),
  ),
};

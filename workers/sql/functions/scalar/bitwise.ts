import { fail } from "../../common/errors.ts";
import * as T from "../../types/data-type.ts";
import { type Integer, wrap } from "../../types/integers.ts";
import {
  ANY,
  exactly,
  type FunctionTable,
  firstType,
  fn,
  INTEGRAL,
  infix,
  type Scalar,
  typed,
} from "../core/definition.ts";
import { provided } from "../core/templates.ts";

const bitsOf = (type: T.DataType): number => T.BITS[type.kind] ?? 1;

const bitwiseOperator = (symbol: string, combine: (a: bigint, b: bigint) => bigint, sql: string): Scalar =>
  typed(
    [ANY, ANY],
    firstType,
    ({ type }) =>
      (a: Integer, b: Integer) =>
        wrap(combine(BigInt(a), BigInt(b)), type),
    {
      coerce: (args, site) =>
        site.unify(args).map((arg) => {
          if (T.isIntegral(arg.type)) return arg;
          return arg.type.kind === "void" ? site.cast(arg, T.INT) : site.mismatch("it needs integers");
        }),
      show: infix(symbol),
      sql,
    },
  );

const shiftOperator = (
  shift: (value: bigint, by: bigint, bits: number) => bigint,
  sql: (by: string, bits: number) => string,
): Scalar =>
  typed(
    [[T.INT, T.BIGINT], T.INT],
    firstType,
    ({ type }) =>
      (value: Integer, by: number) =>
        wrap(shift(BigInt(value), BigInt(by & (bitsOf(type) - 1)), bitsOf(type)), type),
    {
      show: (texts, name) => (/^\w/.test(name) ? `${name}(${texts.join(", ")})` : infix(name)(texts)),
      sql: ({ type }) => sql(`($1 & ${bitsOf(type) - 1})`, bitsOf(type)),
    },
  );

export const BITWISE: FunctionTable = {
  "&": bitwiseOperator("&", (a, b) => a & b, "($0 & $1)"),
  "|": bitwiseOperator("|", (a, b) => a | b, "($0 | $1)"),
  "^": bitwiseOperator("^", (a, b) => a ^ b, "xor($0, $1)"),
  "~": fn([INTEGRAL], firstType, (value: Integer) => ~value, { sql: "(~$0)", show: ([text]) => `~${text}` }),
  "<< shiftleft": shiftOperator(
    (value, by) => value << by,
    (by, bits) => provided(`$0 >= 0 AND $0 >> (${bits - 1} - ${by}) = 0`, `$0 << ${by}`),
  ),
  ">> shiftright": shiftOperator(
    (value, by) => value >> by,
    (by) => `($0 >> ${by})`,
  ),
  ">>> shiftrightunsigned": shiftOperator(
    (value, by, bits) => BigInt.asUintN(bits, value) >> by,
    (by) => provided("$0 >= 0", `$0 >> ${by}`),
  ),
  bit_count: fn(
    [[INTEGRAL, exactly(T.BOOLEAN)]],
    T.INT,
    (value: Integer | boolean) => BigInt.asUintN(64, BigInt(value)).toString(2).replaceAll("0", "").length,
    { sql: "CAST(bit_count(CAST($0 AS BIGINT)) AS INTEGER)" },
  ),
  "bit_get getbit": typed(
    [INTEGRAL, T.INT],
    T.TINYINT,
    ({ args }) =>
      (value: Integer, position: number) => {
        if (position >= 0 && position < bitsOf(firstType(args)))
          return Number((BigInt(value) >> BigInt(position)) & 1n);
        return fail(
          "INVALID_PARAMETER_VALUE.BIT_POSITION_RANGE",
          `The position of a bit must be from 0 to ${bitsOf(firstType(args)) - 1}, not ${position}.`,
        );
      },
    {
      sql: ({ args }) =>
        provided(`$1 BETWEEN 0 AND ${bitsOf(firstType(args)) - 1}`, "CAST((CAST($0 AS BIGINT) >> $1) & 1 AS TINYINT)"),
    },
  ),
};

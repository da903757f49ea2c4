import { excerpt, fail } from "../../common/errors.ts";
import { type Expr, literal } from "../../plans/expr.ts";
import { lastOf } from "../../time/pattern.ts";
import { decimalFor } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import type { Integer } from "../../types/integers.ts";
import type { Value } from "../../types/value.ts";
import { textOf } from "../../values/value-text.ts";
import {
  ANY,
  DECIMAL,
  exactly,
  type FunctionTable,
  firstType,
  macro,
  NUMERIC,
  nth,
  type Site,
  tried,
  typed,
} from "../core/definition.ts";
import { ifFirstIs, nullable } from "../core/nullability.ts";
import { formatNumber, numberParserOf, readNumberFormat } from "../formats/number-format.ts";
import { decimalFormatOf, printfOf } from "../formats/printf.ts";
import { formatNumberSql, printfSql } from "../formats/printf-sql.ts";

const S = T.STRING;

function formatType(args: readonly Expr[], site: Site): T.DataType {
  const format = site.constant(nth(args, 1), "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT");
  return format === null ? T.decimal(10, 0) : readNumberFormat(format as string).type;
}

function toChar(args: readonly Expr[], site: Site): Expr {
  const value = nth(args, 0);
  const format = nth(args, 1);
  if (T.isDatetime(value.type) || value.type.kind === "time") return site.call("date_format", value, format);
  if (value.type.kind !== "binary") {
    formatType(args, site);
    return site.call("$formatNumber", site.cast(value, decimalFor(value.type)), format);
  }
  const name = String(site.constant(format)).trim().toLowerCase();
  if (name === "hex" || name === "base64") return site.call(name, value);
  if (name === "utf-8") return site.call("decode", value, literal(name, S));
  return fail(
    "INVALID_PARAMETER_VALUE.BINARY_FORMAT",
    `The format for bytes must be 'base64', 'hex' or 'utf-8', not ${excerpt(name)}.`,
  );
}

export const FORMATTING: FunctionTable = {
  "to_char to_varchar": macro(
    [
      [
        { ...NUMERIC, standIn: DECIMAL.standIn },
        ...[T.BINARY, T.DATE, T.TIMESTAMP, T.TIMESTAMP_NTZ, T.TIME].map(exactly),
      ],
      S,
    ],
    toChar,
    {
      show: (texts, name, args) =>
        T.isDatetime(firstType(args))
          ? `date_format(${texts.join(", ")})`
          : `${name === "to_varchar" ? "to_char" : name}(${texts.join(", ")})`,
    },
  ),
  $formatNumber: typed([ANY, S], S, ({ args }) => {
    const read = lastOf(readNumberFormat);
    return (digits: bigint, format: string) =>
      formatNumber(digits, (firstType(args) as T.DecimalType).scale, read(format));
  }),
  to_number: typed([S, S], formatType, () => {
    const compiled = lastOf((format) => numberParserOf(readNumberFormat(format)));
    return (text: string, format: string) => compiled(format)(text);
  }),
  try_to_number: tried("to_number"),
  format_number: nullable(
    typed(
      [{ ...NUMERIC, takesStrings: false }, [T.INT, S].map(exactly)],
      S,
      ({ args }) => {
        const type = firstType(args);
        const scale = type.kind === "decimal" ? type.scale : 0;
        const compiled = lastOf((format: number | string) =>
          decimalFormatOf(
            typeof format === "number" ? `#,##0.${"0".repeat(Math.min(format, 340))}` : format || "#,##0",
          ),
        );
        return (value: Integer, format: number | string) => {
          if (typeof format === "number" && format < 0) return null;
          if (!T.isFloating(type)) return compiled(format)({ digits: BigInt(value), scale });
          if (Number.isNaN(value)) return "NaN";
          if (!Number.isFinite(value)) return value < 0 ? "-∞" : "∞";
          return compiled(format)(value as number);
        };
      },
      { sql: formatNumberSql },
    ),
  ),
  "format_string printf": typed(
    [S],
    S,
    ({ args }, { timeZone }) => {
      const given = args
        .slice(1)
        .map(({ type }) => ({ type, textOf: (value: Value) => textOf(value, type, timeZone) }));
      const compiled = lastOf((format) => printfOf(format, given));
      return (format: string | null, ...values: Value[]) => (format === null ? null : compiled(format)(values));
    },
    { rest: ANY, nulls: "passed", nullable: ifFirstIs, sql: printfSql },
  ),
};

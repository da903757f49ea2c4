/** Templates for the usual uses of `format_string` and `format_number`. */
import { stringSql } from "../../dialect/sql-types.ts";
import type { Call } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { firstType } from "../core/definition.ts";
import { constantAt, orJavaScript, provided } from "../core/templates.ts";

/** DuckDB's `printf` is Java's for integers with a width, and for texts without one. It gives NULL for a NULL argument. */
export function printfSql(call: Call): string | undefined {
  const format = constantAt<string>(call, 0) ?? "%";
  const specifiers = format.match(/%(?:0?[1-9]\d?d|.?)/gs) ?? [];
  const types = call.args.slice(1).map(({ type }) => type);
  const fits = (specifier: string, index: number): boolean => {
    const type = types[index] as T.DataType;
    return specifier.endsWith("d") ? T.isIntegral(type) : specifier === "%s" && type.kind === "string";
  };
  const isPlain = specifiers.length === types.length && specifiers.every(fits) && !format.includes("\0");
  return isPlain ? orJavaScript("printf($*)") : undefined;
}

/** Handles an integer or a decimal that needs no rounding. */
export function formatNumberSql(call: Call): string | undefined {
  const [type, places] = [firstType(call.args), constantAt(call, 1)];
  const scale = type.kind === "decimal" ? type.scale : 0;
  if (T.isFloating(type) || typeof places !== "number" || places < scale || places > T.MOST_DIGITS) return undefined;
  const whole = `format('{:,}', CAST(${scale > 0 ? "trunc($0)" : "$0"} AS BIGINT))`;
  const fraction = scale > 0 ? `right(CAST($0 AS VARCHAR), ${scale + 1})` : stringSql(places > 0 ? "." : "");
  // A value between -1 and 0 would lose its sign with its whole part.
  const test = `abs(CAST($0 AS DOUBLE)) < 1e18 AND NOT ($0 < 0 AND CAST($0 AS DOUBLE) >= -1)`;
  return provided(test, `${whole} || ${fraction}${places > scale ? ` || '${"0".repeat(places - scale)}'` : ""}`);
}

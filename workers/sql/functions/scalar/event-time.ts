/** Windows of time, and the marks by which a stream's plan tells which columns are event times. */

import { excerpt, fail } from "../../common/errors.ts";
import { type Expr, literal } from "../../plans/expr.ts";
import { MICROS_PER_DAY } from "../../time/calendar.ts";
import { parseUnits } from "../../time/interval-text.ts";
import * as T from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import {
  ANY,
  ANY_TIMESTAMP,
  type FunctionTable,
  firstType,
  fn,
  macro,
  nth,
  type Site,
  STRUCT,
} from "../core/definition.ts";
import { ifFirstIs } from "../core/nullability.ts";

/** As in Spark's watermarks, a month counts as 31 days. */
export function microsOf(text: string, what: string, allowsMonths = false): bigint {
  let parts: ReturnType<typeof parseUnits>["value"];
  try {
    parts = parseUnits(text).value;
  } catch {
    return fail("CANNOT_PARSE_INTERVAL", `${what} must be a duration such as '10 minutes', but is ${excerpt(text)}.`);
  }
  const [months, days, micros] = parts;
  if (months !== 0 && !allowsMonths)
    fail("CANNOT_PARSE_INTERVAL", `${what} cannot be in months or years, whose lengths vary. Use weeks or days.`);
  return BigInt(31 * months + days) * MICROS_PER_DAY + micros;
}

export const isTimeWindow = (type: T.DataType): boolean =>
  type.kind === "struct" &&
  String(type.fields.map(({ name }) => name)) === "start,end" &&
  type.fields.every((field) => field.type.kind.startsWith("timestamp"));

export const endOf = (window: Expr, site: Site): Expr => site.call("$field", window, literal(1, T.INT));

function windowTime(args: readonly Expr[], site: Site): Expr {
  if (!isTimeWindow(firstType(args))) site.mismatch("it needs a column that window() has made");
  return site.call("$timeFrom", site.call("$later", endOf(nth(args, 0), site), literal(-1n, T.BIGINT)), nth(args, 0));
}

function withWatermark(args: readonly Expr[], site: Site): Expr {
  const time = nth(args, 0);
  const delay = microsOf(String(site.constant(nth(args, 1))), "A watermark's delay", true);
  if (time.type.kind !== "timestamp" && !isTimeWindow(time.type))
    fail(
      "EVENT_TIME_IS_NOT_ON_TIMESTAMP_TYPE",
      `The event time ${time.text} is ${T.typeSql(time.type)}, not TIMESTAMP.`,
    );
  if (delay < 0n) fail("CANNOT_PARSE_INTERVAL", "A watermark's delay cannot be negative.");
  return site.call("$watermark", time, literal(delay / 1000n, T.BIGINT));
}

const MARK = { nulls: "passed", nullable: ifFirstIs, sql: "$0" } as const;

export const EVENT_TIME: FunctionTable = {
  // The analyzer takes `window` out of a SELECT list or a GROUP BY, since a sliding window repeats rows. Any other call
  // is an error.
  window: macro([], () => fail("UNSUPPORTED_FEATURE", "window() must be a whole item of SELECT or GROUP BY."), {
    rest: ANY,
  }),
  window_time: macro([STRUCT], windowTime),
  $later: fn([ANY_TIMESTAMP, T.BIGINT], firstType, (time: bigint, micros: bigint) => time + micros, {
    sql: "make_timestamp(epoch_us($0) + $1)",
  }),
  /** `$aligned(time, step, offset)` is the latest instant up to `time` that is `offset` plus a multiple of `step`. */
  $aligned: fn(
    [ANY_TIMESTAMP, T.BIGINT, T.BIGINT],
    firstType,
    (time: bigint, step: bigint, offset: bigint) => time - ((((time - offset) % step) + step) % step),
    { sql: "make_timestamp(epoch_us($0) - ((epoch_us($0) - $2) % $1 + $1) % $1)" },
  ),
  $with_watermark: macro([ANY, T.STRING], withWatermark),
  /** `$watermark(time, delayMs)` returns `time`, and marks it as an event time that may be late by `delayMs`. */
  $watermark: fn([ANY, T.BIGINT], firstType, (time: Value) => time, MARK),
  /**
   * `$timeFrom` returns its first argument, and marks it as an event time if the second is one. For a window, a third
   * argument says how the window was cut.
   */
  $timeFrom: fn([ANY, ANY, T.STRING], firstType, (time: Value) => time, { ...MARK, least: 2 }),
};

/** The conditions that cut a table into partitions. */

import { attempt, fail, quoted } from "../../../sql/common/errors.ts";
import type { Options } from "../../../sql/common/options.ts";
import { countOf, invalidOption } from "../../../sql/common/options.ts";
import type { Settings } from "../../../sql/common/settings.ts";
import * as T from "../../../sql/types/data-type.ts";
import { casterOf } from "../../../sql/values/cast.ts";
import { textOf } from "../../../sql/values/value-text.ts";
import type { Dialect, TableColumn } from "../client/database.ts";

const MOST_PARTITIONS = 100_000;

/**
 * Returns the lowest and highest boundary that the database compares correctly with the column. Beyond them, rows would
 * be lost or doubled.
 */
function limitsOf({ type, form }: TableColumn): readonly [string, string] | undefined {
  if (form === "oid") return ["0", "4294967295"];
  if (form === "year") return ["1901", "2155"];
  if (form === "clock") return ["1970-01-01", "1970-01-01 23:59:59"];
  return T.isDatetime(type) ? ["0001-01-01", "9999-12-31"] : undefined;
}

function clamp(value: bigint, first: bigint, last: bigint): bigint {
  if (value < first) return first;
  if (value > last) return last;
  return value;
}

function boundarySql(
  boundary: bigint,
  type: T.DataType,
  { form, isInstant, zone = "UTC" }: TableColumn,
  dialect: Dialect,
): string {
  if (type === T.BIGINT) return String(boundary);
  const text = textOf(type.kind === "date" ? Number(boundary) : boundary, type, isInstant ? zone : "UTC");
  if (form === "year") return text.slice(0, 4);
  const shown = form === "clock" ? text.slice("1970-01-01 ".length) : text;
  return isInstant ? dialect.instant(shown) : `'${shown}'`;
}

/**
 * Returns a condition for each partition. The bounds only position the boundaries: the first and last ranges are open,
 * and NULL is in the first.
 */
export function partitionConditions(
  options: Options,
  columns: readonly TableColumn[],
  dialect: Dialect,
  settings: Settings,
): string[] {
  const [given, ...bounds] = ["partitioncolumn", "lowerbound", "upperbound"].map((name) => options.get(name));
  if (given === undefined && bounds.every((bound) => bound === undefined)) return [];
  if (given === undefined || bounds.includes(undefined) || countOf(options, "numpartitions") < 1)
    fail("INVALID_OPTIONS", "The options partitionColumn, lowerBound, upperBound and numPartitions go together.");
  const column =
    columns.find(({ name }) => name === given || dialect.name(name) === given) ??
    columns.find(({ name }) => name.toLowerCase() === given.toLowerCase()) ??
    fail(
      "INVALID_OPTIONS",
      `There is no column ${quoted(given)} to partition by. There are ${columns.map(({ name }) => name).join(", ")}.`,
    );
  if (!T.isNumeric(column.type) && !T.isDatetime(column.type))
    fail(
      "INVALID_OPTIONS",
      `The partitionColumn must be a number, a date or a timestamp, and ${quoted(given)} is ${T.typeSql(column.type)}.`,
    );
  const type = T.isNumeric(column.type) ? T.BIGINT : column.type;
  // Local times are counted as if they were in UTC. There they are always in order, which they are not around a change
  // of the clocks.
  const numberOf = (text: string, instantZone: string): bigint | undefined => {
    const cast = casterOf(T.STRING, type, { ...settings, timeZone: column.isInstant ? instantZone : "UTC" }, "ansi");
    return attempt(() => BigInt(cast(text) as bigint | number));
  };
  const [lower = 0n, upper = 0n] = bounds.map(
    (text = "", at) =>
      numberOf(text, settings.timeZone) ?? invalidOption(at === 0 ? "lowerBound" : "upperBound", T.typeSql(type), text),
  );
  if (lower > upper) fail("INVALID_OPTIONS", "The lowerBound is above the upperBound.");
  const [first = lower, last = upper] = limitsOf(column)?.map((text) => numberOf(text, column.zone ?? "UTC")) ?? [];
  const [low, high] = [clamp(lower, first, last), clamp(upper, first, last)];
  const count = Math.min(countOf(options, "numpartitions"), Number(high - low), MOST_PARTITIONS);
  const texts = Array.from({ length: count - 1 }, (_, at) =>
    boundarySql(low + ((high - low) * BigInt(at + 1)) / BigInt(count), type, column, dialect),
  );
  const name = dialect.name(column.name);
  const upTo = texts.map((text, at) =>
    at === 0 ? `${name} < ${text} OR ${name} IS NULL` : `${name} >= ${texts[at - 1]} AND ${name} < ${text}`,
  );
  return texts.length === 0 ? [] : [...upTo, `${name} >= ${texts.at(-1)}`];
}

/** The WHERE clauses that are sent to a database. */
import { attempt, fail, quoted } from "../../errors.ts";
import type { Options } from "../../functions/formats/text-options.ts";
import type { Settings } from "../../settings.ts";
import { zoneOf } from "../../time/zones.ts";
import { casterOf } from "../../types/cast.ts";
import * as T from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { textOf } from "../../types/value-text.ts";
import { countOf, invalidOption } from "../options.ts";
import type { Comparison, Predicate } from "../predicate.ts";
import type { Dialect, TableColumn } from "./database.ts";

const MOST_VALUES = 1000;

function valueSql(value: Value, type: T.DataType, { form }: TableColumn, { timeZone }: Settings): string | undefined {
  const text = textOf(value, type, form === "zoned" ? "UTC" : timeZone);
  if (T.isDatetime(type)) return /^[1-9]\d{3}-/.test(text) ? `'${text}'` : undefined;
  return T.isIntegral(type) || type.kind === "decimal" ? text : undefined;
}

/**
 * Only what the database is sure to answer as Spark does, or with more rows. Its order of strings is its own, but equal
 * ones are equal in any collation. Floats may be sent with fewer digits than they have.
 */
function comparisonSql(
  { operator, values, type }: Comparison,
  column: TableColumn,
  dialect: Dialect,
  settings: Settings,
): string | undefined {
  const name = dialect.name(column.name);
  if (operator === "isnull" || operator === "isnotnull") return `${name} IS ${operator === "isnull" ? "" : "NOT "}NULL`;
  const isLocal =
    type.kind === "timestamp" && column.form !== "zoned" && zoneOf(settings.timeZone).fixedOffset === undefined;
  if (isLocal || ![undefined, "zoned", "text"].includes(column.form) || values.length > MOST_VALUES) return undefined;
  const texts = values.map((value) =>
    typeof value !== "string"
      ? valueSql(value, type, column, settings)
      : operator === "in"
        ? dialect.string(value)
        : undefined,
  );
  if (texts.includes(undefined)) return undefined;
  return operator !== "in"
    ? `${name} ${operator} ${texts}`
    : texts.length > 1
      ? `${name} IN (${texts.join(", ")})`
      : `${name} = ${texts}`;
}

/** A column is missing from `columns` if the query sees it as another type than the database. */
export function predicateSql(
  predicate: Predicate,
  columns: readonly (TableColumn | undefined)[],
  dialect: Dialect,
  settings: Settings,
): string | undefined {
  if (!("terms" in predicate)) {
    const column = columns[predicate.place];
    return column && comparisonSql(predicate, column, dialect, settings);
  }
  const terms = predicate.terms.map((term) => predicateSql(term, columns, dialect, settings));
  const known = terms.filter((term) => term !== undefined);
  if (known.length === 0 || (predicate.operator === "or" && known.length < terms.length)) return undefined;
  return known.length > 1 ? `(${known.join(` ${predicate.operator.toUpperCase()} `)})` : known[0];
}

/** A condition for each partition. The bounds only place the cuts: the first and last ranges are open, and NULL is in the first. */
export function rangesOf(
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
  const [low = 0n, high = 0n] = bounds.map((text = "", at) =>
    BigInt(
      (attempt(() => casterOf(T.STRING, type, settings, "ansi")(text)) as bigint | number | undefined) ??
        invalidOption(at === 0 ? "lowerBound" : "upperBound", T.typeSql(type), text),
    ),
  );
  if (low > high) fail("INVALID_OPTIONS", "The lowerBound is above the upperBound.");
  const count = BigInt(Math.min(countOf(options, "numpartitions"), Number(high - low), 100_000));
  const cuts = Array.from({ length: Number(count) - 1 }, (_, at) => low + ((high - low) * BigInt(at + 1)) / count);
  // As text in UTC they are in order, which the local times around a change of the clocks are not.
  const texts = cuts.map((cut) =>
    type === T.BIGINT ? String(cut) : `'${textOf(type.kind === "date" ? Number(cut) : cut, type, "UTC")}'`,
  );
  const name = dialect.name(column.name);
  const upTo = texts.map((text, at) =>
    at === 0 ? `${name} < ${text} OR ${name} IS NULL` : `${name} >= ${texts[at - 1]} AND ${name} < ${text}`,
  );
  return texts.length === 0 ? [] : [...upTo, `${name} >= ${texts.at(-1)}`];
}

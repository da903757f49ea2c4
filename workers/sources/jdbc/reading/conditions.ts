/** Translates the filters that are pushed down to a database. */
import type { Settings } from "../../../sql/common/settings.ts";
import type { Comparison, Predicate } from "../../../sql/plans/predicate.ts";
import { zoneOf } from "../../../sql/time/zones.ts";
import * as T from "../../../sql/types/data-type.ts";
import type { Value } from "../../../sql/types/value.ts";
import { textOf } from "../../../sql/values/value-text.ts";
import type { Dialect, TableColumn } from "../client/database.ts";

const MOST_VALUES = 1000;

/**
 * Returns a value as a SQL constant, or `undefined` unless the database orders the column's values against it as Spark
 * does. Floats do not qualify, since they may be sent with fewer digits.
 */
function orderedSql(
  value: Value,
  type: T.DataType,
  column: TableColumn,
  dialect: Dialect,
  zone: string,
): string | undefined {
  const text = textOf(value, type, zone);
  if (T.isIntegral(type) || type.kind === "decimal") return text;
  // Where the clocks change, local times are not in the order of their instants.
  const isUnordered = type.kind === "timestamp" && zoneOf(zone).fixedOffset === undefined;
  if (!T.isDatetime(type) || isUnordered || !/^[1-9]\d{3}-/.test(text)) return undefined;
  return column.isInstant ? dialect.instant(text) : `'${text}'`;
}

/**
 * A database orders strings in its own way, so only equality is pushed down: equal strings are equal in any collation.
 */
function constantSql(
  value: Value,
  { operator, type }: Comparison,
  column: TableColumn,
  dialect: Dialect,
  { timeZone }: Settings,
): string | undefined {
  const { form, zone = timeZone } = column;
  if (typeof value !== "string") return form ? undefined : orderedSql(value, type, column, dialect, zone);
  const isStorable = form === "text" || (form === "ascii" && /^[ -~]*$/.test(value));
  return operator === "in" && isStorable ? dialect.string(value) : undefined;
}

/** Translates a comparison only if the database is sure to return the rows that Spark would, or more. */
function comparisonSql(
  comparison: Comparison,
  column: TableColumn,
  dialect: Dialect,
  settings: Settings,
): string | undefined {
  const { operator, values } = comparison;
  const { form, standIns = {} } = column;
  const name = dialect.name(column.name);
  if (form === "record" || values.length > MOST_VALUES) return undefined;
  if (operator === "isnotnull") return `${name} IS NOT NULL`;
  if (operator === "isnull") return Object.values(standIns).includes(null) ? undefined : `${name} IS NULL`;
  const texts = values.map((value) => constantSql(value, comparison, column, dialect, settings));
  if (texts.includes(undefined)) return undefined;
  const equality = texts.length > 1 ? `IN (${texts.join(", ")})` : `= ${texts}`;
  const test = `${name} ${operator === "in" ? equality : `${operator} ${texts}`}`;
  // Infinity is read as a value in the year 9999. The other stand-ins lie before any constant that is sent.
  const mayMeanInfinity = standIns.infinity && texts.some((text) => text?.startsWith("'9999"));
  return mayMeanInfinity ? `(${test} OR ${name} = 'infinity')` : test;
}

/** A column is missing from `columns` if the query sees it as another type than the database. */
export function predicateSql(
  predicate: Predicate,
  columns: readonly (TableColumn | undefined)[],
  dialect: Dialect,
  settings: Settings,
): string | undefined {
  if (!("terms" in predicate)) {
    const column = columns[predicate.ordinal];
    return column && comparisonSql(predicate, column, dialect, settings);
  }
  const terms = predicate.terms.map((term) => predicateSql(term, columns, dialect, settings));
  const known = terms.filter((term) => term !== undefined);
  if (known.length === 0 || (predicate.operator === "or" && known.length < terms.length)) return undefined;
  return known.length > 1 ? `(${known.join(` ${predicate.operator.toUpperCase()} `)})` : known[0];
}

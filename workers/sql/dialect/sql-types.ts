/**
 * How Spark's types are held in DuckDB. Instants are TIMESTAMPs in UTC, so DuckDB never applies a zone. A struct's
 * fields are named `f0`, `f1` and so on, since Spark's field names may be empty or repeated. A map is a list of such
 * structs.
 */
import { type DataType, entryOf, partsOf } from "../types/data-type.ts";
import { decimalText } from "../types/decimal.ts";
import type { Value } from "../types/value.ts";

const DUCKDB_TYPE_NAMES: Readonly<Record<string, string>> = {
  void: "BOOLEAN",
  int: "INTEGER",
  string: "VARCHAR",
  binary: "BLOB",
  timestamp_ntz: "TIMESTAMP",
  time: "BIGINT",
  yearMonth: "INTEGER",
  dayTime: "BIGINT",
  // DuckDB compares its own INTERVALs as if a month were 30 days and a day 24 hours, and Spark does not.
  interval: "VARCHAR",
};
const MAX_INLINE_TEXT_LENGTH = 10_000;

export function duckType(type: DataType): string {
  switch (type.kind) {
    case "decimal":
      return `DECIMAL(${type.precision}, ${type.scale})`;
    case "array":
      return `${duckType(type.element)}[]`;
    case "map":
      return `${duckType(entryOf(type))}[]`;
    case "struct":
      // DuckDB has no struct without fields.
      return `STRUCT(${
        partsOf(type)
          .map((part, index) => `f${index} ${duckType(part)}`)
          .join(", ") || "f0 BOOLEAN"
      })`;
    default:
      return DUCKDB_TYPE_NAMES[type.kind] ?? type.kind.toUpperCase();
  }
}

export const stringSql = (text: string): string => `'${text.replaceAll("'", "''")}'`;
export const nameSql = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Joins a SELECT list. An empty list gets a dummy item, because a SELECT needs at least one column. */
export const listSql = (items: readonly string[]): string => items.join(", ") || "true AS nothing";
export const emptySql = (types: readonly DataType[]): string =>
  `SELECT ${listSql(types.map((type) => `NULL::${duckType(type)}`))} WHERE false`;

/** Returns the SQL for a constant, or `undefined` for a value that is better passed to DuckDB as data. */
export function literalSql(value: Value, type: DataType): string | undefined {
  if (value === null) return `NULL::${duckType(type)}`;
  if (typeof value === "object") return undefined;
  if (typeof value === "string")
    return value.length > MAX_INLINE_TEXT_LENGTH || value.includes("\0") ? undefined : `${stringSql(value)}::VARCHAR`;
  if (type.kind === "date") return Math.abs(value as number) < 2e9 ? `(DATE '1970-01-01' + ${value})` : undefined;
  if (type.kind === "timestamp" || type.kind === "timestamp_ntz")
    return Math.abs(Number(value)) < 9e18 ? `make_timestamp('${value}'::BIGINT)` : undefined;
  if (type.kind === "decimal") return `'${decimalText(value as bigint, type.scale)}'::${duckType(type)}`;
  return `'${Object.is(value, -0) ? "-0.0" : value}'::${duckType(type)}`;
}

/**
 * Returns a sort key that DuckDB orders as Spark orders the value, which puts a NULL inside an array or a struct first.
 */
export function orderKey(sql: string, type: DataType, depth = 0): string {
  const part = (inner: string, of: DataType): string =>
    `struct_pack(n := ${inner} IS NOT NULL, v := ${orderKey(inner, of, depth + 1)})`;
  if (type.kind === "array") return `list_transform(${sql}, lambda k${depth}: ${part(`k${depth}`, type.element)})`;
  if (type.kind !== "struct" || type.fields.length === 0) return sql;
  return `CASE WHEN ${sql} IS NOT NULL THEN struct_pack(${partsOf(type).map((field, index) => `f${index} := ${part(`(${sql}).f${index}`, field)}`)}) END`;
}

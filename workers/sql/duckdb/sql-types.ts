/**
 * How Spark's types are held in DuckDB. Instants are TIMESTAMPs in UTC, so DuckDB never applies a zone. A struct's
 * fields are `f0`, `f1` and so on, since Spark's may be empty or alike. A map is a list of such structs.
 */
import { type DataType, entryOf, partsOf } from "../types/data-type.ts";
import { decimalText } from "../types/decimal.ts";
import type { Value } from "../types/value.ts";

const RENAMED: Readonly<Record<string, string>> = {
  ...{ void: "BOOLEAN", int: "INTEGER", string: "VARCHAR", binary: "BLOB", timestamp_ntz: "TIMESTAMP" },
  ...{ time: "BIGINT", yearMonth: "INTEGER", dayTime: "BIGINT" },
};
const LONGEST_INLINE_TEXT = 10_000;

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
          .map((part, place) => `f${place} ${duckType(part)}`)
          .join(", ") || "f0 BOOLEAN"
      })`;
    default:
      return RENAMED[type.kind] ?? type.kind.toUpperCase();
  }
}

export const stringSql = (text: string): string => `'${text.replaceAll("'", "''")}'`;
export const nameSql = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** None for a value that is better handed over as data. */
export function literalSql(value: Value, type: DataType): string | undefined {
  if (value === null) return `NULL::${duckType(type)}`;
  if (typeof value === "object") return undefined;
  if (typeof value === "string")
    return value.length > LONGEST_INLINE_TEXT || value.includes("\0") ? undefined : `${stringSql(value)}::VARCHAR`;
  if (type.kind === "date") return Math.abs(value as number) < 2e9 ? `(DATE '1970-01-01' + ${value})` : undefined;
  if (type.kind === "timestamp" || type.kind === "timestamp_ntz")
    return Math.abs(Number(value)) < 9e18 ? `make_timestamp('${value}'::BIGINT)` : undefined;
  return `'${type.kind === "decimal" ? decimalText(value as bigint, type.scale) : Object.is(value, -0) ? "-0.0" : value}'::${duckType(type)}`;
}

/** Something that DuckDB orders as Spark orders the value: with a NULL inside it first. */
export function orderKey(sql: string, type: DataType, depth = 0): string {
  const part = (inner: string, of: DataType): string =>
    `struct_pack(n := ${inner} IS NOT NULL, v := ${orderKey(inner, of, depth + 1)})`;
  if (type.kind === "array") return `list_transform(${sql}, lambda k${depth}: ${part(`k${depth}`, type.element)})`;
  if (type.kind !== "struct" || type.fields.length === 0) return sql;
  return `CASE WHEN ${sql} IS NOT NULL THEN struct_pack(${partsOf(type).map((field, place) => `f${place} := ${part(`(${sql}).f${place}`, field)}`)}) END`;
}

/** Between the two forms of a value: as Parquet has it, with names, maps and zones, and as it is held here. */
export function convertSql(sql: string, type: DataType, way: "fromFile" | "toFile", depth = 0): string {
  const [isReading, item] = [way === "fromFile", `e${depth}`];
  const inner = (part: string, of: DataType): string => convertSql(part, of, way, depth + 1);
  switch (type.kind) {
    case "array":
      return `list_transform(${sql}, lambda ${item}: ${inner(item, type.element)})`;
    case "map": {
      const entries = inner(item, entryOf(type));
      return isReading
        ? `list_transform(map_entries(${sql}), lambda ${item}: ${entries})`
        : `map_from_entries(list_transform(${sql}, lambda ${item}: ${entries}))`;
    }
    case "struct": {
      const fields = type.fields.map(({ name, type: of }, place) =>
        isReading
          ? `f${place} := ${inner(`struct_extract(${sql}, ${stringSql(name)})`, of)}`
          : `${nameSql(name)} := ${inner(`(${sql}).f${place}`, of)}`,
      );
      return `CASE WHEN ${sql} IS NOT NULL THEN struct_pack(${fields}) END`;
    }
    case "timestamp":
      return isReading ? `make_timestamp(epoch_us(${sql}))` : `make_timestamptz(epoch_us(${sql}))`;
    default:
      return isReading ? `CAST(${sql} AS ${duckType(type)})` : sql;
  }
}

/**
 * Converts between Parquet's form of a value, which has field names, maps and time zones, and the form that Kindling's
 * DuckDB statements use.
 */

import { fail, quoted, unsupported } from "../../sql/common/errors.ts";
import type { Options } from "../../sql/common/options.ts";
import { flagOf } from "../../sql/common/options.ts";
import type { Settings } from "../../sql/common/settings.ts";
import { duckType, nameSql } from "../../sql/dialect/sql-types.ts";
import { failureSql } from "../../sql/duckdb/errors.ts";
import * as T from "../../sql/types/data-type.ts";
import { rebasedSql, rebaseModeOf } from "./calendars.ts";
import { findColumnIndex, type StoredColumn } from "./columns.ts";
import type { Footer } from "./footer.ts";
import { isReadableAs } from "./widening.ts";

/** The top-level column that is being read, and its file. */
export interface Origin {
  readonly name: string;
  readonly footer: Footer;
  readonly options: Options;
  readonly settings: Settings;
  /** Whether the column may hold the greatest or the least timestamp, which DuckDB takes for infinity. */
  readonly mayBeInfinite: boolean;
  /** Whether the column's Bloom filter must be bypassed, because DuckDB would miss rows by it. */
  readonly avoidsBloomFilter: boolean;
  correctInt96(sql: string): string;
}

const TO_MICROS: Readonly<Record<string, string>> = { TIME_MILLIS: "* 1000::BIGINT", TIME_NANOS: "// 1000" };

function timestampSql(sql: string, { element, type }: StoredColumn, origin: Origin): string {
  if (element.type === "INT96") return origin.correctInt96(sql);
  // In an excerpt, nanoseconds always have a zone.
  if (
    type.kind === "timestamp_ntz" &&
    element.logical_type?.type === "TIMESTAMP" &&
    element.logical_type.unit !== "NANOS"
  )
    return sql;
  const finite = `make_timestamp(epoch_us(${sql}))`;
  return origin.mayBeInfinite ? `coalesce(${finite}, CAST(${sql} AS TIMESTAMP))` : finite;
}

function narrowedSql(sql: string, wanted: T.DataType, { name }: Origin): string {
  const limit = 2 ** ((T.BITS[wanted.kind] ?? 0) - 1);
  const message = `The column ${quoted(name)} of a Parquet file has a value that does not fit ${T.typeSql(wanted)}.`;
  return `CASE WHEN ${sql} < ${-limit} OR ${sql} >= ${limit} THEN ${failureSql("CAST_OVERFLOW", message)} ELSE ${sql} END`;
}

function leafSql(sql: string, found: StoredColumn, wanted: T.DataType, origin: Origin): string {
  const { footer, options, settings } = origin;
  const { type, annotation = "" } = found;
  if (type.kind === "binary" && wanted.kind === "string") return `decode(${sql})`;
  if (type.kind === "string" && wanted.kind === "binary") return `encode(CAST(${sql} AS VARCHAR))`;
  if (type.kind === "time") return `${sql} ${TO_MICROS[annotation] ?? ""}`;
  if ((T.BITS[wanted.kind] ?? Infinity) < (T.BITS[type.kind] ?? 0)) return narrowedSql(sql, wanted, origin);
  // DuckDB consults no Bloom filter for a value that is computed.
  if (origin.avoidsBloomFilter && T.isFloating(type)) return `${sql} * 1`;
  if (origin.avoidsBloomFilter && type.kind === "binary") return `${sql} || ''::BLOB`;
  const value = T.isTimestamp(type) ? timestampSql(sql, found, origin) : sql;
  // Spark takes the bits of a timestamp that is read without a zone as they are.
  if (T.isTimestamp(type) && wanted.kind === "timestamp_ntz") return value;
  const mode = rebaseModeOf(found, footer.calendars, options);
  return rebasedSql(value, found, mode, footer.calendars.timeZone ?? settings.timeZone);
}

function assertSupported({ refusal, lostMeaning }: StoredColumn, { name, footer, options }: Origin): void {
  const subject = `reading the column ${quoted(name)} of ${footer.location}, which`;
  if (refusal !== undefined) unsupported(`${subject} ${refusal}. The other columns can be read`);
  if (lostMeaning !== undefined && flagOf(options, "inferschema"))
    unsupported(`${subject} ${lostMeaning}. Give a schema to read what is stored`);
}

/**
 * A column that the file lacks is read as NULL. So is a column of Parquet's NULL type, which pandas uses for a column
 * without values.
 */
export function fromFileSql(
  sql: string,
  found: StoredColumn | undefined,
  wanted: T.DataType,
  origin: Origin,
  depth = 0,
): string {
  if (found) assertSupported(found, origin);
  if (!found || found.annotation === "NULL") return `NULL::${duckType(wanted)}`;
  const { name, footer, settings } = origin;
  if (!isReadableAs(found, wanted)) {
    fail(
      "FAILED_READ_FILE.PARQUET_COLUMN_DATA_TYPE_MISMATCH",
      `The column ${quoted(name)} of ${footer.location} holds ${T.typeSql(found.type)}, which cannot be read as ${T.typeSql(wanted)}.`,
    );
  }
  const item = `e${depth}`;
  const inner = (part: string, index: number, type: T.DataType): string =>
    fromFileSql(part, found.parts[index], type, origin, depth + 1);
  // Fields are extracted by index, since DuckDB's names ignore case.
  const field = (struct: string, index: number, type: T.DataType, to = index): string =>
    `f${to} := ${inner(`struct_extract_at(${struct}, ${index + 1})`, index, type)}`;
  switch (wanted.kind) {
    case "array": {
      const element = inner(item, 0, wanted.element);
      return element === item ? sql : `list_transform(${sql}, lambda ${item}: ${element})`;
    }
    case "map":
      return `list_transform(map_entries(${sql}), lambda ${item}: struct_pack(${field(item, 0, wanted.key)}, ${field(item, 1, wanted.value)}))`;
    case "struct": {
      const fields = wanted.fields.map((own, to) =>
        field(sql, findColumnIndex(found.parts, own.name, settings, footer.location), own.type, to),
      );
      return `CASE WHEN ${sql} IS NOT NULL THEN struct_pack(${fields}) END`;
    }
    default:
      return `CAST(${leafSql(sql, found, wanted, origin)} AS ${duckType(wanted)})`;
  }
}

export function toFileSql(sql: string, type: T.DataType, depth = 0): string {
  const item = `e${depth}`;
  const inner = (part: string, of: T.DataType): string => toFileSql(part, of, depth + 1);
  switch (type.kind) {
    case "array":
      return `list_transform(${sql}, lambda ${item}: ${inner(item, type.element)})`;
    case "map":
      return `map_from_entries(list_transform(${sql}, lambda ${item}: ${inner(item, T.entryOf(type))}))`;
    case "struct": {
      const fields = type.fields.map(
        (field, index) => `${nameSql(field.name)} := ${inner(`(${sql}).f${index}`, field.type)}`,
      );
      return `CASE WHEN ${sql} IS NOT NULL THEN struct_pack(${fields}) END`;
    }
    case "time":
      return `CAST(make_timestamp(${sql}) AS TIME)`;
    default:
      return type.kind === "timestamp" ? `make_timestamptz(epoch_us(${sql}))` : sql;
  }
}

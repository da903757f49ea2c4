/** Between the two forms of a value: as Parquet has it, with names, maps and zones, and as a statement holds it. */
import { failureSql } from "../../duckdb/errors.ts";
import { duckType, nameSql, stringSql } from "../../duckdb/sql-types.ts";
import { widerType } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";

export interface Origin {
  readonly isLegacy: boolean;
  mismatch(found: T.DataType, wanted: T.DataType): never;
}

const GREGORIAN_START = "DATE '1582-10-15'";

/** The day with the same year, month and day in the Gregorian calendar as this one has in the Julian. */
function rebasedSql(day: string): string {
  const year = `floor((4 * CAST(${day} - DATE '1970-01-01' AS DOUBLE) + ${4 * 719_470 + 3}) / 1461)`;
  return `CASE WHEN ${day} < ${GREGORIAN_START} THEN ${day} + CAST(2 - floor(${year} / 100) + floor(${year} / 400) AS INTEGER) ELSE ${day} END`;
}

const OLD_INSTANT = failureSql(
  "INCONSISTENT_BEHAVIOR_CROSS_VERSION.READ_ANCIENT_DATETIME",
  "A Parquet file in the calendar of Spark 2 has a timestamp before 1900, which Kindling cannot convert.",
);

function atomFromFile(sql: string, found: T.DataType, wanted: T.DataType, origin: Origin): string {
  const isReadable =
    T.sameShape(widerType(found, wanted, { ansi: true, promotesStrings: false }) ?? T.VOID, wanted) &&
    !(found.kind === "date" && wanted.kind === "timestamp");
  const isAlike = [T.isTimestamp, (type: T.DataType) => type.kind === "string" || type.kind === "binary"].some(
    (test) => test(found) && test(wanted),
  );
  if (!isReadable && !isAlike) origin.mismatch(found, wanted);
  if (found.kind !== wanted.kind && isAlike && !T.isTimestamp(found))
    return `${found.kind === "binary" ? "decode" : "encode"}(${sql})`;
  const value = found.kind === "timestamp" ? `make_timestamp(epoch_us(${sql}))` : sql;
  if (origin.isLegacy && found.kind === "timestamp")
    return `CASE WHEN ${value} < TIMESTAMP '1900-01-01' THEN ${OLD_INSTANT} ELSE ${value} END`;
  return `CAST(${origin.isLegacy && found.kind === "date" ? rebasedSql(value) : value} AS ${duckType(wanted)})`;
}

/** What the file lacks is NULL. */
export function fromFileSql(
  sql: string,
  found: T.DataType | undefined,
  wanted: T.DataType,
  origin: Origin,
  depth = 0,
): string {
  if (!found) return `NULL::${duckType(wanted)}`;
  const item = `e${depth}`;
  const inner = (part: string, from: T.DataType | undefined, to: T.DataType): string =>
    fromFileSql(part, from, to, origin, depth + 1);
  if (found.kind === "array" && wanted.kind === "array")
    return `list_transform(${sql}, lambda ${item}: ${inner(item, found.element, wanted.element)})`;
  if (found.kind === "map" && wanted.kind === "map")
    return `list_transform(map_entries(${sql}), lambda ${item}: ${inner(item, T.entryOf(found), T.entryOf(wanted))})`;
  if (found.kind !== "struct" || wanted.kind !== "struct") return atomFromFile(sql, found, wanted, origin);
  const fields = wanted.fields.map(({ name, type }, place) => {
    const own = found.fields[T.placeOfField(found, name)];
    return `f${place} := ${inner(`struct_extract(${sql}, ${stringSql(own?.name ?? "")})`, own?.type, type)}`;
  });
  return `CASE WHEN ${sql} IS NOT NULL THEN struct_pack(${fields}) END`;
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
        (field, place) => `${nameSql(field.name)} := ${inner(`(${sql}).f${place}`, field.type)}`,
      );
      return `CASE WHEN ${sql} IS NOT NULL THEN struct_pack(${fields}) END`;
    }
    default:
      return type.kind === "timestamp" ? `make_timestamptz(epoch_us(${sql}))` : sql;
  }
}

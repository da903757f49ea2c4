/** Between a database's text and the engine's values. */
import { attempt, excerpt, fail, quoted } from "../../errors.ts";
import type { Settings } from "../../settings.ts";
import { casterOf } from "../../types/cast.ts";
import * as T from "../../types/data-type.ts";
import { type Convert, unlessNull, type Value, type Values } from "../../types/value.ts";
import { textOf } from "../../types/value-text.ts";
import type { Cell, TableColumn } from "./database.ts";

/** Connections use UTC, so that is the zone of an instant's text. */
const zoneFor = ({ form }: TableColumn, { timeZone }: Settings): string => (form === "zoned" ? "UTC" : timeZone);

function atomReader(column: TableColumn, type: T.DataType, settings: Settings): (cell: Cell) => Value | undefined {
  if (type.kind === "binary") return (cell) => Buffer.from(cell as Buffer);
  if (type.kind === "string") return String;
  if (column.type.kind === "boolean" && type.kind === "boolean")
    return (cell) => (column.form === "bits" ? (cell as Buffer)[0] !== 0 : !/^[f0]$/.test(String(cell)));
  if (type === column.type && (type.kind === "int" || type.kind === "double")) return (cell) => Number(String(cell));
  if (type === column.type && type.kind === "bigint") return (cell) => BigInt(String(cell));
  const cast = casterOf(T.STRING, type, { ...settings, timeZone: zoneFor(column, settings) }, "ansi");
  const lead = column.form === "clock" && T.isTimestamp(type) ? "1970-01-01 " : "";
  // A cast would ignore the era.
  return (cell) => (String(cell).endsWith(" BC") ? undefined : attempt(() => cast(lead + String(cell))));
}

export function cellReader(column: TableColumn, type: T.DataType, settings: Settings): Convert<Cell> {
  const unfit = (cell: Cell): never =>
    fail(
      "FAILED_JDBC.UNREADABLE_VALUE",
      `The column ${quoted(column.name)} holds ${excerpt(String(cell))}, which is not ${T.typeSql(type)}. Change it in a query, or give the column another type in the option customSchema.`,
    );
  if (type.kind === "array") {
    const read = cellReader(column, type.element, settings);
    return unlessNull((cell: Cell) => (Array.isArray(cell) ? cell.map(read) : unfit(cell)));
  }
  const read = atomReader(column, type, settings);
  return unlessNull((cell: Cell) => (Array.isArray(cell) ? undefined : read(cell)) ?? unfit(cell));
}

export function cellWriter(column: TableColumn, type: T.DataType, settings: Settings): Convert<Value, Cell> {
  if (type.kind === "array") {
    const write = cellWriter(column, type.element, settings);
    return unlessNull((values: Value) => (values as Values).map(write));
  }
  if (type.kind === "boolean" && column.type.kind !== "string")
    return unlessNull((value: Value) => (column.form === "bits" ? Buffer.of(Number(value)) : String(Number(value))));
  const zone = zoneFor(column, settings);
  return unlessNull((value: Value) => (type.kind === "binary" ? (value as Buffer) : textOf(value, type, zone)));
}

/** Converts between a database's text and the engine's values. */
import { attempt, excerpt, fail, quoted } from "../../../sql/common/errors.ts";
import type { Settings } from "../../../sql/common/settings.ts";
import * as T from "../../../sql/types/data-type.ts";
import { type Convert, unlessNull, type Value, type Values } from "../../../sql/types/value.ts";
import { casterOf } from "../../../sql/values/cast.ts";
import { textOf } from "../../../sql/values/value-text.ts";
import type { Cell, Dialect, TableColumn } from "./database.ts";

/** Reads a cell that is not an array. It returns `undefined` if the cell is not of the type. */
type AtomReader = (cell: Cell) => Value | undefined;

/** Rewrites a BC date with a signed year. Spark's year 0 is 1 BC. */
function withoutEra(text: string): string {
  if (!text.endsWith(" BC")) return text;
  return text.slice(0, -3).replace(/^\d+/, (year) => `-${String(Number(year) - 1).padStart(4, "0")}`);
}

/** A time of day is read as a timestamp on the first day of 1970, and 24:00 is the end of that day. */
const onFirstDay = (text: string): string =>
  text.startsWith("24:00:00") ? `1970-01-02 00${text.slice(2)}` : `1970-01-01 ${text}`;

function castReader({ form, zone, standIns }: TableColumn, type: T.DataType, settings: Settings): AtomReader {
  const cast = casterOf(T.STRING, type, { ...settings, timeZone: zone ?? settings.timeZone }, "ansi");
  const prepared = form === "clock" && T.isTimestamp(type) ? onFirstDay : withoutEra;
  const replaced = new Map(Object.entries(standIns ?? {}));
  return (cell) => {
    const text = String(cell);
    const standIn = replaced.get(text);
    return standIn === null ? null : attempt(() => cast(standIn ?? prepared(text)));
  };
}

/** As for Connector/J, a number is true if it is positive or -1. */
const isTrue = (text: string): boolean => text === "t" || text === "-1" || Number(text) > 0;

function atomReader(column: TableColumn, type: T.DataType, settings: Settings): AtomReader {
  const isOwnType = type.kind === column.type.kind;
  if (type.kind === "void") return () => null;
  if (type.kind === "binary") return (cell) => Buffer.from(cell as Buffer);
  if (type.kind === "string") return String;
  if (column.form === "bits" && type.kind === "boolean") return (cell) => (cell as Buffer).some(Boolean);
  if (column.form === "bits" && T.isNumeric(type)) {
    const cast = casterOf(T.decimal(20, 0), type, settings, "ansi");
    return (cell) => attempt(() => cast(BigInt(`0x${(cell as Buffer).toString("hex")}`)));
  }
  if (type.kind === "boolean" && (isOwnType || T.isIntegral(column.type))) return (cell) => isTrue(String(cell));
  if (isOwnType && (type.kind === "int" || type.kind === "double")) return (cell) => Number(String(cell));
  if (isOwnType && type.kind === "bigint") return (cell) => BigInt(String(cell));
  return castReader(column, type, settings);
}

function nestedReader(column: TableColumn, type: T.DataType, settings: Settings, unfit: Convert<Cell>): Convert<Cell> {
  if (type.kind === "array") {
    const read = nestedReader(column, type.element, settings, unfit);
    return unlessNull((cell: Cell) => (Array.isArray(cell) ? cell.map(read) : unfit(cell)));
  }
  const read = atomReader(column, type, settings);
  return unlessNull((cell: Cell) => {
    const value = Array.isArray(cell) ? undefined : read(cell);
    return value === undefined ? unfit(cell) : value;
  });
}

export function cellReader(column: TableColumn, type: T.DataType, dialect: Dialect, settings: Settings): Convert<Cell> {
  const unfit = (cell: Cell): never => {
    const shown = excerpt(Array.isArray(cell) ? JSON.stringify(cell) : String(cell));
    const remedy = /^'0000-00-00( 00:00:00[.0]*)?'$/.test(shown)
      ? "With zeroDateTimeBehavior=CONVERT_TO_NULL in the URL it is read as NULL."
      : "Change it in a query, or give the column another type in the option customSchema.";
    const problem = `The column ${quoted(column.name)} holds ${shown}, which does not fit ${T.typeSql(type)}.`;
    return fail("FAILED_JDBC.UNREADABLE_VALUE", `${problem} ${remedy}`);
  };
  const read = nestedReader(column, type, settings, unfit);
  const { splitArray } = dialect;
  if (!splitArray || type.kind !== "array" || column.type.kind !== "array") return read;
  return unlessNull((cell: Cell) => read(splitArray(String(cell), column)));
}

function bitsOf(value: Value): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64BE(BigInt(value as bigint | number));
  return bytes;
}

export function cellWriter(
  column: TableColumn,
  type: T.DataType,
  dialect: Dialect,
  settings: Settings,
): Convert<Value, Cell> {
  if (type.kind === "array") {
    const write = cellWriter(column, type.element, dialect, settings);
    return unlessNull((values: Value) => (values as Values).map(write));
  }
  const { form, zone = settings.timeZone } = column;
  if (form === "bits" && type.kind === "boolean") return unlessNull((value: Value) => Buffer.of(Number(value)));
  if (form === "bits" && T.isIntegral(type)) return unlessNull(bitsOf);
  if (type.kind === "boolean" && column.type.kind !== "string")
    return unlessNull((value: Value) => String(Number(value)));
  // As text, a string's backslashes would be taken for escapes.
  const isBytes = type.kind === "binary" || (type.kind === "string" && column.type.kind === "binary");
  if (isBytes && form !== "digits")
    return unlessNull((value: Value) => (typeof value === "string" ? Buffer.from(value) : (value as Buffer)));
  const usual = (value: Value): string => textOf(value, type, zone);
  return unlessNull(dialect.writerOf?.(column, type, usual) ?? usual);
}

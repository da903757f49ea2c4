/** Converts between the engine's values and those of DuckDB's client. */
import * as duck from "@duckdb/node-api";
import { duckType } from "../dialect/sql-types.ts";
import { type DataType, entryOf, partsOf } from "../types/data-type.ts";
import { type CalendarInterval, type Convert, unlessNull, type Value, type Values } from "../types/value.ts";

const PLAIN: Readonly<Record<string, duck.DuckDBType>> = {
  BOOLEAN: duck.BOOLEAN,
  TINYINT: duck.TINYINT,
  SMALLINT: duck.SMALLINT,
  INTEGER: duck.INTEGER,
  BIGINT: duck.BIGINT,
  FLOAT: duck.FLOAT,
  DOUBLE: duck.DOUBLE,
  VARCHAR: duck.VARCHAR,
  BLOB: duck.BLOB,
  DATE: duck.DATE,
  TIMESTAMP: duck.TIMESTAMP,
};

const elementOf = (type: DataType): DataType => (type.kind === "map" ? entryOf(type) : (partsOf(type)[0] as DataType));
const byFieldName = <V>(values: readonly V[], filler: V): Record<string, V> =>
  Object.fromEntries((values.length > 0 ? values : [filler]).map((value, ordinal) => [`f${ordinal}`, value]));

export function clientType(type: DataType): duck.DuckDBType {
  if (type.kind === "decimal") return duck.DECIMAL(type.precision, type.scale);
  if (type.kind === "array" || type.kind === "map") return duck.LIST(clientType(elementOf(type)));
  return type.kind === "struct"
    ? duck.STRUCT(byFieldName(partsOf(type).map(clientType), duck.BOOLEAN))
    : (PLAIN[duckType(type)] as duck.DuckDBType);
}

type Read = Convert<duck.DuckDBValue>;
const reading = <From>(read: (value: From) => Value): Read => unlessNull(read) as Read;

const INTERVAL_TEXT = /^(?:(\S+) years? ?)?(?:(\S+) months? ?)?(?:(\S+) days? ?)?(?:(-?)(\d+):(\d+):(\d+)\.?(\d*))?$/;

/** Reads DuckDB's text for an interval, such as "1 year 2 days 03:00:00.5". */
function parseIntervalText(text: string): CalendarInterval {
  const [, years = 0, months = 0, days = 0, sign, hours = 0, minutes = 0, seconds = 0, fraction = ""] =
    INTERVAL_TEXT.exec(text) ?? [];
  const micros =
    ((BigInt(hours) * 60n + BigInt(minutes)) * 60n + BigInt(seconds)) * 1_000_000n + BigInt(fraction.padEnd(6, "0"));
  return [12 * Number(years) + Number(months), Number(days), sign ? -micros : micros];
}

export function readerOf(type: DataType): Read {
  switch (type.kind) {
    case "decimal":
      return reading(({ value }: duck.DuckDBDecimalValue) => value);
    case "binary":
      return reading(({ bytes }: duck.DuckDBBlobValue) => Buffer.from(bytes));
    case "date":
      return reading(({ days }: duck.DuckDBDateValue) => days);
    case "timestamp":
    case "timestamp_ntz":
      return reading(({ micros }: duck.DuckDBTimestampValue) => micros);
    case "interval":
      return reading(parseIntervalText);
    case "array":
    case "map": {
      const element = readerOf(elementOf(type));
      return reading(({ items }: duck.DuckDBListValue) => items.map((item) => element(item)));
    }
    case "struct": {
      const fields = partsOf(type).map(readerOf);
      const names = Object.keys(byFieldName(fields, undefined));
      return reading(({ entries }: duck.DuckDBStructValue) =>
        fields.map((read, ordinal) => read(entries[names[ordinal] as string] ?? null)),
      );
    }
    default:
      return (value) => value as Value;
  }
}

type Write = Convert<Value, duck.DuckDBValue>;
const writing = <From>(write: (value: From) => duck.DuckDBValue): Write => unlessNull(write) as Write;

export function writerOf(type: DataType): Write {
  switch (type.kind) {
    case "decimal":
      return writing((digits: bigint) => new duck.DuckDBDecimalValue(digits, type.precision, type.scale));
    case "binary":
      return writing((bytes: Buffer) => new duck.DuckDBBlobValue(bytes));
    case "date":
      return writing((days: number) => new duck.DuckDBDateValue(days));
    case "timestamp":
    case "timestamp_ntz":
      return writing((micros: bigint) => new duck.DuckDBTimestampValue(micros));
    case "interval":
      return writing((parts: CalendarInterval) => String(new duck.DuckDBIntervalValue(...parts)));
    case "array":
    case "map": {
      const element = writerOf(elementOf(type));
      return writing((values: Values) => new duck.DuckDBListValue(values.map((value) => element(value))));
    }
    case "struct": {
      const fields = partsOf(type).map(writerOf);
      const names = Object.keys(byFieldName(fields, undefined));
      return writing((values: Values) => {
        const entries: Record<string, duck.DuckDBValue> = {};
        for (const [ordinal, name] of names.entries())
          entries[name] = fields[ordinal]?.(values[ordinal] as Value) ?? null;
        return new duck.DuckDBStructValue(entries);
      });
    }
    default:
      return (value) => value as duck.DuckDBValue;
  }
}

export function rowsOf(chunk: duck.DuckDBDataChunk, readers: readonly Read[], firstColumn = 0): Value[][] {
  const rows = Array.from({ length: chunk.rowCount }, (): Value[] => []);
  for (const [ordinal, read] of readers.entries()) {
    const vector = chunk.getColumnVector(firstColumn + ordinal);
    for (let row = 0; row < rows.length; row++) rows[row]?.push(read(vector.getItem(row)));
  }
  return rows;
}

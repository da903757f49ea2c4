/** Maps MySQL's types to Spark's, and back. */
import mysql from "mysql2";
import * as T from "../../../sql/types/data-type.ts";
import type { TableColumn } from "./database.ts";

type Shape = Omit<TableColumn, "name">;

/** What the driver's parameters, and the session, say about a column's meaning. */
export interface TypeRules {
  readonly tinyInt1isBit: boolean;
  readonly yearIsDateType: boolean;
  /** The value that a date of zeros is read as. If this is `undefined`, such a date is an error. */
  readonly zeroDate: string | null | undefined;
  /** The zone of a DATETIME, if it is not the Spark session's. */
  readonly datetimeZone: string | undefined;
  /** The offset at which the server is to show a TIMESTAMP. */
  readonly offset: string;
}

const [UNSIGNED, ENUM_OR_SET, BINARY_CHARSET] = [32, 256 | 2048, 63];

function standInsOf({ decimals }: mysql.FieldPacket, { zeroDate }: TypeRules): TableColumn["standIns"] {
  if (zeroDate === undefined) return undefined;
  const fraction = decimals > 0 ? `.${"0".repeat(decimals)}` : "";
  return { "0000-00-00": zeroDate, [`0000-00-00 00:00:00${fraction}`]: zeroDate };
}

/** An unsigned integer gets the next wider type. */
export function shapeOf(field: mysql.FieldPacket, rules: TypeRules): Shape {
  const { columnType, columnLength = 0, decimals, characterSet } = field;
  const flags = Number(field.flags);
  const { Types } = mysql;
  const integer = (signed: T.DataType, unsigned: T.DataType): Shape => ({ type: flags & UNSIGNED ? unsigned : signed });
  switch (columnType) {
    case Types.TINY:
      return integer(columnLength === 1 && rules.tinyInt1isBit ? T.BOOLEAN : T.TINYINT, T.SMALLINT);
    case Types.SHORT:
      return integer(T.SMALLINT, T.INT);
    case Types.INT24:
      return { type: T.INT };
    case Types.LONG:
      return integer(T.INT, T.BIGINT);
    case Types.LONGLONG:
      return integer(T.BIGINT, T.decimal(20, 0));
    case Types.FLOAT:
      return integer(T.FLOAT, T.DOUBLE);
    case Types.DOUBLE:
      return { type: T.DOUBLE };
    case Types.NEWDECIMAL: {
      const precision = columnLength - Number(decimals > 0) - Number(!(flags & UNSIGNED));
      const type = T.decimal(Math.min(precision, 38), Math.max(0, decimals - Math.max(0, precision - 38)));
      return { type, form: precision > 38 ? "other" : undefined };
    }
    case Types.BIT:
      return { type: columnLength === 1 ? T.BOOLEAN : T.BINARY, form: "bits" };
    case Types.DATE:
      return { type: T.DATE, standIns: standInsOf(field, rules) };
    case Types.YEAR:
      return { type: rules.yearIsDateType ? T.DATE : T.INT, form: "year" };
    case Types.TIME:
      return { type: T.TIMESTAMP, form: "clock" };
    case Types.DATETIME:
      return { type: T.TIMESTAMP, standIns: standInsOf(field, rules), zone: rules.datetimeZone };
    case Types.TIMESTAMP:
      return { type: T.TIMESTAMP, standIns: standInsOf(field, rules), zone: rules.offset, isInstant: true };
    case Types.JSON:
    case Types.NULL:
      return { type: T.STRING, form: "other" };
    default:
      if (characterSet === BINARY_CHARSET) return { type: T.BINARY };
      return { type: T.STRING, form: flags & ENUM_OR_SET || field.extendedTypeName ? "other" : "ascii" };
  }
}

const NAMES: Readonly<Partial<Record<T.Kind, string>>> = {
  boolean: "BIT(1)",
  tinyint: "TINYINT",
  smallint: "SMALLINT",
  int: "INTEGER",
  bigint: "BIGINT",
  float: "FLOAT",
  double: "DOUBLE",
  string: "LONGTEXT CHARACTER SET utf8mb4",
  binary: "LONGBLOB",
  date: "DATE",
  time: "TIME(6)",
  timestamp: "DATETIME(6)",
  timestamp_ntz: "DATETIME(6)",
};
/** Key columns get other types, since a key must have a length and must tell "a" from "A". */
const KEY_NAMES: Readonly<Partial<Record<T.Kind, string>>> = {
  string: "VARCHAR(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin",
  binary: "VARBINARY(255)",
};

export const columnType = (type: T.DataType, isKey: boolean): string | undefined =>
  type.kind === "decimal" ? T.typeSql(type) : (isKey && KEY_NAMES[type.kind]) || NAMES[type.kind];

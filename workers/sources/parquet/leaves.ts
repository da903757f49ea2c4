/** Maps the types of Parquet's leaf columns to Spark's. */
import type { SchemaElement } from "hyparquet";
import * as T from "../../sql/types/data-type.ts";

export interface LeafType {
  readonly type: T.DataType;
  /** The logical type, by the name of its older "converted" form where it has one. */
  readonly annotation: string | undefined;
  /** Why the column cannot be read. If this is set, `type` is only a placeholder. */
  readonly refusal?: string | undefined;
}

const BY_ANNOTATION: Readonly<Record<string, T.DataType>> = {
  UTF8: T.STRING,
  ENUM: T.STRING,
  UUID: T.STRING,
  JSON: T.STRING,
  BSON: T.BINARY,
  FLOAT16: T.FLOAT,
  DATE: T.DATE,
  TIME_MILLIS: T.TIME,
  TIME_MICROS: T.TIME,
  TIME_NANOS: T.TIME,
  TIMESTAMP_MILLIS: T.TIMESTAMP,
  TIMESTAMP_MICROS: T.TIMESTAMP,
  TIMESTAMP_NANOS: T.TIMESTAMP,
  INT_8: T.TINYINT,
  INT_16: T.SMALLINT,
  INT_32: T.INT,
  INT_64: T.BIGINT,
  UINT_8: T.SMALLINT,
  UINT_16: T.INT,
  UINT_32: T.BIGINT,
  UINT_64: T.decimal(20, 0),
};
const BY_STORAGE: Readonly<Record<string, T.DataType>> = {
  BOOLEAN: T.BOOLEAN,
  INT32: T.INT,
  INT64: T.BIGINT,
  INT96: T.TIMESTAMP,
  FLOAT: T.FLOAT,
  DOUBLE: T.DOUBLE,
  BYTE_ARRAY: T.BINARY,
  FIXED_LEN_BYTE_ARRAY: T.BINARY,
};

export function annotationOf({ logical_type: logical, converted_type: converted }: SchemaElement): string | undefined {
  switch (logical?.type) {
    case "STRING":
      return "UTF8";
    case "INTEGER":
      return `${logical.isSigned ? "" : "U"}INT_${logical.bitWidth}`;
    case "TIME":
    case "TIMESTAMP":
      return `${logical.type}_${logical.unit}`;
    default:
      // The library leaves a logical type that it does not know without a name.
      return logical?.type ?? converted ?? (logical && "of a later version of the format");
  }
}

export function leafTypeOf(element: SchemaElement): LeafType {
  const { logical_type: logical, type: storage = "" } = element;
  const annotation = annotationOf(element);
  const refused = (what: string): LeafType => ({ type: T.BINARY, annotation, refusal: `has the Parquet type ${what}` });
  if (logical?.type === "TIMESTAMP" && !logical.isAdjustedToUTC) return { type: T.TIMESTAMP_NTZ, annotation };
  if (annotation === "DECIMAL") {
    const { precision = 0, scale = 0 } = logical?.type === "DECIMAL" ? logical : element;
    const isHeld = precision > 0 && precision <= T.MOST_DIGITS && scale >= 0 && scale <= precision;
    return isHeld ? { type: T.decimal(precision, scale), annotation } : refused(`DECIMAL(${precision},${scale})`);
  }
  const type = annotation === undefined || annotation === "NULL" ? BY_STORAGE[storage] : BY_ANNOTATION[annotation];
  return type ? { type, annotation } : refused(annotation ?? "of a group without fields");
}

import { quotedIfNeeded } from "../common/errors.ts";
import type { UserType } from "./user-types.ts";
import { USER_TYPES } from "./user-types.ts";

type PlainKind =
  | ("void" | "boolean" | "tinyint" | "smallint" | "int" | "bigint" | "float" | "double")
  | ("binary" | "date" | "timestamp" | "timestamp_ntz" | "interval");

export interface DecimalType {
  readonly kind: "decimal";
  readonly precision: number;
  readonly scale: number;
}

export const INTERVAL_UNITS = ["year", "month", "day", "hour", "minute", "second"] as const;
export const [YEAR, MONTH, DAY, HOUR, MINUTE, SECOND] = [0, 1, 2, 3, 4, 5];

/** `from` and `to` are indexes into `INTERVAL_UNITS`. */
export interface IntervalType {
  readonly kind: "yearMonth" | "dayTime";
  readonly from: number;
  readonly to: number;
}

/** A field's metadata, which is a JSON object. Spark keeps a column's comment under the key `comment`. */
export type Metadata = Readonly<Record<string, unknown>>;

/** The type, nullability and metadata of a column, an expression or a part of a nested type. */
export interface Slot {
  readonly type: DataType;
  /** The default is true. Nullability only describes a result: no plan and no answer depends on it. */
  readonly nullable?: boolean | undefined;
  readonly metadata?: Metadata | undefined;
}

export interface Field extends Slot {
  readonly name: string;
}

export interface ArrayType {
  readonly kind: "array";
  readonly element: DataType;
  /** The default is true. */
  readonly containsNull?: boolean;
}

export interface MapType {
  readonly kind: "map";
  readonly key: DataType;
  readonly value: DataType;
  /** The default is true. A key is never NULL. */
  readonly valueContainsNull?: boolean;
}

export interface StructType {
  readonly kind: "struct";
  readonly fields: readonly Field[];
}

/** Spark's types. Only a table's columns keep the `length` of CHAR and VARCHAR. */
export type DataType =
  | { readonly kind: PlainKind }
  | { readonly kind: "string"; readonly length?: number; readonly isPadded?: boolean }
  | { readonly kind: "time"; readonly precision: number }
  | (DecimalType | IntervalType | ArrayType | MapType | StructType);

export type Kind = DataType["kind"];

export const VOID: DataType = { kind: "void" };
export const BOOLEAN: DataType = { kind: "boolean" };
export const TINYINT: DataType = { kind: "tinyint" };
export const SMALLINT: DataType = { kind: "smallint" };
export const INT: DataType = { kind: "int" };
export const BIGINT: DataType = { kind: "bigint" };
export const FLOAT: DataType = { kind: "float" };
export const DOUBLE: DataType = { kind: "double" };
export const STRING: DataType = { kind: "string" };
export const BINARY: DataType = { kind: "binary" };
export const DATE: DataType = { kind: "date" };
export const TIME: DataType = { kind: "time", precision: 6 };
export const TIMESTAMP: DataType = { kind: "timestamp" };
export const TIMESTAMP_NTZ: DataType = { kind: "timestamp_ntz" };
export const CALENDAR_INTERVAL: DataType = { kind: "interval" };

export const MOST_DIGITS = 38;
export const decimal = (precision: number, scale: number): DecimalType => ({ kind: "decimal", precision, scale });
export const boundedDecimal = (precision: number, scale: number): DecimalType =>
  decimal(Math.min(precision, MOST_DIGITS), Math.min(scale, MOST_DIGITS));
export const interval = (from: number, to: number = from): IntervalType => ({
  kind: from < DAY ? "yearMonth" : "dayTime",
  from,
  to,
});
export const YEAR_MONTH: IntervalType = interval(YEAR, MONTH);
export const DAY_TIME: IntervalType = interval(DAY, SECOND);
export const arrayOf = (element: DataType, containsNull = true): ArrayType =>
  containsNull ? { kind: "array", element } : { kind: "array", element, containsNull };
export const mapOf = (key: DataType, value: DataType, valueContainsNull = true): MapType =>
  valueContainsNull ? { kind: "map", key, value } : { kind: "map", key, value, valueContainsNull };
export const fieldOf = (name: string, { type, nullable, metadata }: Slot): Field => ({
  name,
  type,
  ...(nullable === false && { nullable }),
  ...(metadata && Object.keys(metadata).length > 0 && { metadata }),
});
export const structOf = (fields: readonly Field[]): StructType => ({
  kind: "struct",
  fields: fields.map((field) => fieldOf(field.name, field)),
});
export const recordOf = (types: Readonly<Record<string, DataType>>): StructType =>
  structOf(Object.entries(types).map(([name, type]) => ({ name, type })));
export const entryOf = ({ key, value, valueContainsNull }: MapType): StructType =>
  structOf([
    { name: "key", type: key, nullable: false },
    { name: "value", type: value, nullable: valueContainsNull },
  ]);

const hasFieldsOf = ({ fields }: StructType, type: DataType): boolean =>
  type.kind === "struct" &&
  type.fields.length === fields.length &&
  fields.every(
    (field, index) => field.name === type.fields[index]?.name && sameType(field.type, type.fields[index].type),
  );

/**
 * Finds a struct's user-defined type. Any struct with that type's field names and types counts, wherever it came from.
 */
export const userTypeOf = (type: DataType): UserType | undefined =>
  type.kind === "struct" ? USER_TYPES.find(({ sqlType }) => hasFieldsOf(sqlType, type)) : undefined;

/** The width in bits of each integer type. */
export const BITS: Readonly<Partial<Record<Kind, number>>> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };

export const isIntegral = ({ kind }: DataType): boolean => kind in BITS;
export const isFloating = ({ kind }: DataType): boolean => kind === "float" || kind === "double";
export const isNumeric = (type: DataType): boolean => isIntegral(type) || isFloating(type) || type.kind === "decimal";
export const isTimestamp = ({ kind }: DataType): boolean => kind === "timestamp" || kind === "timestamp_ntz";
export const isDatetime = (type: DataType): boolean => isTimestamp(type) || type.kind === "date";
export const isAnsiInterval = (type: DataType): type is IntervalType =>
  type.kind === "yearMonth" || type.kind === "dayTime";
export const isNested = ({ kind }: DataType): boolean => kind === "array" || kind === "map" || kind === "struct";
export const isAtomic = (type: DataType): boolean =>
  !isNested(type) && type.kind !== "void" && type.kind !== "interval";

export function partsOf(type: DataType): readonly DataType[] {
  if (type.kind === "array") return [type.element];
  if (type.kind === "map") return [type.key, type.value];
  return type.kind === "struct" ? type.fields.map((field) => field.type) : [];
}

/** Replaces the types of a nested type's parts. Each part keeps its nullability and its metadata. */
export function withParts(type: DataType, parts: readonly DataType[]): DataType {
  const at = (index: number): DataType => parts[index] as DataType;
  if (type.kind === "array") return arrayOf(at(0), type.containsNull);
  if (type.kind === "map") return mapOf(at(0), at(1), type.valueContainsNull);
  return type.kind === "struct" ? structOf(type.fields.map((field, index) => ({ ...field, type: at(index) }))) : type;
}

/** Whether the type itself, or any type that is nested in it, passes the test. */
export const holds = (type: DataType, test: (part: DataType) => boolean): boolean =>
  test(type) || partsOf(type).some((part) => holds(part, test));

export const isOrderable = (type: DataType): boolean =>
  !holds(type, ({ kind }) => kind === "map" || kind === "interval");

export const withoutLengths = (type: DataType): DataType =>
  type.kind === "string" ? STRING : withParts(type, partsOf(type).map(withoutLengths));

function formatType(
  type: DataType,
  word: (text: string) => string,
  field: (field: Field) => string,
  comma: string,
): string {
  const inner = (part: DataType): string => formatType(part, word, field, comma);
  switch (type.kind) {
    case "decimal":
      return word(`decimal(${type.precision},${type.scale})`);
    case "time":
      return word(`time(${type.precision})`);
    case "string":
      return word(type.length === undefined ? "string" : `${type.isPadded ? "char" : "varchar"}(${type.length})`);
    case "yearMonth":
    case "dayTime":
      return word(
        `interval ${INTERVAL_UNITS[type.from]}${type.to === type.from ? "" : ` to ${INTERVAL_UNITS[type.to]}`}`,
      );
    case "array":
    case "map":
      return `${word(type.kind)}<${partsOf(type).map(inner).join(comma)}>`;
    case "struct": {
      const userType = userTypeOf(type);
      if (userType) return word(userType.name);
      return `${word("struct")}<${type.fields.map((one) => field(one) + inner(one.type)).join(comma)}>`;
    }
    default:
      return word(type.kind);
  }
}

/** Formats a type as Spark's `catalogString` does, such as `struct<a:int>`. */
export const typeName = (type: DataType): string => formatType(type, String, ({ name }) => `${name}:`, ",");

/** Formats a type as SQL, such as `STRUCT<a: INT>`. */
export const typeSql = (type: DataType): string =>
  formatType(
    type,
    (text) => text.toUpperCase(),
    ({ name }) => `${quotedIfNeeded(name)}: `,
    ", ",
  );

/** Whether two types are equal, ignoring nullability and metadata. */
export const sameType = (a: DataType, b: DataType): boolean =>
  a === b || (a.kind === b.kind && typeSql(a) === typeSql(b));

/** Like `sameType`, but it ignores the names of struct fields too. */
export const sameShape = (a: DataType, b: DataType): boolean =>
  a === b || (a.kind === b.kind && formatType(a, String, () => "", ",") === formatType(b, String, () => "", ","));

/** Finds a field as Spark does: by its exact name, or else ignoring case. Returns -1 if there is no such field. */
export function ordinalOfField({ fields }: Pick<StructType, "fields">, name: string): number {
  const exact = fields.findIndex((field) => field.name === name);
  return exact >= 0 ? exact : fields.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
}

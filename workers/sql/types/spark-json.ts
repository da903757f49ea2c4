/** Schemas in Spark's JSON, which it keeps in the footers of Parquet files and in its catalogs. */
import { rawNumber } from "../../../shared/json.ts";
import * as T from "./data-type.ts";
import { mapSlots } from "./nullability.ts";

export const SPARK_SCHEMA_KEY = "org.apache.spark.sql.parquet.row.metadata";

export type SparkType =
  | string
  | { readonly type: "udt"; readonly class: string; readonly pyClass: string; readonly sqlType: SparkType }
  | { readonly type: "array"; readonly elementType: SparkType; readonly containsNull: boolean }
  | {
      readonly type: "map";
      readonly keyType: SparkType;
      readonly valueType: SparkType;
      readonly valueContainsNull: boolean;
    }
  | { readonly type: "struct"; readonly fields: readonly SparkField[] };

interface SparkField {
  readonly name: string;
  readonly type: SparkType;
  readonly nullable: boolean;
  readonly metadata: T.Metadata;
}

const NAMES: Readonly<Record<string, string>> = { tinyint: "byte", smallint: "short", int: "integer", bigint: "long" };

export const sparkName = (type: T.DataType): string =>
  NAMES[type.kind] ?? (T.isNested(type) && !T.userTypeOf(type) ? type.kind : T.typeName(type));

export function toSparkJson(type: T.DataType): SparkType {
  if (type.kind === "array")
    return { type: "array", elementType: toSparkJson(type.element), containsNull: type.containsNull ?? true };
  if (type.kind === "map") {
    const { key, value, valueContainsNull = true } = type;
    return { type: "map", keyType: toSparkJson(key), valueType: toSparkJson(value), valueContainsNull };
  }
  if (type.kind !== "struct") return sparkName(type);
  const userType = T.userTypeOf(type);
  const fields = (userType?.sqlType ?? type).fields.map(({ name, type: own, nullable = true, metadata = {} }) => ({
    name,
    type: toSparkJson(own),
    nullable,
    metadata,
  }));
  const sqlType = { type: "struct", fields } as const;
  return userType ? { type: "udt", class: userType.className, pyClass: userType.pythonClassName, sqlType } : sqlType;
}

/** Spark cannot read a list in which only some numbers have a fraction, so every number in such a list is given one. */
function withFractions(_key: string, value: unknown): unknown {
  if (!Array.isArray(value) || !value.some((one) => typeof one === "number" && !Number.isInteger(one))) return value;
  return value.map((one) => (Number.isInteger(one) ? rawNumber(one.toFixed(1)) : one));
}

export const sparkJsonText = (type: T.DataType): string => JSON.stringify(toSparkJson(type), withFractions);

/** Copies nullability and metadata from Spark's JSON onto the type's parts. Struct fields are matched by name. */
export function describedBy<Type extends T.DataType>(type: Type, json: SparkType | undefined): Type {
  if (typeof json !== "object" || json.type !== type.kind) return type;
  const fields = new Map(json.type === "struct" ? json.fields.map((field) => [field.name, field]) : []);
  const descriptionAt = (index: number): Partial<SparkField> | undefined => {
    if (type.kind === "struct") return fields.get(type.fields[index]?.name ?? "");
    if (json.type === "array") return { type: json.elementType, nullable: json.containsNull };
    if (json.type !== "map") return undefined;
    return index === 0 ? { type: json.keyType } : { type: json.valueType, nullable: json.valueContainsNull };
  };
  return mapSlots(type, (slot, index) => {
    const { type: inner, nullable, metadata } = descriptionAt(index) ?? {};
    return { type: describedBy(slot.type, inner), nullable, metadata };
  });
}

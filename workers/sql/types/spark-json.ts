/** Schemas in Spark's JSON, which it keeps in the footers of Parquet files. */
import * as T from "./data-type.ts";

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
  | {
      readonly type: "struct";
      readonly fields: readonly {
        readonly name: string;
        readonly type: SparkType;
        readonly nullable: boolean;
        readonly metadata: object;
      }[];
    };

const NAMES: Readonly<Record<string, string>> = { tinyint: "byte", smallint: "short", int: "integer", bigint: "long" };

export const sparkName = (type: T.DataType): string =>
  NAMES[type.kind] ?? (T.isNested(type) && !T.userTypeOf(type) ? type.kind : T.typeName(type));

export function toSparkJson(type: T.DataType): SparkType {
  if (type.kind === "array") return { type: "array", elementType: toSparkJson(type.element), containsNull: true };
  if (type.kind === "map")
    return { type: "map", keyType: toSparkJson(type.key), valueType: toSparkJson(type.value), valueContainsNull: true };
  if (type.kind !== "struct") return sparkName(type);
  const fields = type.fields.map(({ name, type: own }) => ({
    name,
    type: toSparkJson(own),
    nullable: true,
    metadata: {},
  }));
  const sqlType = { type: "struct", fields } as const;
  const userType = T.userTypeOf(type);
  return userType ? { type: "udt", class: userType.className, pyClass: userType.pythonClassName, sqlType } : sqlType;
}

/** From Parquet's types to Spark's. */
import { type FileMetaData, parquetSchema, type SchemaTree } from "hyparquet";
import { attempt, fail, quoted, unsupported } from "../../errors.ts";
import * as T from "../../types/data-type.ts";
import { fromSparkJson, SPARK_SCHEMA_KEY } from "./spark-schema.ts";

const BY_ANNOTATION: Readonly<Record<string, T.DataType>> = {
  UTF8: T.STRING,
  STRING: T.STRING,
  ENUM: T.STRING,
  UUID: T.STRING,
  JSON: T.STRING,
  DATE: T.DATE,
  TIMESTAMP_MILLIS: T.TIMESTAMP,
  TIMESTAMP_MICROS: T.TIMESTAMP,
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

function ownTypeOf({ element, children }: SchemaTree): T.DataType {
  const { logical_type: logical, converted_type: converted, type, name } = element;
  const annotation = converted ?? logical?.type;
  const [repeated] = children;
  if (annotation === "LIST" && repeated) {
    const isWrapper =
      repeated.children.length === 1 && repeated.element.name !== "array" && repeated.element.name !== `${name}_tuple`;
    return T.arrayOf(isWrapper ? typeOfNode(repeated.children[0] as SchemaTree) : ownTypeOf(repeated));
  }
  if ((annotation === "MAP" || annotation === "MAP_KEY_VALUE") && repeated?.children.length === 2)
    return T.mapOf(...(repeated.children.map(typeOfNode) as [T.DataType, T.DataType]));
  if (type === undefined)
    return T.structOf(children.map((child) => ({ name: child.element.name, type: typeOfNode(child) })));
  if (logical?.type === "TIMESTAMP") return logical.isAdjustedToUTC ? T.TIMESTAMP : T.TIMESTAMP_NTZ;
  if (annotation === "DECIMAL" && (element.precision ?? 0) <= T.MOST_DIGITS)
    return T.decimal(element.precision ?? 0, element.scale ?? 0);
  if (annotation === "NULL") return T.INT;
  const integer = logical?.type === "INTEGER" && `${logical.isSigned ? "" : "U"}INT_${logical.bitWidth}`;
  return (
    (annotation === undefined ? BY_STORAGE[type] : BY_ANNOTATION[integer || annotation]) ??
    unsupported(`the Parquet type ${annotation} of the column ${quoted(name)}`)
  );
}

const typeOfNode = (node: SchemaTree): T.DataType =>
  node.element.repetition_type === "REPEATED" ? T.arrayOf(ownTypeOf(node)) : ownTypeOf(node);

export const noteOf = ({ key_value_metadata: notes }: FileMetaData, name: string): string | undefined =>
  notes?.find(({ key }) => key === name)?.value;

export function schemaOfFile(metadata: FileMetaData): T.StructType {
  // Only Spark's description tells an interval from an integer.
  const described = noteOf(metadata, SPARK_SCHEMA_KEY);
  const fromSpark = described?.includes('"interval ') && attempt(() => fromSparkJson(JSON.parse(described)));
  return (fromSpark || ownTypeOf(parquetSchema(metadata))) as T.StructType;
}

/** With the fields of both. `where` names the file that has `b`. */
export function mergedSchema(a: T.DataType, b: T.DataType, where: string, name = ""): T.DataType {
  if (a.kind === "struct" && b.kind === "struct") {
    const shared = a.fields.map((field) => {
      const other = b.fields[T.placeOfField(b, field.name)];
      return other ? { ...field, type: mergedSchema(field.type, other.type, where, field.name) } : field;
    });
    return T.structOf([...shared, ...b.fields.filter((field) => T.placeOfField(a, field.name) < 0)]);
  }
  if (a.kind === b.kind && T.isNested(a)) {
    const parts = T.partsOf(a).map((part, place) => mergedSchema(part, T.partsOf(b)[place] as T.DataType, where, name));
    return T.withParts(a, parts);
  }
  if (a.kind === "decimal" && b.kind === "decimal" && a.scale === b.scale) return a.precision > b.precision ? a : b;
  if (T.sameType(a, b)) return a;
  return fail(
    "CANNOT_MERGE_SCHEMAS",
    `${quoted(name)} is ${T.typeSql(b)} in ${where}, and ${T.typeSql(a)} in the files before it. Give a schema with the wider type.`,
  );
}

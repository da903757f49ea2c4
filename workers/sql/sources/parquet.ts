/** The driver's side of Parquet: footers and schemas. */
import { parquetMetadataAsync, parquetSchema, type SchemaTree } from "hyparquet";
import { mapLimited } from "../../../shared/async.ts";
import { KindlingError } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import type { Source } from "../analyzer/analysis.ts";
import { attempt, fail, quoted, unsupported } from "../errors.ts";
import { widerType } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import { fromSparkJson } from "./spark-schema.ts";

const BY_ANNOTATION: Readonly<Record<string, T.DataType>> = {
  ...{
    UTF8: T.STRING,
    STRING: T.STRING,
    ENUM: T.STRING,
    JSON: T.STRING,
    DATE: T.DATE,
    TIMESTAMP_MILLIS: T.TIMESTAMP,
    TIMESTAMP_MICROS: T.TIMESTAMP,
  },
  ...{
    INT_8: T.TINYINT,
    INT_16: T.SMALLINT,
    INT_32: T.INT,
    INT_64: T.BIGINT,
    UINT_8: T.SMALLINT,
    UINT_16: T.INT,
    UINT_32: T.BIGINT,
    UINT_64: T.decimal(20, 0),
  },
};
const BY_STORAGE: Readonly<Record<string, T.DataType>> = {
  ...{
    BOOLEAN: T.BOOLEAN,
    INT32: T.INT,
    INT64: T.BIGINT,
    INT96: T.TIMESTAMP,
    FLOAT: T.FLOAT,
    DOUBLE: T.DOUBLE,
    BYTE_ARRAY: T.BINARY,
    FIXED_LEN_BYTE_ARRAY: T.BINARY,
  },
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
  if (logical?.type === "TIMESTAMP" && logical.unit !== "NANOS")
    return logical.isAdjustedToUTC ? T.TIMESTAMP : T.TIMESTAMP_NTZ;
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

async function schemaOfFile({ location, size, version }: Entry): Promise<T.StructType> {
  const slice = async (start: number, end = size): Promise<ArrayBuffer> =>
    new Uint8Array(await storage.read(location, { start, end, version })).buffer;
  const metadata = await parquetMetadataAsync(
    { byteLength: size, slice },
    { initialFetchSize: 64 * 1024, geoparquet: false },
  ).catch((error: unknown) => {
    if (error instanceof KindlingError) throw error;
    return fail("FAILED_READ_FILE.CANNOT_READ_FILE_FOOTER", `${location} is not a Parquet file, or is cut short.`);
  });
  const own = ownTypeOf(parquetSchema(metadata));
  // Only Spark's description tells an interval from an integer.
  const described = metadata.key_value_metadata?.find(
    ({ key }) => key === "org.apache.spark.sql.parquet.row.metadata",
  )?.value;
  return ((described?.includes('"interval ') && attempt(() => fromSparkJson(JSON.parse(described)))) ||
    own) as T.StructType;
}

/** Without `given`, the schema is the first file's. */
export async function parquetSource(
  files: readonly Entry[],
  given: T.StructType | undefined,
  place: string,
): Promise<Source> {
  const schemas = await mapLimited(files, 16, schemaOfFile);
  const schema =
    given ?? schemas[0] ?? fail("UNABLE_TO_INFER_SCHEMA", `${place} holds no Parquet file to take a schema from.`);
  const groups = Map.groupBy(files.keys(), (number) => T.typeName(schemas[number] as T.StructType));
  if (groups.size > 1) {
    const [a, b] = [...groups].map(([name, [number = 0]]) => `${files[number]?.location} has ${name.slice(0, 500)}`);
    unsupported(`Parquet files with different schemas in one read: ${a}, and ${b}`);
  }
  const isMissing = schema.fields.map(({ name, type }) => {
    const found = schemas[0]?.fields.find((field) => field.name.toLowerCase() === name.toLowerCase())?.type;
    if (found && !T.sameShape(widerType(found, type, { ansi: true, promotesStrings: false }) ?? T.VOID, type)) {
      fail(
        "FAILED_READ_FILE.PARQUET_COLUMN_DATA_TYPE_MISMATCH",
        `The column ${quoted(name)} of ${place} is ${T.typeSql(found)}, and cannot be read as ${T.typeSql(type)}.`,
      );
    }
    return !found;
  });
  return {
    schema,
    plan: (output) =>
      files.length === 0
        ? { kind: "rows", output, rows: [] }
        : {
            kind: "parquet",
            output,
            files,
            missing: output.flatMap(({ id }, number) => (isMissing[number] ? id : [])),
          },
  };
}

/**
 * How DuckDB lays out a vector, as its C API documents it. The client's own accessors make an object or a native call
 * for each cell, which costs more than most functions do. So this folder reads and writes the memory as typed arrays.
 */
import * as duck from "@duckdb/node-api";
import bindings, { type Type, type Vector } from "@duckdb/node-bindings";
import { duckType } from "../../dialect/sql-types.ts";
import { type DataType, entryOf, partsOf } from "../../types/data-type.ts";

/** The most rows in one chunk. */
export const CHUNK_ROWS = 2048;

const { Type: TYPES } = bindings;

/** The typed array for each type that is stored as one number. */
export const NUMBER_ARRAYS = {
  [TYPES.TINYINT]: Int8Array,
  [TYPES.SMALLINT]: Int16Array,
  [TYPES.INTEGER]: Int32Array,
  [TYPES.DATE]: Int32Array,
  [TYPES.FLOAT]: Float32Array,
  [TYPES.DOUBLE]: Float64Array,
  [TYPES.BIGINT]: BigInt64Array,
  [TYPES.UBIGINT]: BigUint64Array,
  [TYPES.TIMESTAMP]: BigInt64Array,
} as const;

export const isOneNumber = (type: Type): type is keyof typeof NUMBER_ARRAYS => type in NUMBER_ARRAYS;

/** A decimal is stored as the narrowest integer that holds its digits. */
export function storedTypeOf(vector: Vector): Type {
  const type = bindings.vector_get_column_type(vector);
  const id = bindings.get_type_id(type);
  return id === TYPES.DECIMAL ? bindings.decimal_internal_type(type) : id;
}

interface ArrayClass<Items> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Items;
}

/** Views the vector's own memory, so the result is valid only as long as the vector is. */
export function viewOf<Items>(vector: Vector, Items: ArrayClass<Items>, length: number): Items {
  const { buffer, byteOffset } = bindings.vector_get_data(vector, length * Items.BYTES_PER_ELEMENT);
  return new Items(buffer as ArrayBuffer, byteOffset, length);
}

export function fillVector(vector: Vector, { buffer, byteOffset, byteLength }: ArrayBufferView): void {
  bindings.copy_data_to_vector(vector, 0, buffer as ArrayBuffer, byteOffset, byteLength);
}

/** A vector's mask has a bit for each row, in words of 64 bits. The bit is set unless the row is NULL. */
export const maskBytesFor = (rows: number): number => 8 * Math.ceil(rows / 64);

/** A map is a list of its entries. */
export const listElementOf = (type: DataType): DataType =>
  type.kind === "map" ? entryOf(type) : (partsOf(type)[0] as DataType);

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

/** Returns the client's form of `duckType`. */
export function clientType(type: DataType): duck.DuckDBType {
  if (type.kind === "decimal") return duck.DECIMAL(type.precision, type.scale);
  if (type.kind === "array" || type.kind === "map") return duck.LIST(clientType(listElementOf(type)));
  if (type.kind !== "struct") return PLAIN[duckType(type)] as duck.DuckDBType;
  const fields = type.fields.length > 0 ? partsOf(type).map(clientType) : [duck.BOOLEAN];
  return duck.STRUCT(Object.fromEntries(fields.map((field, ordinal) => [`f${ordinal}`, field])));
}

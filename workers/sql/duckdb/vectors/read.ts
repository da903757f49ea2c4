/** Reads DuckDB's vectors as the engine's values. */
import type { DuckDBDataChunk } from "@duckdb/node-api";
import bindings, { type Vector } from "@duckdb/node-bindings";
import { type DataType, partsOf } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { parseIntervalText } from "./intervals.ts";
import { isOneNumber, listElementOf, maskBytesFor, NUMBER_ARRAYS, storedTypeOf, viewOf } from "./layout.ts";
import { type Stretch, stringReader } from "./strings.ts";

/** Gives the value in a row of a vector. It must not be called once DuckDB has moved on from the vector. */
export type CellReader = (row: number) => Value;

const { Type } = bindings;
const ALWAYS = (): boolean => true;

const textOf = (stretch: Stretch, start: number, end: number): string => stretch.textAt(start, end);
const copyOf = (stretch: Stretch, start: number, end: number): Buffer => stretch.copyAt(start, end);

function hugeReader(vector: Vector, rows: number): CellReader {
  const [halves, words] = [viewOf(vector, BigInt64Array, 2 * rows), viewOf(vector, Int32Array, 4 * rows)];
  return (row) => {
    const sign = (words[4 * row + 1] as number) >> 31;
    const low = halves[2 * row] as bigint;
    if (words[4 * row + 2] === sign && words[4 * row + 3] === sign) return low;
    return ((halves[2 * row + 1] as bigint) << 64n) + BigInt.asUintN(64, low);
  };
}

/** Each cell has the offset and the length of the list's elements in the child vector, as 64-bit numbers. */
function listReader(vector: Vector, rows: number, type: DataType): CellReader {
  const words = viewOf(vector, Uint32Array, 4 * rows);
  const child = bindings.list_vector_get_child(vector);
  const element = cellReaderOf(child, bindings.list_vector_get_size(vector), listElementOf(type));
  return (row) => {
    const start = words[4 * row] as number;
    const end = start + (words[4 * row + 2] as number);
    const values: Value[] = [];
    for (let at = start; at < end; at++) values.push(element(at));
    return values;
  };
}

/** Makes a reader of arrays, each of which has one row's value from each of `readers`. */
function recordReader(readers: readonly CellReader[]): (row: number) => Value[] {
  return (row) => {
    const values = new Array<Value>(readers.length);
    for (let ordinal = 0; ordinal < readers.length; ordinal++) values[ordinal] = (readers[ordinal] as CellReader)(row);
    return values;
  };
}

/** The vector's own type decides how it is read, since a template may give, say, a wider decimal than it declares. */
function presentReaderOf(vector: Vector, rows: number, type: DataType, isValid: (row: number) => boolean): CellReader {
  const stored = storedTypeOf(vector);
  if (isOneNumber(stored)) {
    const numbers = viewOf<ArrayLike<number | bigint>>(vector, NUMBER_ARRAYS[stored], rows);
    return type.kind === "decimal" ? (row) => BigInt(numbers[row] as number) : (row) => numbers[row] as number;
  }
  switch (stored) {
    case Type.BOOLEAN: {
      const flags = viewOf(vector, Uint8Array, rows);
      return (row) => flags[row] !== 0;
    }
    case Type.HUGEINT:
      return hugeReader(vector, rows);
    case Type.VARCHAR: {
      const read = stringReader(vector, rows, isValid, textOf);
      return type.kind === "interval" ? (row) => parseIntervalText(read(row)) : read;
    }
    case Type.BLOB:
      return stringReader(vector, rows, isValid, copyOf);
    case Type.LIST:
      return listReader(vector, rows, type);
    case Type.STRUCT:
      return recordReader(
        partsOf(type).map((field, ordinal) =>
          cellReaderOf(bindings.struct_vector_get_child(vector, ordinal), rows, field),
        ),
      );
    case Type.SQLNULL:
      return () => null;
    default:
      throw new Error(`DuckDB's type ${Type[stored]} cannot be read as ${type.kind}`);
  }
}

export function cellReaderOf(vector: Vector, rows: number, type: DataType): CellReader {
  if (rows === 0) return () => null;
  const mask: Uint8Array | null = bindings.vector_get_validity(vector, maskBytesFor(rows));
  if (!mask) return presentReaderOf(vector, rows, type, ALWAYS);
  const isValid = (row: number): boolean => ((mask[row >> 3] as number) & (1 << (row & 7))) !== 0;
  const read = presentReaderOf(vector, rows, type, isValid);
  return (row) => (isValid(row) ? read(row) : null);
}

export function rowsOf({ chunk, rowCount }: DuckDBDataChunk, types: readonly DataType[]): Value[][] {
  const read = recordReader(
    types.map((type, ordinal) => cellReaderOf(bindings.data_chunk_get_vector(chunk, ordinal), rowCount, type)),
  );
  const rows: Value[][] = [];
  for (let row = 0; row < rowCount; row++) rows.push(read(row));
  return rows;
}

/** Writes the engine's values into DuckDB's vectors. */
import { DuckDBDataChunk } from "@duckdb/node-api";
import bindings, { type Vector } from "@duckdb/node-bindings";
import { BOOLEAN, type DataType, partsOf } from "../../types/data-type.ts";
import type { CalendarInterval, Value, Values } from "../../types/value.ts";
import { intervalText } from "./intervals.ts";
import {
  clientType,
  fillVector,
  isOneNumber,
  listElementOf,
  maskBytesFor,
  NUMBER_ARRAYS,
  storedTypeOf,
} from "./layout.ts";
import { writeStrings } from "./strings.ts";

const { Type } = bindings;
const WIDEST_CELL_BYTES = 16;

/** DuckDB has no struct without fields, and no chunk without columns. */
const orOneFiller = (types: readonly DataType[]): readonly DataType[] => (types.length > 0 ? types : [BOOLEAN]);

function writeNulls(vector: Vector, values: Values): void {
  if (!values.includes(null)) return;
  const mask = new Uint8Array(maskBytesFor(values.length)).fill(0xff);
  for (let row = 0; row < values.length; row++)
    if (values[row] === null) mask[row >> 3] = (mask[row >> 3] as number) & ~(1 << (row & 7));
  bindings.vector_ensure_validity_writable(vector);
  bindings.copy_data_to_vector_validity(vector, 0, mask.buffer, 0, mask.length);
}

function bigIntegersOf(values: Values): BigInt64Array {
  const numbers = new BigInt64Array(values.length);
  for (let row = 0; row < values.length; row++) numbers[row] = (values[row] as bigint | null) ?? 0n;
  return numbers;
}

/** Each integer of 128 bits is stored as its low half and then its high half. */
function hugeIntegersOf(values: Values): BigInt64Array {
  const halves = new BigInt64Array(2 * values.length);
  for (let row = 0; row < values.length; row++) {
    const value = (values[row] as bigint | null) ?? 0n;
    halves[2 * row] = value;
    halves[2 * row + 1] = value >> 64n;
  }
  return halves;
}

function writeLists(vector: Vector, lists: readonly (Values | null)[], type: DataType): number {
  const words = new Uint32Array(4 * lists.length);
  const elements: Value[] = [];
  for (let row = 0; row < lists.length; row++) {
    const list = lists[row] ?? [];
    words[4 * row] = elements.length;
    words[4 * row + 2] = list.length;
    for (const element of list) elements.push(element);
  }
  fillVector(vector, words);
  bindings.list_vector_reserve(vector, elements.length);
  bindings.list_vector_set_size(vector, elements.length);
  return writeVector(bindings.list_vector_get_child(vector), elements, listElementOf(type));
}

/** DuckDB requires each field of a NULL struct to be NULL too. */
function writeStructs(vector: Vector, structs: readonly (Values | null)[], type: DataType): number {
  let bytes = 0;
  for (const [ordinal, field] of orOneFiller(partsOf(type)).entries()) {
    const values = structs.map((struct) => struct?.[ordinal] ?? null);
    bytes += writeVector(bindings.struct_vector_get_child(vector, ordinal), values, field);
  }
  return bytes;
}

/** Fills a vector that is new or has been reset, and whose type is `clientType(type)`. Returns its rough size in bytes. */
export function writeVector(vector: Vector, values: Values, type: DataType): number {
  if (values.length === 0) return 0;
  let bytes = WIDEST_CELL_BYTES * values.length;
  const stored = storedTypeOf(vector);
  if (stored === Type.BIGINT || stored === Type.TIMESTAMP) fillVector(vector, bigIntegersOf(values));
  else if (stored === Type.HUGEINT) fillVector(vector, hugeIntegersOf(values));
  else if (stored === Type.LIST) bytes += writeLists(vector, values as readonly (Values | null)[], type);
  else if (stored === Type.STRUCT) bytes += writeStructs(vector, values as readonly (Values | null)[], type);
  else if (stored === Type.BOOLEAN || isOneNumber(stored)) {
    const Numbers = (isOneNumber(stored) ? NUMBER_ARRAYS[stored] : Uint8Array) as Float64ArrayConstructor;
    fillVector(vector, new Numbers((type.kind === "decimal" ? values.map(Number) : values) as readonly number[]));
  } else if (type.kind === "interval") {
    writeStrings(
      vector,
      values.map((value) => value && intervalText(value as CalendarInterval)) as readonly (string | null)[],
    );
  } else bytes += writeStrings(vector, values as readonly (string | Buffer | null)[]);
  writeNulls(vector, values);
  return bytes;
}

/** Makes a chunk of up to `CHUNK_ROWS` rows. `ordinals` picks the chunk's columns from each row. */
export function chunkOf(
  rows: readonly Values[],
  types: readonly DataType[],
  ordinals?: readonly number[],
): { readonly chunk: DuckDBDataChunk; readonly bytes: number } {
  let bytes = 0;
  const made = DuckDBDataChunk.create(orOneFiller(types).map(clientType), rows.length);
  for (const [column, type] of orOneFiller(types).entries()) {
    const ordinal = ordinals?.[column] ?? column;
    const values = rows.map((row) => (types.length > 0 ? (row[ordinal] ?? null) : null));
    bytes += writeVector(bindings.data_chunk_get_vector(made.chunk, column), values, type);
  }
  return { chunk: made, bytes };
}

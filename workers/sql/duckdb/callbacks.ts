/**
 * Lets DuckDB call JavaScript. A registered function belongs to the whole database, so there is only one for each
 * result type. Its first argument picks the code: the connection's own base, plus a number within its statement.
 */
import { ANY, BIGINT, type DuckDBConnection, DuckDBScalarFunction } from "@duckdb/node-api";
import bindings, { type DataChunk, type Vector } from "@duckdb/node-bindings";
import type { DataType } from "../types/data-type.ts";
import type { Value, Values } from "../types/value.ts";
import { callbackName } from "./statement.ts";
import { clientType, viewOf } from "./vectors/layout.ts";
import { type CellReader, cellReaderOf } from "./vectors/read.ts";
import { writeVector } from "./vectors/write.ts";

export interface Callee {
  readonly inputs: readonly DataType[];
  readonly type: DataType;
  readonly isVolatile: boolean;
  /**
   * Compiles the function. It is called just before the first row, and never if there is none. The function must not keep
   * `inputs`, which is used again for the next row.
   */
  make(): (inputs: Values) => Value;
}

const NUMBERS_PER_CONNECTION = 2 ** 24;
const registered = new Set<string>();
/** Each function fills the output for a chunk, and returns a message for DuckDB if it has failed. */
const functions = new Map<number, (chunk: DataChunk, rows: number, output: Vector) => string | undefined>();
let connections = 0;

const dispatch: Parameters<typeof bindings.scalar_function_set_function>[1] = (info, chunk, output) => {
  const rows = bindings.data_chunk_get_size(chunk);
  if (rows === 0) return;
  const [number] = viewOf(bindings.data_chunk_get_vector(chunk, 0), BigInt64Array, 1);
  const callee = functions.get(Number(number));
  const failure = callee ? callee(chunk, rows, output) : "The statement has ended";
  if (failure) bindings.scalar_function_set_error(info, failure);
};

function register(connection: DuckDBConnection, name: string, { type, isVolatile }: Callee): void {
  const made = new DuckDBScalarFunction();
  made.setName(name);
  made.addParameter(BIGINT);
  made.setVarArgs(ANY);
  made.setReturnType(clientType(type));
  made.setSpecialHandling();
  if (isVolatile) made.setVolatile();
  bindings.scalar_function_set_function(made.scalar_function, dispatch);
  connection.registerScalarFunction(made);
  registered.add(name);
}

function runOnRows(run: (inputs: Values) => Value, readers: readonly CellReader[], rows: number): Values {
  const inputs = new Array<Value>(readers.length).fill(null);
  const results: Value[] = [];
  for (let row = 0; row < rows; row++) {
    for (let index = 0; index < readers.length; index++) inputs[index] = (readers[index] as CellReader)(row);
    results.push(run(inputs));
  }
  return results;
}

export class Callbacks {
  readonly base: number = NUMBERS_PER_CONNECTION * connections++;
  readonly #connection: DuckDBConnection;
  readonly #errors: unknown[] = [];
  #count = 0;

  constructor(connection: DuckDBConnection) {
    this.#connection = connection;
  }

  /** Registers a function, and returns its number within this connection. */
  add(callee: Callee): number {
    const { inputs, type, isVolatile, make } = callee;
    const name = callbackName(type, isVolatile);
    if (!registered.has(name)) register(this.#connection, name, callee);
    let run: ReturnType<Callee["make"]> | undefined;
    functions.set(this.base + this.#count, (chunk, rows, output) => {
      try {
        run ??= make();
        const readers = inputs.map((input, index) =>
          cellReaderOf(bindings.data_chunk_get_vector(chunk, 1 + index), rows, input),
        );
        writeVector(output, runOnRows(run, readers, rows), type);
        return undefined;
      } catch (error) {
        // The error is kept rather than thrown, since DuckDB may only have been trying to fold a constant, and then
        // goes on.
        return `callback error ${this.#errors.push(error) - 1}`;
      }
    });
    return this.#count++;
  }

  /** Returns what JavaScript threw, if that is the cause of DuckDB's error. */
  causeOf(error: unknown): { readonly thrown: unknown } | undefined {
    const [, index] = /callback error (\d+)/.exec(String(error)) ?? [];
    return index === undefined ? undefined : { thrown: this.#errors[Number(index)] };
  }

  close(): void {
    for (let number = 0; number < this.#count; number++) functions.delete(this.base + number);
  }
}

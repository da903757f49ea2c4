/**
 * Lets DuckDB call JavaScript. A registered function belongs to the whole database, so there is only one for each
 * result type. Its first argument picks the code: the connection's own base, plus a number within its statement.
 */
import {
  ANY,
  BIGINT,
  type DuckDBConnection,
  DuckDBScalarFunction,
  type DuckDBScalarMainFunction,
} from "@duckdb/node-api";
import type { DataType } from "../types/data-type.ts";
import type { Value, Values } from "../types/value.ts";
import { callbackName } from "./statement.ts";
import { clientType, readerOf, rowsOf, writerOf } from "./values.ts";

export interface Callee {
  readonly inputs: readonly DataType[];
  readonly type: DataType;
  readonly isVolatile: boolean;
  /** Compiles the function. It is called just before the first row, and never if there is none. */
  make(): (inputs: Values) => Value;
}

const NUMBERS_PER_CONNECTION = 2 ** 24;
const registered = new Set<string>();
const functions = new Map<number, DuckDBScalarMainFunction>();
let connections = 0;

const dispatch: DuckDBScalarMainFunction = (info, chunk, output) => {
  if (chunk.rowCount === 0) return;
  const callee = functions.get(Number(chunk.getColumnVector(0).getItem(0)));
  if (callee) callee(info, chunk, output);
  else info.setError("The statement has ended");
};

export class Callbacks {
  readonly base: number = NUMBERS_PER_CONNECTION * connections++;
  readonly #connection: DuckDBConnection;
  readonly #errors: unknown[] = [];
  #count = 0;

  constructor(connection: DuckDBConnection) {
    this.#connection = connection;
  }

  /** Registers a function, and returns its number within this connection. */
  add({ inputs, type, isVolatile, make }: Callee): number {
    const name = callbackName(type, isVolatile);
    if (!registered.has(name)) {
      const signature = { parameterTypes: [BIGINT], varArgsType: ANY, returnType: clientType(type) };
      this.#connection.registerScalarFunction(
        DuckDBScalarFunction.create({
          name,
          ...signature,
          mainFunction: dispatch,
          specialHandling: true,
          volatile: isVolatile,
        }),
      );
      registered.add(name);
    }
    const readers = inputs.map(readerOf);
    const write = writerOf(type);
    let run: ReturnType<Callee["make"]> | undefined;
    functions.set(this.base + this.#count, (info, chunk, output) => {
      try {
        run ??= make();
        for (const [row, values] of rowsOf(chunk, readers, 1).entries()) output.setItem(row, write(run(values)));
        output.flush();
      } catch (error) {
        // The error is kept rather than thrown, since DuckDB may only have been trying to fold a constant, and then
        // goes on.
        info.setError(`callback error ${this.#errors.push(error) - 1}`);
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

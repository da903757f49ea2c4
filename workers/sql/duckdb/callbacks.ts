/**
 * The JavaScript that DuckDB calls. Functions belong to the whole database, so there is one for each result type, and
 * its first argument picks the code: a connection's own base, and a number within its statement.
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
  /** Called before the first row, if there is one. */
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

  /** Returns its number. */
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
        // DuckDB may only have been trying to fold a constant, and then goes on.
        info.setError(`callback error ${this.#errors.push(error) - 1}`);
      }
    });
    return this.#count++;
  }

  /** What JavaScript threw, if that is the cause of DuckDB's error. */
  causeOf(error: unknown): { readonly thrown: unknown } | undefined {
    const [, place] = /callback error (\d+)/.exec(String(error)) ?? [];
    return place === undefined ? undefined : { thrown: this.#errors[Number(place)] };
  }

  close(): void {
    for (let number = 0; number < this.#count; number++) functions.delete(this.base + number);
  }
}

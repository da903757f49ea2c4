/** The one DuckDB of an executor, and the JavaScript that it calls. */
import { mkdir } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import {
  ANY,
  type DuckDBConnection,
  DuckDBInstance,
  DuckDBScalarFunction,
  type DuckDBScalarMainFunction,
  INTEGER,
} from "@duckdb/node-api";
import { MIB } from "../../../shared/units.ts";
import type { Task } from "../../engine/executor/task.ts";
import { compile } from "../plans/evaluate.ts";
import type { Settings } from "../settings.ts";
import { translated } from "./errors.ts";
import { type Callback, callbackName, type DuckStatement } from "./statement.ts";
import { clientType, readerOf, rowsOf, writerOf } from "./values.ts";

// The client's decoder would drop a U+FEFF at the start of a string.
Object.assign(createRequire(import.meta.url)("@duckdb/node-api/lib/vectors/dataAccessors.js"), {
  textDecoder: new TextDecoder("utf-8", { ignoreBOM: true }),
});

let opened: Promise<DuckDBInstance> | undefined;
const registered = new Set<string>();
/** The statement that DuckDB is working on. One that reads another's rows lets that one finish first. */
let running: Running | undefined;

async function open({ memoryBytes, cores, localFolder }: Task): Promise<DuckDBInstance> {
  // DuckDB makes only the last folder of the path that it spills to.
  await mkdir(localFolder, { recursive: true });
  return DuckDBInstance.create(":memory:", {
    threads: String(cores),
    // DuckDB's resident memory runs above its limit, and the task's JavaScript needs some too.
    memory_limit: `${Math.floor(Math.max(32 * MIB, 0.7 * memoryBytes - 128 * MIB) / MIB)}MiB`,
    temp_directory: join(localFolder, `duckdb-${process.pid}`),
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    max_expression_depth: "20000",
  });
}

function mainFunctionOf({ expr, inputs }: Callback, settings: Settings): DuckDBScalarMainFunction {
  const evaluate = compile(expr, settings, (part) => (part.kind === "column" ? part.id : undefined));
  const [readers, write] = [inputs.map(readerOf), writerOf(expr.type)];
  return (_info, chunk, output) => {
    for (const [row, values] of rowsOf(chunk, readers, 1).entries())
      output.setItem(row, write(evaluate({ inputs: values, variables: [] })));
    output.flush();
  };
}

/** A statement with a connection of its own, which takes its temporary tables with it when it closes. */
export class Running {
  readonly connection: DuckDBConnection;
  readonly #statement: DuckStatement;
  readonly #functions: DuckDBScalarMainFunction[] = [];
  readonly #errors: unknown[] = [];

  private constructor(connection: DuckDBConnection, statement: DuckStatement) {
    this.connection = connection;
    this.#statement = statement;
  }

  static async start(statement: DuckStatement, task: Task): Promise<Running> {
    opened ??= open(task);
    const connection = await (await opened).connect();
    task.cleanups.push(() => connection.closeSync());
    for (const callback of statement.callbacks) {
      const name = callbackName(callback);
      if (registered.has(name)) continue;
      const signature = { parameterTypes: [INTEGER], varArgsType: ANY, returnType: clientType(callback.expr.type) };
      const mainFunction: DuckDBScalarMainFunction = (...args) => (running as Running).#call(...args);
      connection.registerScalarFunction(
        DuckDBScalarFunction.create({
          name,
          ...signature,
          mainFunction,
          specialHandling: true,
          volatile: callback.isVolatile,
        }),
      );
      registered.add(name);
    }
    return new Running(connection, statement);
  }

  /** Does some of DuckDB's work, and fails with the error as Spark has it. */
  async step<T>(work: () => Promise<T>): Promise<T> {
    running = this;
    try {
      return await work();
    } catch (error) {
      const [, place] = /callback error (\d+)/.exec(String(error)) ?? [];
      throw place === undefined ? translated(error) : this.#errors[Number(place)];
    }
  }

  #call(...[info, chunk, output]: Parameters<DuckDBScalarMainFunction>): void {
    try {
      if (chunk.rowCount === 0) return;
      const id = chunk.getColumnVector(0).getItem(0) as number;
      this.#functions[id] ??= mainFunctionOf(this.#statement.callbacks[id] as Callback, this.#statement.settings);
      this.#functions[id](info, chunk, output);
    } catch (error) {
      // DuckDB may only have been trying to fold a constant, and then goes on.
      info.setError(`callback error ${this.#errors.push(error) - 1}`);
    }
  }
}

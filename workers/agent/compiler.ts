import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { type ErrorInfo, KindlingError } from "../../shared/errors.ts";
import { PACKAGE_ROOT } from "../../shared/version.ts";
import type { ProgramSource } from "../engine/program/bundle.ts";
import type { Program } from "../engine/program/program.ts";

export type CompileRequest = readonly [id: number, source: ProgramSource];
export type CompileReply = readonly [
  id: number,
  outcome: { readonly program: Program } | { readonly error: ErrorInfo },
];

/**
 * Compiles programs for drivers. It outlives them, so esbuild is always warm, and it has a thread of its own, so that
 * a large program cannot hold up a heartbeat. It runs none of the program's code.
 */
export class Compiler {
  readonly #waiting = new Map<number, PromiseWithResolvers<Program>>();
  #thread: Worker | undefined = this.#start();
  #requests = 0;

  compile(source: ProgramSource): Promise<Program> {
    const id = this.#requests++;
    const reply = Promise.withResolvers<Program>();
    this.#waiting.set(id, reply);
    this.#thread ??= this.#start();
    this.#thread.postMessage([id, source] satisfies CompileRequest);
    return reply.promise;
  }

  async close(): Promise<void> {
    this.#thread?.postMessage("stop");
    await new Promise((resolve) => this.#thread?.once("exit", resolve) ?? resolve(undefined));
  }

  #start(): Worker {
    const thread = new Worker(join(PACKAGE_ROOT, "dist/workers/agent/compiler-thread.js"), { execArgv: [] });
    let cause = new Error("The compiler has stopped");
    thread.on("message", ([id, outcome]: CompileReply) => {
      if ("program" in outcome) this.#waiting.get(id)?.resolve(outcome.program);
      else this.#waiting.get(id)?.reject(new KindlingError(outcome.error.code, outcome.error.message));
      this.#waiting.delete(id);
    });
    thread.on("error", (error: Error) => {
      cause = error;
    });
    return thread.on("exit", () => {
      this.#thread = undefined;
      for (const reply of this.#waiting.values()) reply.reject(cause);
      this.#waiting.clear();
    });
  }
}

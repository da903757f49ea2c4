import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Sandbox, until } from "./sandbox.ts";

/**
 * A program written inside a test, and the files through which the two keep in step. The function is sent as text, so
 * it can use only its arguments: the context, the tools below, and the app's arguments.
 */
export class Script {
  readonly folder: string;
  readonly code: string;

  constructor(sandbox: Sandbox, main) {
    this.folder = sandbox.files();
    this.code = `
      import * as fs from "node:fs";
      import * as childProcess from "node:child_process";
      import { SparkFiles, TaskContext } from "kindling";
      const folder = ${JSON.stringify(this.folder)};
      const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
      const isOpen = (name) => fs.existsSync(folder + "/" + name + ".open");
      const tools = {
        fs, childProcess, SparkFiles, folder, sleep, isOpen,
        task: () => TaskContext.get(),
        mark: (name, more) => {
          const note = { pid: process.pid, worker: process.ppid, partition: TaskContext.get()?.partitionId(), ...more };
          fs.appendFileSync(folder + "/" + name, JSON.stringify(note) + "\\n");
        },
        gate: async (name) => { while (!isOpen(name)) await sleep(10); },
      };
      export default (spark, args) => (${main})(spark.sparkContext, { ...tools, spark }, args);`;
  }

  /** What the program has noted under this name: by which process, of which worker, in which partition. */
  marks(name: string) {
    const path = join(this.folder, name);
    return (existsSync(path) ? readFileSync(path, "utf8") : "")
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  }

  async reached(name: string, times = 1) {
    await until(() => this.marks(name).length >= times, `the program to reach "${name}" ${times} times`);
    return this.marks(name);
  }

  open(name: string): void {
    writeFileSync(join(this.folder, `${name}.open`), "");
  }
}

/** A program that needs no tools. */
export const codeOf = (main): string => `export default (spark, args) => (${main})(spark.sparkContext, args);`;

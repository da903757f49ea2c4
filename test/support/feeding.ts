import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Sandbox } from "./sandbox.ts";
import { Script } from "./script.ts";

/**
 * A program whose query "lines" feeds the lines of the files that the test adds. Its query "held" has the same source,
 * and does not finish a batch with the line "hold" until the gate "held" opens.
 */
export class Feeding extends Script {
  readonly #input: string;
  #files = 0;

  constructor(sandbox: Sandbox) {
    const input = sandbox.files();
    const main = async (_, { spark, mark, gate }, [input]) => {
      const lines = spark.readStream.format("text").load(input);
      const hold = async (batch) => {
        if ((await batch.where("value = 'hold'").count()) === 0) return;
        mark("holding");
        await gate("held");
        mark("finished");
      };
      const queries = [
        await lines.writeStream.format("feed").queryName("lines").start(),
        await lines.writeStream.queryName("held").foreachBatch(hold).start(),
      ];
      mark("started");
      for (const query of queries) await query.awaitTermination();
      return "stopped";
    };
    super(sandbox, main);
    this.#input = input;
  }

  get spec() {
    return { code: this.code, args: [this.#input] };
  }

  add(line: string): void {
    writeFileSync(join(this.folder, "new"), `${line}\n`);
    renameSync(join(this.folder, "new"), join(this.#input, `${this.#files++}.txt`));
  }
}

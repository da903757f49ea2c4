import { existsSync } from "node:fs";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import type { Sandbox } from "./sandbox.ts";

/**
 * Tells what a process keeps: its heap and its buffers after a full collection. Resident memory cannot, since it swings
 * by tens of MiB with the collector's own plans. Processes must be started with `env`, which their children inherit.
 */
export function keptMemory(sandbox: Sandbox) {
  const folder = sandbox.files();
  return {
    env: { NODE_OPTIONS: `--require "${import.meta.dirname}/kept-memory.cjs"`, KEPT_MEMORY_FOLDER: folder },
    /** 0 for a process that is not Node's. */
    of: async (pid: number): Promise<number> =>
      existsSync(`${folder}/${pid}`) ? Number(await text(connect(`${folder}/${pid}`))) : 0,
  };
}

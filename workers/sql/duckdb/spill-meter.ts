import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Task } from "../../engine/executor/task.ts";

const POLL_MS = 100;

const watched = new WeakSet<Task>();

function sizeOf(folder: string): number {
  if (!statSync(folder, { throwIfNoEntry: false })) return 0;
  const sizes = readdirSync(folder).map((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0);
  return sizes.reduce((a, b) => a + b, 0);
}

/**
 * Measures what DuckDB spills as the peak size of its folder. DuckDB itself reports that only in a profile, which slows
 * it.
 */
export function meterSpill(task: Task, folder: string): void {
  if (watched.has(task)) return;
  watched.add(task);
  let peakBytes = 0;
  const timer = setInterval(() => {
    task.disk.duckDbBytes = sizeOf(folder);
    const grownBytes = Math.max(0, task.disk.duckDbBytes - peakBytes);
    peakBytes += grownBytes;
    task.metrics.spilledBytes += grownBytes;
  }, POLL_MS).unref();
  task.cleanups.push(() => clearInterval(timer));
}

import type { TaskMetrics } from "../../../shared/protocol/status.ts";
import type { Batches, Task } from "./task.ts";

/** The same batches, with their rows added to one of the task's metrics as they pass. */
export async function* counted<T>(task: Task, metric: keyof TaskMetrics, batches: Batches<T>): Batches<T> {
  for await (const rows of batches) {
    task.metrics[metric] += rows.length;
    yield rows;
  }
}

/** Likewise for the bytes that go into a file. */
export async function* countedOutput(task: Task, chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  for await (const chunk of chunks) {
    task.metrics.outputBytes += chunk.length;
    yield chunk;
  }
}

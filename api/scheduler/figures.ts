import { type Metric, metric } from "../../shared/metrics.ts";
import type { Command } from "./core/state.ts";

const SUMS = ["durationMs", "delayMs", "inputRows", "lateRows", "skippedRecords"] as const;

/** What a scheduler counts of its own work, over all its terms. */
export class SchedulerFigures {
  leads = false;
  #steps = 0;
  #messages = 0;
  #grants = 0;
  #busyMs = 0;
  readonly #batches = { count: 0, durationMs: 0, delayMs: 0, inputRows: 0, lateRows: 0, skippedRecords: 0 };

  countStep(messages: number, commands: readonly Command[], busyMs: number): void {
    this.#steps++;
    this.#messages += messages;
    this.#busyMs += Math.max(0, busyMs);
    for (const command of commands) {
      if (command.kind === "order" && ["startDriver", "runTasks"].includes(command.order.kind)) this.#grants++;
      if (command.kind !== "note" || command.note.kind !== "batchCommitted") continue;
      this.#batches.count++;
      for (const name of SUMS) this.#batches[name] += command.note.batch[name];
    }
  }

  metrics(): Metric[] {
    const { count, durationMs, delayMs, inputRows, lateRows, skippedRecords } = this.#batches;
    return [
      metric("scheduler_leads", "1 if this scheduler leads", Number(this.leads)),
      metric("scheduler_steps_total", "Steps that it has committed", this.#steps),
      metric("scheduler_messages_total", "Messages that it has handled", this.#messages),
      metric("scheduler_grants_total", "Grants that it has made, for drivers and for tasks", this.#grants),
      metric("scheduler_busy_seconds_total", "Time spent on steps and their commits", this.#busyMs / 1000),
      metric("stream_batches_total", "Batches that streams have committed", count),
      metric("stream_batch_seconds_total", "The time that those took", durationMs / 1000),
      metric("stream_delay_seconds_total", "How long after they were due they began", delayMs / 1000),
      metric("stream_input_rows_total", "The rows that they read", inputRows),
      metric("stream_late_rows_total", "Rows that were dropped for being behind a watermark", lateRows),
      metric("stream_skipped_records_total", "Records that were gone before they could be read", skippedRecords),
    ];
  }
}

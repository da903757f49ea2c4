import { type Metric, metric } from "../../shared/metrics.ts";
import type { Command } from "./core/state.ts";

/** What a scheduler counts of its own work, over all its terms. */
export class SchedulerFigures {
  leads = false;
  #steps = 0;
  #messages = 0;
  #grants = 0;
  #busyMs = 0;

  countStep(messages: number, commands: readonly Command[], busyMs: number): void {
    this.#steps++;
    this.#messages += messages;
    this.#busyMs += Math.max(0, busyMs);
    for (const command of commands)
      if (command.kind === "order" && ["startDriver", "runTasks"].includes(command.order.kind)) this.#grants++;
  }

  metrics(): Metric[] {
    return [
      metric("scheduler_leads", "1 if this scheduler leads", Number(this.leads)),
      metric("scheduler_steps_total", "Steps that it has committed", this.#steps),
      metric("scheduler_messages_total", "Messages that it has handled", this.#messages),
      metric("scheduler_grants_total", "Grants that it has made, for drivers and for tasks", this.#grants),
      metric("scheduler_busy_seconds_total", "Time spent on steps and their commits", this.#busyMs / 1000),
    ];
  }
}

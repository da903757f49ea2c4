import { Counts, type Metric, metric } from "../../shared/metrics.ts";
import type { DriverEnded, Order, TasksEnded } from "../../shared/protocol/messages.ts";
import type { Resources } from "../../shared/protocol/queue.ts";

/** What a worker counts of its own work. */
export class WorkerFigures {
  readonly #worker: string;
  readonly #capacity: Resources;
  readonly #used: Resources = { cores: 0, memoryBytes: 0 };
  readonly #tasks = new Counts();
  #drivers = 0;

  constructor(workerId: string, capacity: Resources) {
    this.#worker = workerId;
    this.#capacity = capacity;
    this.#countTasks("succeeded", 0);
  }

  /** Passes on the ending of a grant's work, which never rejects. */
  async track<Ending extends DriverEnded | TasksEnded>(order: Order, work: Promise<Ending>): Promise<Ending> {
    this.#hold(order, 1);
    const ending = await work;
    this.#hold(order, -1);
    if (ending.kind === "tasksEnded") {
      this.#countTasks("succeeded", ending.results.length);
      if (ending.failure) this.#countTasks(ending.failure.kind, 1);
    }
    return ending;
  }

  metrics(isDraining: boolean): Metric[] {
    const gauge = (name: string, help: string, value: number): Metric =>
      metric(`worker_${name}`, help, [[value, { worker: this.#worker }]]);
    return [
      gauge("capacity_cores", "Cores that this worker offers", this.#capacity.cores),
      gauge("capacity_memory_bytes", "Memory that it offers", this.#capacity.memoryBytes),
      gauge("used_cores", "Cores of the grants that it runs", this.#used.cores),
      gauge("used_memory_bytes", "Memory of the grants that it runs", this.#used.memoryBytes),
      gauge("drivers", "Drivers that it runs", this.#drivers),
      gauge("draining", "1 if it takes no new work", Number(isDraining)),
      metric("worker_tasks_total", "Tasks that have ended on it", this.#tasks.samples),
    ];
  }

  #countTasks(outcome: string, count: number): void {
    this.#tasks.add({ worker: this.#worker, outcome }, count);
  }

  #hold(order: Order, sign: 1 | -1): void {
    if (order.kind === "startDriver") {
      this.#drivers += sign;
      this.#used.memoryBytes += sign * order.memoryBytes;
    } else if (order.kind === "runTasks") {
      this.#used.cores += sign * order.resources.cores;
      this.#used.memoryBytes += sign * order.resources.memoryBytes;
    }
  }
}

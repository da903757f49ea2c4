import { currentTask, type Task } from "../../engine/executor/task.ts";

/**
 * What a function can know of the task that runs it.
 *
 * @example
 * rdd.map((row) => [TaskContext.get()?.partitionId(), row]);
 */
export class TaskContext {
  readonly #task: Task;

  /** @internal */
  constructor(task: Task) {
    this.#task = task;
  }

  /** The running task's context; `null` on the driver. */
  static get(): TaskContext | null {
    const task = currentTask();
    return task ? new TaskContext(task) : null;
  }

  stageId(): number {
    return this.#task.stageId;
  }

  partitionId(): number {
    return this.#task.partition;
  }

  /** How many tasks the stage has. */
  numPartitions(): number {
    return this.#task.stageSize;
  }

  /** 0 on the first try. It starts again at 0 when lost data is computed anew. */
  attemptNumber(): number {
    return this.#task.attempt;
  }

  /** No two attempts at any task share it. */
  taskAttemptId(): string {
    return this.#task.attemptId;
  }

  /** Runs when the task ends, even if it fails. It may be async. */
  addTaskCompletionListener(listener: (context: TaskContext) => unknown): this {
    this.#task.cleanups.push(() => listener(this));
    return this;
  }
}

/**
 * How a format's code gets to the tasks. Only its name and a plain-data `spec` travel. The executor loads the format
 * from the registry, which defines the same tasks there. So a process loads no format that its app does not use.
 */

import { portable } from "../../engine/closures/portable.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import type { Compute } from "../../rdd/plans/dataset.ts";
import { findFormat } from "./registry.ts";

type FormatTask = (spec: never, ...args: never[]) => unknown;

const definitions = new Map<string, FormatTask>();

const callFormatTask = portable(
  "sql.formatTask",
  (format: string, name: string, spec: unknown) =>
    async (...args: never[]): Promise<unknown> => {
      await findFormat(format);
      const run = definitions.get(`${format}.${name}`);
      if (!run) throw new Error(`Loading the format ${format} does not define its task ${name}`);
      return run(spec as never, ...args);
    },
);

const iterateFormatTask = portable(
  "sql.formatCompute",
  (format: string, name: string, spec: unknown) =>
    async function* (...args: never[]): AsyncGenerator<unknown> {
      yield* (await callFormatTask(format, name, spec)(...args)) as AsyncIterable<unknown>;
    },
);

/**
 * Defines a function that runs in tasks, such as a `PieceReader` or a `TaskWriter`. It must be called when the format's
 * module loads. The result takes a spec, and returns a function that can be sent to tasks.
 */
export function defineFormatTask<Spec, Args extends unknown[], Result>(
  format: string,
  name: string,
  run: (spec: Spec, ...args: Args) => Promise<Result>,
): (spec: Spec) => (...args: Args) => Promise<Result> {
  definitions.set(`${format}.${name}`, run as unknown as FormatTask);
  return (spec) => callFormatTask(format, name, spec) as unknown as (...args: Args) => Promise<Result>;
}

/**
 * Like `defineFormatTask`, but it computes a partition's rows in a job outside SQL, such as one that infers a schema.
 */
export function defineFormatCompute<Spec, Row>(
  format: string,
  name: string,
  compute: (spec: Spec, split: never, task: Task) => Batches<Row>,
): (spec: Spec) => Compute<Row> {
  definitions.set(`${format}.${name}`, compute as unknown as FormatTask);
  return (spec) => iterateFormatTask(format, name, spec) as unknown as Compute<Row>;
}

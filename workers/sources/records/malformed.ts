/** Malformed rows are counted by tasks, in an accumulator, and reported in the driver's log after each job. */
import type { Driver } from "../../engine/driver/driver.ts";
import type { Task } from "../../engine/executor/task.ts";
import { describePosition, type LinePosition } from "./blocks.ts";

interface Tally {
  readonly count: number;
  readonly first: LinePosition;
  readonly problem: string;
  readonly isDropped: boolean;
}

const accumulators = new WeakMap<Driver, number>();

/** Counts one malformed row. `describe` is called only for the task's first such row. */
export function countMalformed(task: Task, accumulator: number, describe: () => Omit<Tally, "count">): void {
  const tally = (task.updates.get(accumulator) as Tally | undefined) ?? { ...describe(), count: 0 };
  task.updates.set(accumulator, { ...tally, count: tally.count + 1 });
}

export function malformedAccumulator(driver: Driver): number {
  const known = accumulators.get(driver);
  if (known !== undefined) return known;
  const tallies: Tally[] = [];
  driver.afterJob.push(async () => {
    const count = tallies.reduce((sum, tally) => sum + tally.count, 0);
    const [earliest] = tallies.splice(0);
    if (!earliest) return;
    const fate = earliest.isDropped ? "dropped" : "kept, with NULL for what could not be read";
    const position = await describePosition(earliest.first).catch(() => earliest.first.file.location);
    console.warn(
      `${count} malformed ${count === 1 ? "row was" : "rows were"} ${fate}. The first is in ${position}: ${earliest.problem}.`,
    );
  });
  const accumulator = driver.accumulators.push((tally) => tallies.push(tally as Tally)) - 1;
  accumulators.set(driver, accumulator);
  return accumulator;
}

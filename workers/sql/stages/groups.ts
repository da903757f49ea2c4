/** From the real sizes of an exchange's partitions to the tasks that read them. */
import { partitionsOf } from "../../engine/driver/stage.ts";
import type { Groups } from "./fragment.ts";
import type { MaterializedStage } from "./materialized-stage.ts";
import type { Sizing } from "./sizing.ts";

const sumOf = (sizes: readonly number[]): number => sizes.reduce((a, b) => a + b, 0);

/** Up to `count` runs of neighbours, of about the same size. */
export function evenRuns(sizes: readonly number[], count: number): number[][] {
  const total = sumOf(sizes) || 1;
  let before = 0;
  const runOf = (place: number): number => {
    before += sizes[place] as number;
    return Math.min(count - 1, Math.floor((count * (before - (sizes[place] as number) / 2)) / total));
  };
  return [...Map.groupBy(sizes.keys(), runOf).values()];
}

const runsFor = (sizes: readonly number[], sizing: Sizing): number[][] =>
  sizing.coalesces
    ? evenRuns(sizes, sizing.tasksFor(sumOf(sizes)))
    : partitionsOf(sizes.length).map((place) => [place]);

/** For outputs with as many partitions each, which are read side by side. */
export function coalescedGroups(inputs: readonly MaterializedStage[], sizing: Sizing): Groups {
  const sizes = inputs.map((input) => input.blockBytes().map(sumOf));
  return runsFor(sizes[0]?.map((_, partition) => sumOf(sizes.map((own) => own[partition] as number))) ?? [], sizing);
}

export interface SkewedGroups {
  readonly splitCount: number;
  /** For each side, each task's blocks. */
  readonly sides: readonly Groups[];
}

/**
 * A partition that is far larger than the others is cut between its blocks, and each part is joined with all of the
 * other side's. None if no side that `mayCut` has one.
 */
export function skewedGroups(
  inputs: readonly MaterializedStage[],
  mayCut: readonly boolean[],
  sizing: Sizing,
): SkewedGroups | undefined {
  const blocks = inputs.map((input) => input.blockBytes());
  const sizes = blocks.map((side) => side.map(sumOf));
  const goalBytes = sumOf(sizes.flat()) / sizing.tasksFor(sumOf(sizes.flat()));
  const limits = sizes.map((own) =>
    Math.max(sizing.skewBytes, sizing.skewFactor * (own.toSorted((a, b) => a - b)[(own.length - 1) >> 1] as number)),
  );
  const tasks: (readonly number[])[][] = [];
  const plain: number[] = [];
  for (const partition of sizes[0]?.keys() ?? []) {
    const parts = inputs.map((input, side) => {
      const all = input.blocksOf([partition]);
      const bytes = sizes[side]?.[partition] as number;
      const count = mayCut[side] && bytes > (limits[side] as number) ? Math.ceil(bytes / goalBytes) : 1;
      return evenRuns(blocks[side]?.[partition] ?? [], count).map((run) => run.map((place) => all[place] as number));
    });
    // Cutting both sides would make tasks that cannot be merged again.
    const side = (parts[0]?.length ?? 0) >= (parts[1]?.length ?? 0) ? 0 : 1;
    if (parts[side]?.length === 1) plain.push(partition);
    else
      for (const part of parts[side] ?? [])
        tasks.push(inputs.map((input, at) => (at === side ? part : input.blocksOf([partition]))));
  }
  const splitCount = (sizes[0]?.length ?? 0) - plain.length;
  if (splitCount === 0) return undefined;
  for (const run of runsFor(
    plain.map((partition) => sumOf(sizes.map((own) => own[partition] as number))),
    sizing,
  ))
    tasks.push(inputs.map((input) => input.blocksOf(run.map((place) => plain[place] as number))));
  return { splitCount, sides: inputs.map((_, side) => tasks.map((task) => task[side] ?? [])) };
}

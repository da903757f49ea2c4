/**
 * Assigns an exchange's partitions to tasks by their real sizes: small ones are coalesced, and skewed ones are split.
 */
import { partitionsOf } from "../../engine/driver/stage.ts";
import type { Groups } from "./fragment.ts";
import type { MaterializedStage } from "./materialized-stage.ts";
import type { Sizing } from "./sizing.ts";

const sumOf = (sizes: readonly number[]): number => sizes.reduce((a, b) => a + b, 0);

/** Divides the indexes of `sizes` into at most `count` runs of neighbours, of about the same total size. */
export function splitIntoEvenRuns(sizes: readonly number[], count: number): number[][] {
  const total = sumOf(sizes) || 1;
  let before = 0;
  const runOf = (index: number): number => {
    before += sizes[index] as number;
    return Math.min(count - 1, Math.floor((count * (before - (sizes[index] as number) / 2)) / total));
  };
  return [...Map.groupBy(sizes.keys(), runOf).values()];
}

const runsFor = (sizes: readonly number[], sizing: Sizing, heldBytes = 0): number[][] =>
  sizing.coalesces
    ? splitIntoEvenRuns(sizes, sizing.tasksFor(sumOf(sizes), heldBytes))
    : partitionsOf(sizes.length).map((index) => [index]);

/** Coalesces the partitions of outputs that have the same number of them, and are read side by side. */
export function coalescedGroups(inputs: readonly MaterializedStage[], sizing: Sizing, heldBytes = 0): Groups {
  const sizes = inputs.map((input) => input.blockBytes().map(sumOf));
  return runsFor(
    sizes[0]?.map((_, partition) => sumOf(sizes.map((sideSizes) => sideSizes[partition] as number))) ?? [],
    sizing,
    heldBytes,
  );
}

export interface SkewedGroups {
  readonly splitCount: number;
  /** For each side, each task's blocks. */
  readonly sides: readonly Groups[];
}

/**
 * Splits a partition that is far larger than the others between its blocks. Each part is then joined with the whole of
 * the other side's partition. Returns undefined if no side that `maySplit` has such a partition.
 */
export function skewedGroups(
  inputs: readonly MaterializedStage[],
  maySplit: readonly boolean[],
  sizing: Sizing,
): SkewedGroups | undefined {
  const blocks = inputs.map((input) => input.blockBytes());
  const sizes = blocks.map((side) => side.map(sumOf));
  const goalBytes = sumOf(sizes.flat()) / sizing.tasksFor(sumOf(sizes.flat()));
  const limits = sizes.map((sideSizes) =>
    Math.max(
      sizing.skewBytes,
      sizing.skewFactor * (sideSizes.toSorted((a, b) => a - b)[(sideSizes.length - 1) >> 1] as number),
    ),
  );
  const tasks: (readonly number[])[][] = [];
  const unsplit: number[] = [];
  for (const partition of sizes[0]?.keys() ?? []) {
    const parts = inputs.map((input, side) => {
      const all = input.blocksOf([partition]);
      const bytes = sizes[side]?.[partition] as number;
      const count = maySplit[side] && bytes > (limits[side] as number) ? Math.ceil(bytes / goalBytes) : 1;
      return splitIntoEvenRuns(blocks[side]?.[partition] ?? [], count).map((run) =>
        run.map((index) => all[index] as number),
      );
    });
    // Cutting both sides would make tasks that cannot be merged again.
    const side = (parts[0]?.length ?? 0) >= (parts[1]?.length ?? 0) ? 0 : 1;
    if (parts[side]?.length === 1) unsplit.push(partition);
    else
      for (const part of parts[side] ?? [])
        tasks.push(inputs.map((input, inputIndex) => (inputIndex === side ? part : input.blocksOf([partition]))));
  }
  const splitCount = (sizes[0]?.length ?? 0) - unsplit.length;
  if (splitCount === 0) return undefined;
  for (const run of runsFor(
    unsplit.map((partition) => sumOf(sizes.map((sideSizes) => sideSizes[partition] as number))),
    sizing,
  ))
    tasks.push(inputs.map((input) => input.blocksOf(run.map((index) => unsplit[index] as number))));
  return { splitCount, sides: inputs.map((_, side) => tasks.map((task) => task[side] ?? [])) };
}

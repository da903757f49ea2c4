/** The task of half an iteration: one block's factors, from its ratings and from the other side's factors. */
import { portable } from "../../engine/closures/portable.ts";
import type { Task } from "../../engine/executor/task.ts";
import { type Block, type Output, writeOutput } from "../../engine/shuffle/output.ts";
import { PartitionBuffer } from "../../engine/shuffle/partition-buffer.ts";
import { readBlocks } from "../../engine/shuffle/read-blocks.ts";
import { randomNumbers } from "../../rdd/rows/random.ts";
import { fail } from "../../sql/common/errors.ts";
import { gaussian } from "../linalg/gaussian.ts";
import { OuterSums } from "../linalg/outer-sums.ts";
import { type Factors, readFactors, SLICE_ROWS } from "./factors.ts";
import type { Head, Rated } from "./rating-blocks.ts";
import { nonnegativeSolver, solve } from "./solvers.ts";

export interface Objective {
  readonly rank: number;
  readonly regParam: number;
  readonly implicitPrefs: boolean;
  readonly alpha: number;
  readonly nonnegative: boolean;
  readonly seed: number;
}

/** What one block has for one of the other side. With implicit feedback every factor counts, through their Gramian. */
type Parcel = readonly [factors: Float32Array, gramian: Float64Array | undefined];

/** Without parcels, the factors are drawn at random. */
export type Inputs = readonly [head: Block, rated: Block | undefined, parcels: readonly Block[] | undefined];

/** Each has a length of 1, and depends on its id but not on the blocks. */
function drawn({ ids }: Head, { rank, seed, nonnegative }: Objective): Float32Array {
  const factors = new Float32Array(ids.length * rank);
  const values = new Float64Array(rank);
  for (const [place, id] of ids.entries()) {
    const random = randomNumbers(seed, id);
    let squares = 0;
    for (let at = 0; at < rank; at++) {
      values[at] = nonnegative ? Math.abs(gaussian(random)) : gaussian(random);
      squares += (values[at] as number) ** 2;
    }
    for (let at = 0; at < rank; at++) factors[place * rank + at] = (values[at] as number) / Math.sqrt(squares);
  }
  return factors;
}

async function received(
  task: Task,
  blocks: readonly Block[],
  count: number,
  rank: number,
): Promise<readonly [Float32Array, Float64Array]> {
  const sources = new Float32Array(count * rank);
  const gramian = new Float64Array(rank * rank);
  let filled = 0;
  for await (const parcels of readFactors<Parcel>(task, blocks))
    for (const [factors, part] of parcels) {
      sources.set(factors, filled);
      filled += factors.length;
      for (let at = 0; part && at < part.length; at++) (gramian[at] as number) += part[at] as number;
    }
  return [sources, gramian];
}

/** Fills `into` from its start. As in Spark, regularization grows with the number of ratings. */
function solveRun(
  { ends, sources, ratings }: Rated,
  [known, gramian]: readonly [Float32Array, Float64Array],
  { rank, regParam, implicitPrefs, alpha, nonnegative }: Objective,
  into: Float32Array,
): void {
  const sums = new OuterSums(rank);
  const solver = nonnegative ? nonnegativeSolver(rank) : solve;
  const { matrix, vector } = sums;
  for (let row = 0, at = 0; row < ends.length; row++) {
    let counted = 0;
    matrix.set(gramian);
    vector.fill(0);
    for (const end = ends[row] as number; at < end; at++) {
      const from = (sources[at] as number) * rank;
      const rating = ratings[at] as number;
      if (implicitPrefs) sums.add(known, from, alpha * Math.abs(rating), rating > 0 ? 1 + alpha * rating : 0);
      else sums.add(known, from, 1, rating);
      if (!implicitPrefs || rating > 0) counted++;
    }
    sums.flush();
    // Who likes nothing has factors of zero.
    if (counted === 0) continue;
    for (let place = 0; place < rank * rank; place += rank + 1) (matrix[place] as number) += regParam * counted;
    if (!solver(matrix, vector, rank))
      fail(
        "SINGULAR_MATRIX",
        `The ratings of some user or item do not determine ${rank} factors. Raise regParam, lower rank, or scale the ratings down.`,
      );
    into.set(vector, row * rank);
  }
}

async function solved(
  task: Task,
  head: Head,
  rated: Block | undefined,
  parcels: readonly Block[],
  objective: Objective,
): Promise<Float32Array> {
  const known = await received(task, parcels, head.sourceCount, objective.rank);
  const factors = new Float32Array(head.ids.length * objective.rank);
  let done = 0;
  for await (const runs of readBlocks<Rated>(task, rated ? [rated] : [], { isCache: true }))
    for (const run of runs) {
      solveRun(run, known, objective, factors.subarray(done * objective.rank));
      done += run.ends.length;
    }
  return factors.every(Number.isFinite)
    ? factors
    : fail("NON_FINITE_ML_INPUT", "The factors have overflowed. Scale the ratings down, or raise regParam.");
}

function gramianOf(factors: Float32Array, rank: number): Float64Array {
  const sums = new OuterSums(rank);
  for (let from = 0; from < factors.length; from += rank) sums.add(factors, from);
  sums.flush();
  return sums.matrix.slice();
}

/** The output has a partition for each block of the other side, and if it `isLast` the block's own factors in one more. */
export const halfStep = portable(
  "ml.als.halfStep",
  (folder: string, objective: Objective, isLast: boolean) =>
    async ([headBlock, rated, parcels]: Inputs, task: Task): Promise<Output> => {
      const head = (await Array.fromAsync(readBlocks<Head>(task, [headBlock], { isCache: true }))).flat()[0] as Head;
      const { ids, routes } = head;
      const { rank, implicitPrefs } = objective;
      const factors = parcels ? await solved(task, head, rated, parcels, objective) : drawn(head, objective);
      const gramian = implicitPrefs && ids.length > 0 ? gramianOf(factors, rank) : undefined;
      const buffer = new PartitionBuffer<Parcel | Factors>(task, routes.length + 1);
      for (const [block, places] of routes.entries()) {
        const some = new Float32Array(places.length * rank);
        for (let to = 0, row = 0; row < places.length; row++)
          for (let at = 0, from = (places[row] as number) * rank; at < rank; at++)
            some[to++] = factors[from + at] as number;
        if (gramian || some.length > 0) buffer.add(block, [some, gramian]);
      }
      for (let from = 0; isLast && from < ids.length; from += SLICE_ROWS) {
        const to = from + SLICE_ROWS;
        buffer.add(routes.length, { ids: ids.slice(from, to), values: factors.slice(from * rank, to * rank) });
      }
      return writeOutput(task, folder, buffer);
    },
);

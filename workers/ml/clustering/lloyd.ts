/** Lloyd's algorithm: each row goes to its nearest centre, and each centre to the mean of its rows. */
import { portable } from "../../engine/closures/portable.ts";
import { notFiniteSquares } from "../../linalg/input-errors.ts";
import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import type { Instances, Kernel } from "../instances/instances.ts";
import { Nearest } from "./nearest.ts";
import { inSpace, type Points, type Space, startOf } from "./points.ts";

/** Each cluster's rows, their weight and their weighted sum; and the weighted squared distances of all. */
export interface Tally {
  readonly sizes: Float64Array;
  readonly weights: Float64Array;
  /** Centre after centre. It is empty if it was not asked for. */
  readonly sums: Float64Array;
  cost: number;
}

export const emptyTally = (count: number, width: number): Tally => ({
  sizes: new Float64Array(count),
  weights: new Float64Array(count),
  sums: new Float64Array(count * width),
  cost: 0,
});

export function addTo(tally: Tally, nearest: Nearest, points: Points): void {
  const { clusters, distances } = nearest.find(points);
  const { rows, width, values, sparse } = points;
  const { sums } = tally;
  let cost = 0;
  for (let row = 0; row < rows; row++) {
    const cluster = clusters[row] as number;
    const weight = points.weights ? (points.weights[row] as number) : 1;
    (tally.sizes[cluster] as number)++;
    if (weight === 0) continue;
    (tally.weights[cluster] as number) += weight;
    cost += weight * (distances[row] as number);
    if (sums.length === 0) continue;
    const to = startOf(points, row + 1);
    let at = startOf(points, row);
    let place = cluster * width;
    if (sparse)
      for (; at < to; at++) (sums[place + (sparse.indices[at] as number)] as number) += weight * (values[at] as number);
    else for (; at < to; at++) (sums[place++] as number) += weight * (values[at] as number);
  }
  tally.cost += cost;
}

export function merged(parts: readonly Tally[], column: string): Tally {
  const all = parts.reduce((whole, part) => {
    for (const name of ["sizes", "weights", "sums"] as const) {
      const sum = whole[name];
      const more = part[name];
      for (let at = 0; at < sum.length; at++) (sum[at] as number) += more[at] as number;
    }
    whole.cost += part.cost;
    return whole;
  });
  return Number.isFinite(all.cost) && all.sums.every(Number.isFinite) ? all : notFiniteSquares(column);
}

const tallying = portable(
  "ml.kmeans.tallying",
  (centres: readonly Vector[], space: Space, width: number): Kernel<Tally> =>
    (blocks) => {
      const tally = emptyTally(centres.length, width);
      const nearest = new Nearest(centres);
      for (const block of blocks()) addTo(tally, nearest, inSpace(block, space));
      return tally;
    },
);

/** One job. */
export async function tallyOf(
  instances: Instances,
  centres: readonly Vector[],
  space: Space,
  { hasSums = true } = {},
): Promise<Tally> {
  const kernel = tallying(centres, space, hasSums ? instances.width : 0);
  return merged(await instances.run(hasSums ? "move centres" : "count clusters", kernel), space.column);
}

/** A centre stays where it is if it has no rows, or if their directions cancel. */
function moved(centre: Vector, cluster: number, { weights, sums }: Tally, { isCosine }: Space): Vector {
  const sum = new DenseVector(sums.subarray(cluster * centre.size, (cluster + 1) * centre.size));
  const divisor = isCosine ? sum.norm(2) : (weights[cluster] as number);
  return divisor > 0 ? new DenseVector(sum.values.map((value) => value / divisor)) : centre;
}

export interface Settled {
  readonly centres: readonly Vector[];
  readonly numIter: number;
  /** The last one, if no centre has moved since. */
  readonly tally: Tally | undefined;
}

/** Until no centre moves further than `tol`. */
export async function settle(
  first: readonly Vector[],
  count: (centres: readonly Vector[]) => Tally | Promise<Tally>,
  space: Space,
  { maxIter, tol }: { readonly maxIter: number; readonly tol: number },
): Promise<Settled> {
  let centres = first;
  for (let numIter = 1; numIter <= maxIter; numIter++) {
    const before = centres;
    const tally = await count(centres);
    centres = before.map((centre, cluster) => moved(centre, cluster, tally, space));
    const furthest = centres.reduce(
      (most, centre, at) => Math.max(most, centre.squared_distance(before[at] as Vector)),
      0,
    );
    if ((space.isCosine ? furthest / 2 : Math.sqrt(furthest)) <= tol)
      return { centres, numIter, tally: furthest === 0 ? tally : undefined };
  }
  return { centres, numIter: maxIter, tally: undefined };
}

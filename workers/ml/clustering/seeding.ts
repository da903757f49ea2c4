/** The first centres: rows drawn at random, or by k-means|| (Bahmani and others, 2012). */
import { portable } from "../../engine/closures/portable.ts";
import type { Vector } from "../../linalg/vectors.ts";
import { mixed } from "../../rdd/rows/keys.ts";
import { randomNumbers } from "../../rdd/rows/random.ts";
import type { Instances, Kernel } from "../instances/instances.ts";
import { addTo, emptyTally, settle, type Tally, tallyOf } from "./lloyd.ts";
import { Nearest } from "./nearest.ts";
import { inSpace, type Points, pointsOf, type Space, vectorAt } from "./points.ts";

/** Each row waits for a random time that is shorter the more it counts. The first to arrive are the sample. */
type Arrival = readonly [time: number, row: Vector];

/** The earliest, with each vector once. */
function earliest(arrivals: Arrival[], count: number): Arrival[] {
  const distinct = new Map<string, Arrival>();
  for (const arrival of arrivals.sort(([a], [b]) => a - b)) {
    const { indices, values } = arrival[1].toSparse();
    const key = `${indices}:${values}`;
    if (!distinct.has(key) && distinct.set(key, arrival).size === count) break;
  }
  return [...distinct.values()];
}

/** A row counts for its weight, times its squared distance if there are centres. Its luck depends on its number alone. */
const drawing = portable(
  "ml.kmeans.drawing",
  (centres: readonly Vector[], space: Space, count: number, salt: number): Kernel<Arrival[]> =>
    (blocks) => {
      const nearest = centres.length > 0 ? new Nearest(centres) : undefined;
      let arrivals: Arrival[] = [];
      let latest = Infinity;
      for (const block of blocks()) {
        inSpace(block, space);
        const distances = nearest?.find(block).distances;
        for (let row = 0; row < block.rows; row++) {
          const luck = ((mixed(mixed(block.firstRow + row, salt), 0) >>> 0) + 0.5) / 2 ** 32;
          const time = -Math.log(luck) / ((block.weights?.[row] ?? 1) * (distances?.[row] ?? 1));
          if (!(time < latest) || arrivals.push([time, vectorAt(block, row)]) < 2 * count) continue;
          arrivals = earliest(arrivals, count);
          latest = arrivals[count - 1]?.[0] ?? Infinity;
        }
      }
      return earliest(arrivals, count);
    },
);

/** Whose share the point falls in, with the shares laid end to end. */
function placeOf(point: number, shares: Float64Array): number {
  let end = 0;
  for (const [place, share] of shares.entries()) {
    end += share;
    if (point < end) return place;
  }
  return shares.findLastIndex((share) => share > 0);
}

/** k-means++, which takes the best of a few draws for each centre. */
function spreadOut(points: Points, weights: Float64Array, k: number, random: () => number): Vector[] {
  const centres: Vector[] = [];
  const sumOf = (values: Float64Array): number => values.reduce((a, b) => a + b, 0);
  let costs: Float64Array = weights.map(() => Infinity);
  while (centres.length < k) {
    const chances = centres.length > 0 ? costs : weights;
    const total = sumOf(chances);
    if (total === 0) break;
    const draws = Array.from({ length: 2 + Math.floor(Math.log(k)) }, () => {
      const centre = vectorAt(points, placeOf(random() * total, chances));
      const { distances } = new Nearest([centre]).find(points);
      const after = costs.map((cost, at) => Math.min(cost, (weights[at] as number) * (distances[at] as number)));
      return { centre, after, cost: sumOf(after) };
    });
    const best = draws.reduce((a, b) => (b.cost < a.cost ? b : a));
    centres.push(best.centre);
    costs = best.after;
  }
  return centres;
}

export interface Seeding {
  readonly k: number;
  readonly initMode: "k-means||" | "random";
  readonly initSteps: number;
  readonly seed: number;
}

/** There are fewer than `k` only if there are fewer distinct rows. */
export async function firstCentres(
  instances: Instances,
  space: Space,
  { k, initMode, initSteps, seed }: Seeding,
): Promise<readonly Vector[]> {
  const random = randomNumbers(seed, 0);
  const draw = async (centres: readonly Vector[], count: number): Promise<Vector[]> => {
    const parts = await instances.run("draw centres", drawing(centres, space, count, Math.floor(random() * 2 ** 30)));
    return earliest(parts.flat(), count).map(([, row]) => row);
  };
  if (initMode === "random") return draw([], k);

  let candidates = await draw([], 1);
  for (let step = 0; step < initSteps; step++) candidates = candidates.concat(await draw(candidates, 2 * k));
  if (candidates.length <= k) return candidates;
  const { weights } = await tallyOf(instances, candidates, space, { hasSums: false });
  const points = pointsOf(candidates, weights);
  const count = (centres: readonly Vector[]): Tally => {
    const tally = emptyTally(centres.length, points.width);
    addTo(tally, new Nearest(centres), points);
    return tally;
  };
  return (await settle(spreadOut(points, weights, k, random), count, space, { maxIter: 30, tol: 0 })).centres;
}

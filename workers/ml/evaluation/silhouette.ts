/**
 * The silhouette without comparing rows: a row's mean squared distance to a cluster's rows is that to their centre, plus
 * their own mean squared distance to it. The cosine distance is half the squared one between unit vectors, and a
 * silhouette, being a ratio, ignores the half.
 */
import { portable } from "../../engine/closures/portable.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import type { Instances, Kernel } from "../instances/instances.ts";
import type { Blocks } from "../instances/read-blocks.ts";

interface Row {
  readonly label: number;
  readonly weight: number;
  readonly values: Float64Array;
  readonly indices: Int32Array | undefined;
}

interface Cluster {
  weight: number;
  /** The sum of its rows, until it is divided. */
  readonly centre: Float64Array;
  squaredNorm: number;
  spread: number;
}

type Clusters = Map<number, Cluster>;

const squaredNormOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value * value, 0);

/** `unitCol` is the column's name if its vectors are to have a length of 1. */
function* rowsIn(blocks: Blocks, unitCol: string | undefined): Generator<Row> {
  for (const { rows, width, labels, weights, values: all, sparse } of blocks()) {
    for (let row = 0; row < rows; row++) {
      const from = sparse?.starts[row] ?? row * width;
      const to = sparse?.starts[row + 1] ?? (row + 1) * width;
      const values = all.subarray(from, to);
      const weight = weights?.[row] ?? 1;
      if (weight === 0) continue;
      const norm = unitCol === undefined ? 1 : Math.sqrt(squaredNormOf(values));
      if (norm === 0)
        fail(
          "INVALID_VECTOR",
          `The column ${quoted(unitCol ?? "")} has a vector of zeros, which has no cosine distance. Filter such rows out.`,
        );
      const scaled = norm === 1 ? values : values.map((value) => value / norm);
      yield { label: labels[row] as number, weight, values: scaled, indices: sparse?.indices.subarray(from, to) };
    }
  }
}

function distance({ values, indices }: Row, { centre, squaredNorm }: Cluster): number {
  let sum = indices ? squaredNorm : 0;
  for (let at = 0; at < values.length; at++) {
    const own = centre[indices ? (indices[at] as number) : at] as number;
    const gap = (values[at] as number) - own;
    sum += indices ? gap * gap - own * own : gap * gap;
  }
  return Math.max(0, sum);
}

function add(clusters: Clusters, { label, weight, values, indices }: Row, width: number, times: number): void {
  if (!clusters.has(label))
    clusters.set(label, { weight: 0, centre: new Float64Array(width), squaredNorm: 0, spread: 0 });
  const cluster = clusters.get(label) as Cluster;
  cluster.weight += weight;
  for (let at = 0; at < values.length; at++)
    (cluster.centre[indices ? (indices[at] as number) : at] as number) += times * (values[at] as number);
}

const summing = portable(
  "ml.clusterSums",
  (width: number, unitCol?: string): Kernel<Clusters> =>
    (blocks) => {
      const clusters: Clusters = new Map();
      for (const row of rowsIn(blocks, unitCol)) add(clusters, row, width, row.weight);
      return clusters;
    },
);

const spreading = portable(
  "ml.clusterSpreads",
  (clusters: Clusters, unitCol?: string): Kernel<Float64Array> =>
    (blocks) => {
      const sums = new Map(clusters.keys().map((label) => [label, 0]));
      for (const row of rowsIn(blocks, unitCol))
        sums.set(
          row.label,
          (sums.get(row.label) as number) + row.weight * distance(row, clusters.get(row.label) as Cluster),
        );
      return Float64Array.from(sums.values());
    },
);

const scoring = portable(
  "ml.silhouettes",
  (clusters: Clusters, unitCol?: string): Kernel<Float64Array> =>
    (blocks) => {
      let sum = 0;
      for (const row of rowsIn(blocks, unitCol)) {
        const own = clusters.get(row.label) as Cluster;
        if (own.weight === row.weight) continue;
        const within = ((distance(row, own) + own.spread) * own.weight) / (own.weight - row.weight);
        let nearest = Infinity;
        for (const other of clusters.values())
          if (other !== own) nearest = Math.min(nearest, distance(row, other) + other.spread);
        if (nearest !== within) sum += (row.weight * (nearest - within)) / Math.max(nearest, within);
      }
      return Float64Array.of(sum);
    },
);

/** The instances' labels are their clusters. */
export async function silhouette(instances: Instances, isCosine: boolean): Promise<number> {
  const { width, weightSum, columns } = instances;
  const clusters = new Map() as Clusters;
  const unitCol = isCosine ? columns.featuresCol : undefined;
  for (const part of await instances.run("evaluate", summing(width, unitCol)))
    for (const [label, { weight, centre }] of part)
      add(clusters, { label, weight, values: centre, indices: undefined }, width, 1);
  if (clusters.size < 2)
    fail(
      "INVALID_LABEL",
      `A silhouette needs at least two clusters, but ${quoted(columns.labelCol ?? "")} has only one.`,
    );
  for (const cluster of clusters.values()) {
    cluster.centre.set(cluster.centre.map((sum) => sum / cluster.weight));
    cluster.squaredNorm = squaredNormOf(cluster.centre);
  }
  const spreads = await instances.sum("evaluate", spreading(clusters, unitCol));
  for (const [place, cluster] of [...clusters.values()].entries())
    cluster.spread = (spreads[place] as number) / cluster.weight;
  return ((await instances.sum("evaluate", scoring(clusters, unitCol)))[0] as number) / weightSum;
}

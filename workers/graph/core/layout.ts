/**
 * How a graph lies. Vertices are hashed by id, and each edge is in its source's partition, where it stays. Routes say
 * which partitions have edges to a vertex, so that its attribute is sent there once, however many edges they have.
 */
import { portable } from "../../engine/closures/portable.ts";
import type { Batches } from "../../engine/executor/task.ts";
import { type Call, check } from "../../rdd/common/arguments.ts";
import {
  applyElementwise,
  type Dataset,
  type PartitionTransform,
  type PlanningContext,
  transformPartitions,
} from "../../rdd/plans/dataset.ts";
import { defaultSize, partitioned } from "../../rdd/plans/shuffle.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { slicesOf } from "../../rdd/rows/batches.ts";
import { assertPairs, type Pair } from "../../rdd/rows/pairs.ts";
import { HashPartitioner } from "../../rdd/rows/partitioners.ts";
import { type Edge, idOf, type Vertex, type VertexId } from "./types.ts";

/** It lies with its vertex. A route may outlast the edges that it was made for, and the vertex too. */
export type Route = [id: VertexId, partition: number];

export interface Layout<VD = unknown, ED = unknown> {
  readonly vertices: RDD<Vertex<VD>>;
  readonly edges: RDD<Edge<ED>>;
  readonly routes: RDD<Route>;
}

/** A partition's vertices. Of two with one id, the first counts. */
export async function tableOf<V>(
  ...inputs: readonly (Batches<Pair<VertexId, V>> | undefined)[]
): Promise<Map<VertexId, V>> {
  const table = new Map<VertexId, V>();
  for (const input of inputs)
    for await (const rows of input ?? []) for (const row of rows) if (!table.has(row[0])) table.set(row[0], row[1]);
  return table;
}

const bySource = portable("graph.bySource", (call: Call, isReversed: boolean) => (edge: Edge): Pair<VertexId, Edge> => {
  if (edge?.srcId === undefined) check(call, false, "edges such as { srcId: 1, dstId: 2, attr: 0.5 }", edge);
  const from = idOf(call, edge.srcId);
  const to = idOf(call, edge.dstId);
  const [srcId, dstId] = isReversed ? [to, from] : [from, to];
  return [srcId, { srcId, dstId, attr: edge.attr ?? null }];
});

const routing = portable(
  "graph.routing",
  (): PartitionTransform<Route> =>
    async function* ([edges], _task, partition) {
      const ids = new Set<VertexId>();
      for await (const rows of edges as Batches<Edge>) for (const { dstId } of rows) ids.add(dstId);
      yield* slicesOf(Array.from(ids, (id): Route => [id, partition]));
    },
);

export const routesOf = (call: Call, edges: RDD<Edge>): RDD<Route> =>
  edges.derive<Route>(call, "shuffle", (planning, rows) =>
    partitioned(planning, transformPartitions([rows], routing()), new HashPartitioner(rows.size)),
  );

/** The one shuffle of the edges. There are as many partitions as they, or the vertices, have. */
export function placedEdges<ED>(
  call: Call,
  given: RDD<Edge<ED>>,
  vertices: RDD<unknown>,
  isReversed = false,
): Pick<Layout<unknown, ED>, "edges" | "routes"> {
  const place = (planning: PlanningContext, rows: Dataset, others: Dataset): Dataset => {
    const keyed = applyElementwise<Pair>(rows, { kind: "map", call, f: bySource(call, isReversed) });
    // Reversed edges must lie as the vertices that they keep do, even if the default has changed since.
    const size = isReversed ? rows.size : defaultSize(planning, [rows, others]);
    const moved = partitioned(planning, keyed, new HashPartitioner(size));
    return applyElementwise(moved, { kind: "values", call });
  };
  const edges = given.derive<Edge<ED>>(call, "shuffle", place, [vertices]).cache();
  return { edges, routes: routesOf(call, edges) };
}

const checking = portable(
  "graph.checkingIds",
  (call: Call): PartitionTransform<Vertex> =>
    async function* ([input]) {
      for await (const rows of input as Batches<Vertex>) {
        assertPairs(call, rows);
        for (const [id] of rows) idOf(call, id);
        yield rows;
      }
    },
);

/** Pairs of the program's, where the vertices with their ids are. */
export const besideVertices = (planning: PlanningContext, pairs: Dataset, size: number): Dataset<Pair> =>
  partitioned(
    planning,
    transformPartitions([pairs], checking(planning.call), pairs.partitioner),
    new HashPartitioner(size),
  );

const completing = portable(
  "graph.completingVertices",
  (usual: unknown): PartitionTransform<Vertex> =>
    async function* ([given, edges, routes]) {
      const table = await tableOf<unknown>(given);
      const add = (id: VertexId): unknown => table.has(id) || table.set(id, usual);
      for await (const rows of edges as Batches<Edge>) for (const { srcId } of rows) add(srcId);
      for await (const rows of routes as Batches<Route>) for (const [id] of rows) add(id);
      yield* slicesOf([...table]);
    },
);

/** Each end of an edge that is not among the vertices becomes one, with the attribute `usual`. */
export function layoutOf<VD, ED>(
  call: Call,
  given: RDD<Pair<VertexId, VD>>,
  givenEdges: RDD<Edge<ED>>,
  usual: VD,
): Layout<VD, ED> {
  const { edges, routes } = placedEdges(call, givenEdges, given);
  const complete = (planning: PlanningContext, own: Dataset, ...others: Dataset[]): Dataset => {
    const placed = besideVertices(planning, own, others[0]?.size ?? 1);
    return transformPartitions([placed, ...others], completing(usual), placed.partitioner);
  };
  return { vertices: given.derive<Vertex<VD>>(call, "shuffle", complete, [edges, routes]).cache(), edges, routes };
}

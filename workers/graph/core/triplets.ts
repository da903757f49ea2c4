/** Going through the edges with their ends' attributes, which everything that joins the two does. */
import { portable } from "../../engine/closures/portable.ts";
import type { Batches } from "../../engine/executor/task.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import { combined } from "../../rdd/plans/by-key.ts";
import {
  applyElementwise,
  type Dataset,
  type PartitionTransform,
  type PlanningContext,
  transformPartitions,
} from "../../rdd/plans/dataset.ts";
import { partitioned } from "../../rdd/plans/shuffle.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { Pair } from "../../rdd/rows/pairs.ts";
import { HashPartitioner } from "../../rdd/rows/partitioners.ts";
import { type Layout, type Route, tableOf } from "./layout.ts";
import type { Edge, TripletFields, Vertex } from "./types.ts";

/** Adds what it makes of one edge to `out`. It must be portable. An attribute that was not asked for may be missing. */
export type Visitor<VD = never, ED = never> = (edge: Edge<ED>, srcAttr: VD, dstAttr: VD, out: unknown[]) => void;

export type Merge<A = never> = (a: A, b: A) => unknown;

export type Planned = readonly [vertices: Dataset, edges: Dataset, routes: Dataset];

const shipping = portable(
  "graph.shipping",
  (): PartitionTransform<Pair<number, Vertex>> =>
    async function* ([vertices, routes], _task, partition) {
      const table = await tableOf<unknown>(vertices);
      for await (const rows of routes as Batches<Route>)
        yield rows
          .filter(([id, to]) => to !== partition && table.has(id))
          .map(([id, to]): Pair<number, Vertex> => [to, [id, table.get(id)]]);
    },
);

function visitAll(
  edges: readonly Edge[],
  table: ReadonlyMap<number, unknown>,
  visit: Visitor<unknown, unknown>,
  needsDst: boolean,
): unknown[] {
  const out: unknown[] = [];
  for (const edge of edges) {
    const srcAttr = table.get(edge.srcId);
    const dstAttr = needsDst ? table.get(edge.dstId) : undefined;
    // An attribute may itself be undefined.
    const isLoose =
      needsDst && (srcAttr === undefined || dstAttr === undefined) && !(table.has(edge.srcId) && table.has(edge.dstId));
    if (!isLoose) visit(edge, srcAttr, dstAttr, out);
  }
  return out;
}

const visiting = portable(
  "graph.visiting",
  (visit: Visitor<unknown, unknown>, needsDst: boolean): PartitionTransform<unknown> =>
    async function* ([edges, ...vertices]) {
      const table = await tableOf<unknown>(...vertices);
      for await (const rows of edges as Batches<Edge>) yield visitAll(rows, table, visit, needsDst);
    },
);

/** With both ends' attributes at hand, it passes over an edge that has lost an end. */
export function visited(
  planning: PlanningContext,
  [vertices, edges, routes]: Planned,
  fields: TripletFields,
  visit: Visitor,
): Dataset {
  const needsDst = fields === "Dst" || fields === "All";
  const inputs = needsDst || fields === "Src" ? [edges, vertices] : [edges];
  if (needsDst && edges.size > 1) {
    const shipped = partitioned(
      planning,
      transformPartitions([vertices, routes], shipping()),
      new HashPartitioner(edges.size),
    );
    inputs.push(applyElementwise(shipped, { kind: "values", call: planning.call }));
  }
  return transformPartitions(inputs, visiting(visit as Visitor<unknown, unknown>, needsDst));
}

/** The pairs that `send` makes, merged for each vertex, and lying as the vertices do. */
export function messagesOf(
  planning: PlanningContext,
  graph: Planned,
  fields: TripletFields,
  send: Visitor,
  merge: Merge,
): Dataset<Pair> {
  const sent = visited(planning, graph, fields, send) as Dataset<Pair>;
  return combined(planning, sent, { add: merge, merge }, () => new HashPartitioner(sent.size));
}

/** An RDD of what `define` makes of the whole graph. */
export const derivedFrom = <U>(
  call: Call,
  { vertices, edges, routes }: Layout,
  define: (planning: PlanningContext, graph: Planned) => Dataset,
): RDD<U> =>
  vertices.derive<U>(call, "shuffle", (planning, ...graph) => define(planning, graph as Dataset[] as never), [
    edges,
    routes,
  ]);

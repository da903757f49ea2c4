/** The task's side of what changes attributes within a partition. */
import { portable } from "../../engine/closures/portable.ts";
import type { Batches } from "../../engine/executor/task.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { PartitionTransform } from "../../rdd/plans/dataset.ts";
import { aggregate } from "../../rdd/rows/aggregate.ts";
import { assertPairs } from "../../rdd/rows/pairs.ts";
import { settled } from "./edge-context.ts";
import { tableOf } from "./layout.ts";
import type { Merge } from "./triplets.ts";
import type { Edge, Vertex, VertexId } from "./types.ts";

export type VertexFunction<VD = never, U = never> = (id: VertexId, attr: VD, other: U) => unknown;

/**
 * Calls `f` for each vertex, with its value in the second input if there is one. For a vertex that has none there,
 * `unmatched` says whether `f` gets null or the attribute stays.
 */
export const mappingVertices = portable(
  "graph.mappingVertices",
  (call: Call, f: VertexFunction, unmatched: "null" | "kept"): PartitionTransform<Vertex> =>
    async function* ([vertices, others]) {
      const table = await tableOf<unknown>(others);
      const changed = ([id, attr]: Vertex): Vertex => [
        id,
        unmatched === "kept" && !table.has(id)
          ? attr
          : settled(call, f(id, attr as never, (table.get(id) ?? null) as never)),
      ];
      for await (const rows of vertices as Batches<Vertex>) yield rows.map(changed);
    },
);

export const testingVertex = portable(
  "graph.testingVertex",
  (test: (id: VertexId, attr: never) => unknown) =>
    ([id, attr]: Vertex) =>
      test(id, attr as never),
);

export const mappingEdge = portable(
  "graph.mappingEdge",
  (call: Call, map: (edge: never) => unknown) =>
    (edge: Edge): Edge => ({ srcId: edge.srcId, dstId: edge.dstId, attr: settled(call, map(edge as never)) }),
);

/** Parallel edges have one source, and so one partition. */
export const groupingEdges = portable(
  "graph.groupingEdges",
  (call: Call, merge: Merge): PartitionTransform<Edge> =>
    async function* ([edges], task) {
      async function* keyed(): Batches<[string, unknown]> {
        for await (const rows of edges as Batches<Edge>)
          yield rows.map(({ srcId, dstId, attr }) => [`${srcId} ${dstId}`, attr]);
      }
      for await (const rows of aggregate(task, call, [{ add: merge, pairs: keyed() }]))
        yield rows.map(([key, attr]) => {
          const [srcId, dstId] = (key as string).split(" ");
          return { srcId: Number(srcId), dstId: Number(dstId), attr };
        });
    },
);

export const edgeOfTuple = portable(
  "graph.edgeOfTuple",
  (call: Call) =>
    (tuple: readonly [VertexId, VertexId]): Edge<number> => {
      assertPairs(call, [tuple]);
      return { srcId: tuple[0], dstId: tuple[1], attr: 1 };
    },
);

export const countOrZero = portable(
  "graph.countOrZero",
  () => (_id: VertexId, _attr: unknown, count: number | null) => count ?? 0,
);

/** Each edge counts the neighbours that its ends share. Directions, self-loops and parallel edges are ignored. */
import { portable } from "../../engine/closures/portable.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import { adding, combined, grouping } from "../../rdd/plans/by-key.ts";
import { applyElementwise, type Dataset } from "../../rdd/plans/dataset.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { Pair } from "../../rdd/rows/pairs.ts";
import { HashPartitioner } from "../../rdd/rows/partitioners.ts";
import { type Layout, routesOf } from "../core/layout.ts";
import { derivedFrom, messagesOf, type Visitor } from "../core/triplets.ts";
import type { Edge, Vertex, VertexId } from "../core/types.ts";

const bothWays = portable(
  "graph.bothWays",
  () =>
    ({ srcId, dstId }: Edge) =>
      srcId === dstId
        ? []
        : [
            [srcId, dstId],
            [dstId, srcId],
          ],
);

const sortedSet = portable(
  "graph.sortedSet",
  () => (ids: readonly VertexId[]) =>
    Float64Array.from(ids)
      .sort()
      .filter((id, at, all) => id !== all[at - 1]),
);

const edgesUpwards = portable(
  "graph.edgesUpwards",
  () =>
    ([srcId, neighbours]: Vertex<Float64Array>) =>
      Array.from(
        neighbours.filter((id) => id > srcId),
        (dstId): Edge => ({ srcId, dstId, attr: null }),
      ),
);

/** Each of the few is looked up among the many, so that a vertex of high degree costs little. */
function sharedCount(few: Float64Array, many: Float64Array): number {
  let [count, low] = [0, 0];
  for (const id of few) {
    for (let high = many.length; low < high; ) {
      const middle = (low + high) >> 1;
      if ((many[middle] as number) < id) low = middle + 1;
      else high = middle;
    }
    if (many[low] === id) count++;
  }
  return count;
}

const sendingShared = portable(
  "graph.sendingShared",
  (): Visitor<Float64Array> =>
    ({ srcId, dstId }, src, dst, out) => {
      // Two of a triangle's edges tell each of its vertices.
      const half = (src.length < dst.length ? sharedCount(src, dst) : sharedCount(dst, src)) / 2;
      if (half > 0) out.push([srcId, half], [dstId, half]);
    },
);

/** For the vertices that are in any. */
export function triangleCounts(call: Call, { edges }: Layout): RDD<Vertex<number>> {
  const vertices = edges
    .derive<Vertex<Float64Array>>(call, "shuffle", (planning, rows: Dataset) => {
      const ends = applyElementwise<Pair>(rows, { kind: "flatMap", call, f: bothWays() });
      const lists = combined(planning, ends, grouping(), () => new HashPartitioner(rows.size));
      return applyElementwise(lists, { kind: "mapValues", call, f: sortedSet() });
    })
    .cache();
  // These edges lie with their sources already.
  const once = vertices.flatMap(edgesUpwards());
  return derivedFrom(call, { vertices, edges: once, routes: routesOf(call, once) }, (planning, graph) =>
    messagesOf(planning, graph, "All", sendingShared(), adding()),
  );
}

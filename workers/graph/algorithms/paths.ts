/** What spreads a least value along the edges. */
import { portable } from "../../engine/closures/portable.ts";
import type { VertexProgram } from "../core/rounds.ts";
import type { VertexId } from "../core/types.ts";

export const leastIds = portable(
  "graph.connectedComponents",
  (): VertexProgram<VertexId, VertexId> => ({
    needsDst: true,
    direction: "Either",
    start: (id) => id,
    send({ srcId, dstId }, src, dst, out) {
      if (src !== dst) out.push(src < dst ? [dstId, src] : [srcId, dst]);
    },
    merge: (a, b) => Math.min(a, b),
    receive: (_id, own, least) => Math.min(own, least),
  }),
);

/** For each landmark that can be reached, the number of edges to it. */
export type Distances = Map<VertexId, number>;

function shorterOf(a: Distances, b: Distances): Distances {
  for (const [landmark, hops] of b) if (hops < (a.get(landmark) ?? Infinity)) a.set(landmark, hops);
  return a;
}

export const leastHops = portable(
  "graph.shortestPaths",
  (landmarks: ReadonlySet<VertexId>): VertexProgram<Distances, Distances> => ({
    needsDst: true,
    direction: "In",
    start: (id) => new Map(landmarks.has(id) ? [[id, 0]] : []),
    send({ srcId }, src, dst, out) {
      let shorter: Distances | undefined;
      for (const [landmark, hops] of dst)
        if (hops + 1 < (src.get(landmark) ?? Infinity)) shorter = (shorter ?? new Map()).set(landmark, hops + 1);
      if (shorter) out.push([srcId, shorter]);
    },
    merge: shorterOf,
    receive: (_id, own, shorter) => shorterOf(own, shorter),
  }),
);

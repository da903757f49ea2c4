/** GraphX's PageRank. What vertices without edges out lose is made up for at the end, by scaling all ranks. */
import { portable } from "../../engine/closures/portable.ts";
import { type Call, check, misuse, onBehalfOf } from "../../rdd/arguments.ts";
import { countOrZero } from "../attributes.ts";
import type { Graph } from "../graph.ts";
import { runRounds, type VertexProgram } from "../rounds.ts";
import type { EdgeTriplet, VertexId } from "../types.ts";

export interface Ranking {
  readonly resetProb: number;
  /** Where each walk begins. Without it, anywhere. */
  readonly source?: VertexId | undefined;
  /** Either this or `numIter`. */
  readonly tol?: number | undefined;
  readonly numIter?: number | undefined;
}

/** `share` is what the vertex passes on: its rank, or with a tolerance the last change of that. */
type State = readonly [rank: number, share: number];

const ranking = portable("graph.pageRank", ({ resetProb, source, tol }: Ranking): VertexProgram<State, number> => {
  const isStart = (id: VertexId): number => Number(source === undefined || id === source);
  const whole = (rank: number): State => [rank, rank];
  const common = {
    needsDst: false,
    merge: (a: number, b: number) => a + b,
    send(edge, src, _dst, out) {
      const share = src[1];
      if (tol === undefined || share > tol) out.push([edge.dstId, share * edge.attr]);
    },
  } satisfies Partial<VertexProgram<State, number>>;
  if (tol === undefined) {
    const receive = (id: VertexId, _: State, sum = 0): State => whole(resetProb * isStart(id) + (1 - resetProb) * sum);
    return { ...common, start: (id) => whole(isStart(id)), receive, idle: receive };
  }
  return {
    ...common,
    direction: "Out",
    start: (id) => whole(source === undefined ? resetProb : isStart(id)),
    receive(_id, [before], sum) {
      const rank = before + (1 - resetProb) * sum;
      return [rank, rank - before];
    },
  };
});

const weightOf = portable("graph.weightOf", () => (triplet: EdgeTriplet<number>) => 1 / triplet.srcAttr);
const scaledRank = portable("graph.scaledRank", (factor: number) => (state: State) => state[0] * factor);

export async function pageRank<VD, ED>(call: Call, graph: Graph<VD, ED>, how: Ranking): Promise<Graph<number, number>> {
  const { resetProb, source, tol, numIter = Infinity } = how;
  check(
    call,
    typeof resetProb === "number" && resetProb > 0 && resetProb <= 1,
    "resetProb to be above 0 and at most 1",
    resetProb,
  );
  if (numIter === Infinity) check(call, typeof tol === "number" && tol >= 0, "tol to be a number of at least 0", tol);
  const weighted = onBehalfOf(call, () =>
    graph.outerJoinVertices(graph.outDegrees, countOrZero()).mapTriplets(weightOf(), "Src"),
  );
  onBehalfOf(call, () => weighted.edges.cache());
  if (source !== undefined && (await onBehalfOf(call, () => graph.vertices.lookup(source))).length === 0)
    throw misuse(call, `needs src to be a vertex of the graph, and ${source} is none.`);
  const states = await runRounds(call, { ...graph.layout, edges: weighted.edges }, ranking(how), numIter);
  const ranks = await onBehalfOf(call, () => states.mapValues(scaledRank(1)).values().stats());
  const factor = 1 / (source === undefined ? ranks.mean() : ranks.sum());
  return weighted.withVertices(onBehalfOf(call, () => states.mapValues(scaledRank(factor))));
}

/** GraphX's PageRank. What vertices without edges out lose is made up for at the end, by scaling all ranks. */
import { portable } from "../../engine/closures/portable.ts";
import type { VertexProgram } from "../core/rounds.ts";
import type { EdgeTriplet, VertexId } from "../core/types.ts";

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

export const ranking = portable(
  "graph.pageRank",
  ({ resetProb, source, tol }: Ranking): VertexProgram<State, number> => {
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
      const receive = (id: VertexId, _: State, sum = 0): State =>
        whole(resetProb * isStart(id) + (1 - resetProb) * sum);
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
  },
);

export const weightOf = portable("graph.weightOf", () => (triplet: EdgeTriplet<number>) => 1 / triplet.srcAttr);
export const scaledRank = portable("graph.scaledRank", (factor: number) => (state: State) => state[0] * factor);

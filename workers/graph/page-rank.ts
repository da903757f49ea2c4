/** Runs PageRank's vertex program on a graph, and scales the ranks as GraphX does. */

import type { Call } from "../rdd/common/arguments.ts";
import { check, misuse, onBehalfOf } from "../rdd/common/arguments.ts";
import type { Ranking } from "./algorithms/page-rank.ts";
import { ranking, scaledRank, weightOf } from "./algorithms/page-rank.ts";
import { countOrZero } from "./core/attributes.ts";
import { runRounds } from "./core/rounds.ts";
import type { Graph } from "./graph.ts";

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

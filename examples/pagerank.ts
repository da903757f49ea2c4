// kindling run examples/pagerank.ts -- followers.txt
import type { SparkSession } from "kindling";
import { Graph, GraphLoader } from "kindling/graph";

/** The five highest ranks in a file with a line `source destination` for each edge, or else in a small made-up graph. */
export default async function ({ sparkContext: sc }: SparkSession, [path]: string[]) {
  // Each number links to its divisors.
  const links = sc
    .range(2, 100)
    .flatMap((n) => Array.from({ length: n - 2 }, (_, at): [number, number] => [n, at + 2]))
    .filter(([n, divisor]) => n % divisor === 0);
  const graph = path ? GraphLoader.edgeListFile(sc, path) : Graph.fromEdgeTuples(links, 1);
  const ranked = await graph.pageRank(0.001);
  return ranked
    .outerJoinVertices(graph.inDegrees, (id, rank, links) => ({ id, rank, links: links ?? 0 }))
    .vertices.values()
    .takeOrdered(5, ({ id, rank }) => [-rank, id]);
}

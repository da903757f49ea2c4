import { GraphLoader } from "kindling/graph";

const byId = async (pairs) => Object.fromEntries(await pairs.collect());

export default async function ({ sparkContext: sc }, [json]) {
  const { path, source, landmarks, numEdgePartitions } = JSON.parse(json);
  const graph = GraphLoader.edgeListFile(sc, path, { numEdgePartitions });
  const paths = (await graph.shortestPaths(landmarks)).mapVertices((_, hops) =>
    landmarks.map((to) => hops.get(to) ?? null),
  );
  return {
    inDegrees: await byId(graph.inDegrees),
    outDegrees: await byId(graph.outDegrees),
    degrees: await byId(graph.degrees),
    components: await byId((await graph.connectedComponents()).vertices),
    hops: await byId(paths.vertices),
    triangles: await byId(graph.triangleCount().vertices),
    ranks: await byId((await graph.pageRank(1e-8, 0.4)).vertices),
    staticRanks: await byId((await graph.staticPageRank(30, 0.4)).vertices),
    personal: await byId((await graph.personalizedPageRank(source, 1e-9, 0.4)).vertices),
    staticPersonal: await byId((await graph.staticPersonalizedPageRank(source, 30, 0.4)).vertices),
  };
}

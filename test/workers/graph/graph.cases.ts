import { deepStrictEqual as equal, ok } from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { Graph, GraphLoader } from "kindling/graph";
import example from "../../../examples/pagerank.ts";
import { programOf, refuses } from "../../support/cases.ts";

const LAST = Number.MAX_SAFE_INTEGER;
/** A triangle with a doubled edge and a self-loop, a tail to a vertex that only an edge names, and a lone vertex. */
const EDGES = [
  [1, 2, 1],
  [1, 2, 5],
  [2, 3, 2],
  [3, 1, 4],
  [3, 3, 1],
  [3, LAST, 7],
];
const NAMES = [
  [1, "a"],
  [2, "b"],
  [3, "c"],
  [-4, "d"],
];

let made: Graph | undefined;
const graphOf = (sc) => {
  made ??= new Graph(
    sc.parallelize(NAMES, 1),
    sc.parallelize(
      EDGES.map(([srcId, dstId, attr]) => ({ srcId, dstId, attr })),
      2,
    ),
    "?",
  );
  return made;
};
/** In the order of the ids: -4, 1, 2, 3, LAST. */
const valuesOf = async (pairs) => (await pairs.collect()).sort(([a], [b]) => a - b).map(([, value]) => value);
const textOf = async ({ triplets }) =>
  (await triplets.collect())
    .map(({ srcAttr, attr, dstAttr }) => `${srcAttr}${attr}${dstAttr}`)
    .sort()
    .join(" ");
const add = (a, b) => a + b;

export const CASES = {
  async "a graph is seen as vertices, edges, triplets and degrees"(sc) {
    const graph = graphOf(sc);
    equal([await graph.numVertices(), await graph.numEdges(), await textOf(graph)], [5, 6, "a1b a5b b2c c1c c4a c7?"]);
    equal(await Promise.all([graph.inDegrees, graph.outDegrees, graph.degrees].map(valuesOf)), [
      [1, 2, 2, 1],
      [2, 1, 3],
      [3, 3, 5, 1],
    ]);
    const empty = await Graph.fromEdges(sc.emptyRDD(), 0).pageRank(0.1);
    equal(await empty.numVertices(), 0);
  },

  async "attributes are mapped and joined, and edges reversed, filtered and merged"(sc) {
    const graph = graphOf(sc);
    const mapped = graph
      .mapVertices((id, name) => (id === 1 ? "A" : name))
      .mapEdges(({ attr }) => attr + 1)
      .joinVertices(
        sc.parallelize([
          [2, "!"],
          [9, "no"],
        ]),
        (_, name, mark) => name + mark,
      )
      .mapTriplets(({ attr, dstAttr }) => (dstAttr === "?" ? 0 : attr), "Dst");
    equal(await textOf(mapped.groupEdges(add).reverse()), "?0c A5c b!8A c2c c3b!");
    const part = graph.subgraph(
      ({ attr }) => attr !== 5,
      (_, name) => name !== "c",
    );
    equal([await textOf(part), await valuesOf(part.vertices)], ["a1b", ["d", "a", "b", "?"]]);
    equal(await valuesOf(graph.outerJoinVertices(graph.outDegrees, (_id, _name, degree) => degree).vertices), [
      null,
      2,
      1,
      3,
      null,
    ]);
  },

  async "messages are merged, and an attribute that was not asked for is refused"(sc) {
    const sent = (fields) =>
      valuesOf(
        graphOf(sc).aggregateMessages(
          ({ sendToSrc, dstAttr }) => sendToSrc([dstAttr]),
          (a, b) => [...a, ...b].sort(),
          fields,
        ),
      );
    equal(await sent("All"), [["b", "b"], ["c"], ["?", "a", "c"]]);
    await refuses(() => sent("Src"), "INVALID_ARGUMENT", /reads dstAttr, which the tripletFields "Src" leave out/);
  },

  async "pregel runs until no message is sent, along the edges that are active"(sc) {
    const distances = await graphOf(sc)
      .mapVertices((id) => (id === 1 ? 0 : Infinity))
      .pregel(Infinity, {
        vprog: (_, own, offered) => Math.min(own, offered),
        sendMsg: ({ srcAttr, attr, dstId, dstAttr }) => (srcAttr + attr < dstAttr ? [[dstId, srcAttr + attr]] : []),
        mergeMsg: (a, b) => Math.min(a, b),
      });
    equal(await valuesOf(distances.vertices), [Infinity, 0, 1, 3, 10]);
    const chain = Graph.fromEdgeTuples(
      sc.parallelize(
        [
          [1, 2],
          [2, 3],
        ],
        1,
      ),
      0,
    );
    const counted = async (activeDirection, sendMsg = ({ dstId }) => [[dstId, 1]]) =>
      valuesOf(
        (
          await chain.pregel(0, {
            vprog: (_, a, b) => a + b,
            sendMsg,
            mergeMsg: add,
            maxIterations: 3,
            activeDirection,
          })
        ).vertices,
      );
    equal(
      [await counted("Out"), await counted("In"), await counted("Both")],
      [
        [0, 1, 2],
        [0, 3, 3],
        [0, 1, 2],
      ],
    );
    await refuses(() => counted("Out", () => [[7, 1]]), "INVALID_ARGUMENT", /only to an edge's ends.* sent to 7/);
    await refuses(() => counted("out"), "INVALID_ARGUMENT", /activeDirection to be one of "In"/);
  },

  async "components, paths and triangles"(sc) {
    const graph = graphOf(sc);
    equal(await valuesOf((await graph.connectedComponents()).vertices), [-4, 1, 1, 1, 1]);
    const paths = await valuesOf((await graph.shortestPaths([1, LAST])).vertices);
    equal(
      paths.map((hops) => [hops.get(1), hops.get(LAST)].join()),
      [",", "0,3", "2,2", "1,1", ",0"],
    );
    equal(await valuesOf(graph.triangleCount().vertices), [0, 1, 1, 1, 0]);
  },

  async "PageRank, and its example"(sc) {
    const fork = Graph.fromEdgeTuples(
      sc.parallelize(
        [
          [1, 2],
          [1, 3],
          [2, 3],
        ],
        1,
      ),
      0,
    );
    const rounded = (ranks, total) => ranks.map((rank) => ((rank * total) / ranks.reduce(add)).toFixed(12));
    for (const [ranked, expected] of [
      [await fork.staticPageRank(1, 0.5), rounded([0.5, 0.75, 1.25], 3)],
      [await fork.pageRank(0, { resetProb: 0.5 }), rounded([0.5, 0.625, 0.9375], 3)],
      [await fork.personalizedPageRank(2, 0, 0.5), rounded([0, 1, 0.5], 1)],
    ])
      equal(
        (await valuesOf(ranked.vertices)).map((rank) => rank.toFixed(12)),
        expected,
      );
    await refuses(() => fork.personalizedPageRank(9, 0.1), "INVALID_ARGUMENT", /9 is none/);
    await refuses(() => fork.pageRank(), "INVALID_ARGUMENT", /tol to be a number/);
    const best = await example({ sparkContext: sc }, []);
    equal(
      best.slice(0, 3).map(({ id, links }) => [id, links]),
      [
        [2, 48],
        [3, 32],
        [5, 18],
      ],
    );
    ok(best[0].rank > best[1].rank);
  },

  async "an edge list is loaded, and a bad line or an id that would be rounded is named"(sc, [folder]) {
    let files = 0;
    const load = (text, ...options) => {
      writeFileSync(`${folder}/${++files}.txt`, text);
      return GraphLoader.edgeListFile(sc, `${folder}/${files}.txt`, ...options);
    };
    const text = `\ufeff# from to\r\n2\t1 0.5\r\n\r\n  -3 ${LAST}\r\n`;
    const edges = await load(text, true, 3).edges.glom().collect();
    equal(
      [
        edges.length,
        edges
          .flat()
          .map(({ srcId, dstId }) => `${srcId} ${dstId}`)
          .sort(),
      ],
      [3, [`-3 ${LAST}`, "1 2"]],
    );
    await refuses(
      () => load(`${text}1,2`).numEdges(),
      "MALFORMED_RECORD_IN_PARSING",
      /2\.txt, line 5: '1,2' is not two/,
    );
    await refuses(
      () => load(`${text}1 9007199254740993`).numEdges(),
      "MALFORMED_RECORD_IN_PARSING",
      /line 5: the id '9007199254740993'/,
    );
    await refuses(() => load("#N/A\t2").numEdges(), "MALFORMED_RECORD_IN_PARSING", /line 1/);
    for (const id of [2 ** 53, 2n ** 53n + 1n, "1"])
      await refuses(
        () => Graph.fromEdgeTuples(sc.parallelize([[1, id]], 1), 0).numEdges(),
        "INVALID_VERTEX_ID",
        new RegExp(`got '?${id}`),
      );
  },
};

export default programOf(CASES);

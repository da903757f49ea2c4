import { type Call, callOf, check, count, onBehalfOf, optionsOf, syncFunction } from "../rdd/common/arguments.ts";
import { adding } from "../rdd/plans/by-key.ts";
import { type Dataset, type PlanningContext, transformPartitions } from "../rdd/plans/dataset.ts";
import { RDD } from "../rdd/rdd.ts";
import type { Pair } from "../rdd/rows/pairs.ts";
import { leastHops, leastIds } from "./algorithms/paths.ts";
import { type PregelOptions, pregelProgram } from "./algorithms/pregel.ts";
import { triangleCounts } from "./algorithms/triangles.ts";
import {
  countOrZero,
  edgeOfTuple,
  groupingEdges,
  mappingEdge,
  mappingVertices,
  testingVertex,
  type VertexFunction,
} from "./core/attributes.ts";
import {
  countingEnds,
  type EdgeContext,
  keepingEdges,
  listingTriplets,
  mappingTriplets,
  sending,
} from "./core/edge-context.ts";
import { besideVertices, type Layout, layoutOf, placedEdges } from "./core/layout.ts";
import { runRounds } from "./core/rounds.ts";
import { derivedFrom, messagesOf, type Visitor, visited } from "./core/triplets.ts";
import {
  choice,
  EDGE_DIRECTIONS,
  type Edge,
  type EdgeTriplet,
  idOf,
  iterationCount,
  TRIPLET_FIELDS,
  type TripletFields,
  type Vertex,
  type VertexId,
} from "./core/types.ts";
import { pageRank } from "./page-rank.ts";

type Reset = number | { readonly resetProb?: number };
type EdgeTest<VD, ED> = (triplet: EdgeTriplet<VD, ED>) => unknown;
type VertexTest<VD> = (id: VertexId, attr: VD) => unknown;

interface Tests<VD, ED> {
  readonly epred?: EdgeTest<VD, ED> | undefined;
  readonly vpred?: VertexTest<VD> | undefined;
}

/** How the methods give the constructor a graph that is laid out already. */
class LaidOut<VD, ED> {
  readonly layout: Layout<VD, ED>;

  constructor(layout: Layout<VD, ED>) {
    this.layout = layout;
  }
}

const resetOf = (call: Call, resetProb: Reset | undefined): number =>
  optionsOf<{ resetProb?: number }>(call, { resetProb }).resetProb ?? 0.15;

function anyRdd<T>(call: Call, given: RDD<T>): RDD<T> {
  check(call, given instanceof RDD, "an RDD", given);
  return given;
}

/**
 * A directed graph with an attribute on each vertex and edge, which may have self-loops and parallel edges. Like an
 * RDD, it never changes, and nothing runs until a result is asked for.
 *
 * @example
 * const graph = new Graph(sc.parallelize([[1, "Ada"], [2, "Bo"]]), sc.parallelize([{ srcId: 1, dstId: 2, attr: "follows" }]));
 * await graph.triplets.map(({ srcAttr, attr, dstAttr }) => `${srcAttr} ${attr} ${dstAttr}`).collect();
 */
export class Graph<VD = unknown, ED = unknown> {
  /** @internal */
  readonly layout: Layout<VD, ED>;
  /** So that each is shuffled once, however often it is asked for. */
  readonly #views = new Map<string, RDD<unknown>>();

  /** An end of an edge that is not among the vertices gets `defaultVertexAttr`, or else null. */
  constructor(vertices: RDD<Pair<VertexId, VD>>, edges: RDD<Edge<ED>>, defaultVertexAttr?: VD);
  /** @internal */
  constructor(laidOut: LaidOut<VD, ED>);
  constructor(vertices: RDD<Pair<VertexId, VD>> | LaidOut<VD, ED>, edges?: RDD<Edge<ED>>, usual: VD = null as VD) {
    if (vertices instanceof LaidOut) this.layout = vertices.layout;
    else {
      const call = callOf("Graph");
      this.layout = onBehalfOf(call, () =>
        layoutOf(call, anyRdd(call, vertices), anyRdd(call, edges as RDD<Edge<ED>>), usual),
      );
    }
  }

  /** Its vertices are the ends of these edges. */
  static fromEdges<VD, ED>(edges: RDD<Edge<ED>>, defaultValue: VD): Graph<VD, ED> {
    const call = callOf("fromEdges");
    return onBehalfOf(call, () => new Graph(anyRdd(call, edges).context.emptyRDD<Vertex<VD>>(), edges, defaultValue));
  }

  /** From `[srcId, dstId]` pairs. Each edge has the attribute 1. */
  static fromEdgeTuples<VD>(rawEdges: RDD<Pair<VertexId, VertexId>>, defaultValue: VD): Graph<VD, number> {
    const call = callOf("fromEdgeTuples");
    return onBehalfOf(call, () => Graph.fromEdges(anyRdd(call, rawEdges).map(edgeOfTuple(call)), defaultValue));
  }

  /** As `[id, attr]` pairs. */
  get vertices(): RDD<[VertexId, VD]> {
    return this.layout.vertices;
  }

  get edges(): RDD<Edge<ED>> {
    return this.layout.edges;
  }

  get triplets(): RDD<EdgeTriplet<VD, ED>> {
    return this.#view("triplets", (call) => this.#visit(call, "All", listingTriplets()));
  }

  /** As in GraphX, a vertex whose degree is 0 is left out. */
  get inDegrees(): RDD<[VertexId, number]> {
    return this.#degrees("inDegrees", false, true);
  }

  get outDegrees(): RDD<[VertexId, number]> {
    return this.#degrees("outDegrees", true, false);
  }

  /** A self-loop counts twice. */
  get degrees(): RDD<[VertexId, number]> {
    return this.#degrees("degrees", true, true);
  }

  numVertices(): Promise<number> {
    return onBehalfOf(callOf("numVertices"), () => this.vertices.count());
  }

  numEdges(): Promise<number> {
    return onBehalfOf(callOf("numEdges"), () => this.edges.count());
  }

  /** Keeps its vertices and edges once they are computed. A graph that was just built or loaded does so already. */
  cache(): this {
    onBehalfOf(callOf("cache"), () => [this.vertices.cache(), this.edges.cache()]);
    return this;
  }

  unpersist(): this {
    this.vertices.unpersist();
    this.edges.unpersist();
    return this;
  }

  mapVertices<VD2>(map: (id: VertexId, attr: VD) => VD2): Graph<VD2, ED> {
    const call = callOf("mapVertices");
    const transform = mappingVertices(call, syncFunction(call, map), "null");
    return this.withVertices(
      this.vertices.derive(call, "narrow", (_, rows) => transformPartitions([rows], transform, rows.partitioner)),
    );
  }

  mapEdges<ED2>(map: (edge: Edge<ED>) => ED2): Graph<VD, ED2> {
    const call = callOf("mapEdges");
    return this.#with({ edges: onBehalfOf(call, () => this.edges.map(mappingEdge(call, syncFunction(call, map)))) });
  }

  /** Gives each edge the attribute that `map` makes of its triplet. */
  mapTriplets<ED2>(map: (triplet: EdgeTriplet<VD, ED>) => ED2, tripletFields: TripletFields = "All"): Graph<VD, ED2> {
    const call = callOf("mapTriplets");
    const fields = choice(call, "tripletFields", TRIPLET_FIELDS, tripletFields);
    return this.#with({ edges: this.#visit(call, fields, mappingTriplets(call, fields, syncFunction(call, map))) });
  }

  /** With each edge turned round. */
  reverse(): Graph<VD, ED> {
    const call = callOf("reverse");
    return this.#with(onBehalfOf(call, () => placedEdges(call, this.edges, this.vertices, true)));
  }

  /**
   * The vertices that pass `vpred`, and those edges between them that pass `epred`.
   *
   * @example
   * graph.subgraph({ vpred: (id, person) => person.age >= 18 });
   */
  subgraph(epred?: EdgeTest<VD, ED> | Tests<VD, ED>, vpred?: VertexTest<VD>): Graph<VD, ED> {
    const call = callOf("subgraph");
    const tests = optionsOf<Tests<VD, ED>>(call, { epred, vpred });
    for (const test of Object.values(tests)) syncFunction(call, test);
    const kept = this.withVertices(
      onBehalfOf(call, () => (tests.vpred ? this.vertices.filter(testingVertex(tests.vpred)) : this.vertices)),
    );
    return kept.#with({ edges: kept.#visit(call, "All", keepingEdges(call, tests.epred)) });
  }

  /** Merges the edges that have the same source and the same destination. */
  groupEdges(merge: (a: ED, b: ED) => ED): Graph<VD, ED> {
    const call = callOf("groupEdges");
    const transform = groupingEdges(call, syncFunction(call, merge));
    return this.#with({
      edges: this.edges.derive(call, "narrow", (_, rows) => transformPartitions([rows], transform)),
    });
  }

  /** Changes the attributes of the vertices that are in `table`, which should have each id once. */
  joinVertices<U>(table: RDD<Pair<VertexId, U>>, mapFunc: (id: VertexId, attr: VD, other: U) => VD): Graph<VD, ED> {
    return this.#joined(callOf("joinVertices"), table, mapFunc, "kept");
  }

  /**
   * Changes each vertex's attribute. For one that is not in `other`, the function gets null.
   *
   * @example
   * graph.outerJoinVertices(graph.outDegrees, (id, name, degree) => ({ name, degree: degree ?? 0 }));
   */
  outerJoinVertices<U, VD2>(
    other: RDD<Pair<VertexId, U>>,
    mapFunc: (id: VertexId, attr: VD, other: U | null) => VD2,
  ): Graph<VD2, ED> {
    return this.#joined(callOf("outerJoinVertices"), other, mapFunc, "null");
  }

  /**
   * Has each edge send messages to its ends, and merges those of each vertex. One that gets none is left out.
   *
   * @example
   * const oldestFollower = graph.aggregateMessages<number>((edge) => edge.sendToDst(edge.srcAttr.age), (a, b) => Math.max(a, b), "Src");
   */
  aggregateMessages<A>(
    sendMsg: (context: EdgeContext<VD, ED, A>) => void,
    mergeMsg: (a: A, b: A) => A,
    tripletFields: TripletFields = "All",
  ): RDD<[VertexId, A]> {
    const call = callOf("aggregateMessages");
    const fields = choice(call, "tripletFields", TRIPLET_FIELDS, tripletFields);
    const send = sending(call, fields, syncFunction(call, sendMsg));
    const merge = syncFunction(call, mergeMsg);
    return derivedFrom(call, this.layout, (planning, graph) => messagesOf(planning, graph, fields, send, merge));
  }

  /**
   * Sends messages along the edges, round after round, until there are none.
   *
   * @example
   * const distances = await graph.mapVertices((id) => (id === 1 ? 0 : Infinity)).pregel(Infinity, {
   *   vprog: (id, own, offered) => Math.min(own, offered),
   *   sendMsg: ({ srcAttr, attr, dstId, dstAttr }) => (srcAttr + attr < dstAttr ? [[dstId, srcAttr + attr]] : []),
   *   mergeMsg: (a, b) => Math.min(a, b),
   * });
   */
  async pregel<A>(initialMsg: A, options: PregelOptions<VD, ED, A>): Promise<Graph<VD, ED>> {
    const call = callOf("pregel");
    check(call, typeof options === "object", "{ vprog, sendMsg, mergeMsg } after the initial message", options);
    const {
      maxIterations = Infinity,
      activeDirection = "Either",
      vprog,
      sendMsg,
      mergeMsg,
    } = optionsOf<PregelOptions<VD, ED, A>>(call, { vprog: options }, [
      "sendMsg",
      "mergeMsg",
      "maxIterations",
      "activeDirection",
    ]);
    const functions = { vprog, sendMsg, mergeMsg };
    for (const [name, f] of Object.entries(functions)) {
      check(call, typeof f === "function", `${name} to be a function`, f);
      syncFunction(call, f);
    }
    const program = pregelProgram(
      call,
      initialMsg,
      choice(call, "activeDirection", EDGE_DIRECTIONS, activeDirection),
      functions as never,
    );
    const vertices = await runRounds(call, this.layout, program, iterationCount(call, "maxIterations", maxIterations));
    return this.withVertices(vertices as RDD<Vertex<VD>>);
  }

  /**
   * Runs until no rank changes by more than `tol`. The ranks add up to the number of vertices, and each edge gets its
   * share of its source's rank. `resetProb` is 0.15 by default.
   *
   * @example
   * const best = await (await graph.pageRank(1e-4)).vertices.takeOrdered(10, ([, rank]) => -rank);
   */
  async pageRank(tol: number, resetProb?: Reset): Promise<Graph<number, number>> {
    const call = callOf("pageRank");
    return pageRank(call, this, { tol, resetProb: resetOf(call, resetProb) });
  }

  /** Runs for `numIter` rounds. */
  async staticPageRank(numIter: number, resetProb?: Reset): Promise<Graph<number, number>> {
    const call = callOf("staticPageRank");
    return pageRank(call, this, { numIter: count(call, "numIter", numIter, 1), resetProb: resetOf(call, resetProb) });
  }

  /** Each walk begins at `src`. The ranks add up to 1. */
  async personalizedPageRank(src: VertexId, tol: number, resetProb?: Reset): Promise<Graph<number, number>> {
    const call = callOf("personalizedPageRank");
    return pageRank(call, this, { source: idOf(call, src), tol, resetProb: resetOf(call, resetProb) });
  }

  async staticPersonalizedPageRank(src: VertexId, numIter: number, resetProb?: Reset): Promise<Graph<number, number>> {
    const call = callOf("staticPersonalizedPageRank");
    const how = { source: idOf(call, src), numIter: count(call, "numIter", numIter, 1) };
    return pageRank(call, this, { ...how, resetProb: resetOf(call, resetProb) });
  }

  /** Gives each vertex the least id that it is connected to, in either direction. */
  async connectedComponents(maxIterations = Infinity): Promise<Graph<VertexId, ED>> {
    const call = callOf("connectedComponents");
    return this.withVertices(
      await runRounds(call, this.layout, leastIds(), iterationCount(call, "maxIterations", maxIterations)),
    );
  }

  /** Gives each vertex a Map from the landmarks that it can reach to the number of edges on the way. */
  async shortestPaths(landmarks: readonly VertexId[]): Promise<Graph<Map<VertexId, number>, ED>> {
    const call = callOf("shortestPaths");
    check(call, Array.isArray(landmarks), "an array of landmarks", landmarks);
    const program = leastHops(new Set(landmarks.map((id) => idOf(call, id))));
    return this.withVertices(await runRounds(call, this.layout, program, Infinity));
  }

  /** Gives each vertex the number of triangles that it is in. Directions, self-loops and parallel edges are ignored. */
  triangleCount(): Graph<number, ED> {
    const call = callOf("triangleCount");
    return onBehalfOf(call, () => this.outerJoinVertices(triangleCounts(call, this.layout), countOrZero()));
  }

  /** A graph is not its data: returning one as an app's result is an error. */
  toJSON(): never {
    throw new TypeError("it holds a Graph. Call an action, such as vertices.collect()");
  }

  /** @internal They must lie as its own do. */
  withVertices<VD2>(vertices: RDD<Vertex<VD2>>): Graph<VD2, ED> {
    return this.#with({ vertices });
  }

  #with<VD2, ED2>(changed: Partial<Layout>): Graph<VD2, ED2> {
    return new Graph(new LaidOut({ ...this.layout, ...changed } as Layout<VD2, ED2>));
  }

  #view<T>(name: string, make: (call: Call) => RDD<T>): RDD<T> {
    if (!this.#views.has(name)) this.#views.set(name, make(callOf(name)));
    return this.#views.get(name) as RDD<T>;
  }

  #visit<U = Edge>(call: Call, fields: TripletFields, visit: Visitor): RDD<U> {
    return derivedFrom(call, this.layout, (planning, graph) => visited(planning, graph, fields, visit));
  }

  #degrees(name: string, toSrc: boolean, toDst: boolean): RDD<[VertexId, number]> {
    return this.#view(name, (call) =>
      derivedFrom(call, this.layout, (planning, graph) =>
        messagesOf(planning, graph, "None", countingEnds(toSrc, toDst), adding()),
      ),
    );
  }

  #joined<VD2>(call: Call, other: RDD<unknown>, f: VertexFunction, unmatched: "null" | "kept"): Graph<VD2, ED> {
    const transform = mappingVertices(call, syncFunction(call, f), unmatched);
    const join = (planning: PlanningContext, own: Dataset, pairs: Dataset): Dataset =>
      transformPartitions([own, besideVertices(planning, pairs, own.size)], transform, own.partitioner);
    return this.withVertices(this.vertices.derive(call, "shuffle", join, [other]));
  }
}

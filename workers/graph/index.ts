/** The entry point `kindling/graph`. */
export type { EdgeContext } from "./edge-context.ts";
export { GraphLoader } from "./edge-list.ts";
export { Graph } from "./graph.ts";
export type { Edge, EdgeDirection, EdgeTriplet, TripletFields, VertexId } from "./types.ts";

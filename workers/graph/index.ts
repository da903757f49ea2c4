/** The entry point `kindling/graph`. */
export type { EdgeContext } from "./core/edge-context.ts";
export type { Edge, EdgeDirection, EdgeTriplet, TripletFields, VertexId } from "./core/types.ts";
export { GraphLoader } from "./edge-list.ts";
export { Graph } from "./graph.ts";

import { type Call, check, misuse, shown } from "../../rdd/common/arguments.ts";

/** A whole number that a double holds exactly: within 2^53 - 1 of zero. */
export type VertexId = number;

export interface Edge<ED = unknown> {
  readonly srcId: VertexId;
  readonly dstId: VertexId;
  readonly attr: ED;
}

/** An edge with the attributes of its two ends. */
export interface EdgeTriplet<VD = unknown, ED = unknown> extends Edge<ED> {
  readonly srcAttr: VD;
  readonly dstAttr: VD;
}

export type Vertex<VD = unknown> = [id: VertexId, attr: VD];

export const TRIPLET_FIELDS = ["None", "EdgeOnly", "Src", "Dst", "All"] as const;
/** Which ends' attributes a function reads. Unless it reads the destination's, no vertex is shuffled. */
export type TripletFields = (typeof TRIPLET_FIELDS)[number];

export const EDGE_DIRECTIONS = ["In", "Out", "Either", "Both"] as const;
export type EdgeDirection = (typeof EDGE_DIRECTIONS)[number];

export const ID_RANGE = "a whole number between -(2^53 - 1) and 2^53 - 1";

export function idOf(call: Call, given: unknown): VertexId {
  if (Number.isSafeInteger(given)) return given as number;
  throw misuse(
    call,
    `needs each vertex's id to be a JavaScript number, and ${ID_RANGE}, but got ${shown(given)}. Number the vertices, for example with zipWithUniqueId.`,
    "INVALID_VERTEX_ID",
  );
}

export function choice<T extends string>(call: Call, name: string, choices: readonly T[], given: T): T {
  check(call, choices.includes(given), `${name} to be one of ${choices.map((one) => `"${one}"`).join(", ")}`, given);
  return given;
}

export function iterationCount(call: Call, name: string, given: number): number {
  check(
    call,
    (Number.isInteger(given) || given === Infinity) && given > 0,
    `${name} to be a whole number above 0`,
    given,
  );
  return given;
}

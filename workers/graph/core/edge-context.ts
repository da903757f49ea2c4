/** The program's functions of one edge, as visitors. */
import { portable } from "../../engine/closures/portable.ts";
import { asyncRefusal, type Call, misuse } from "../../rdd/common/arguments.ts";
import type { Visitor } from "./triplets.ts";
import type { Edge, EdgeTriplet, TripletFields } from "./types.ts";

/** A triplet that messages can be sent from, during the call that it is given to. */
export interface EdgeContext<VD, ED, A> extends EdgeTriplet<VD, ED> {
  readonly sendToSrc: (msg: A) => void;
  readonly sendToDst: (msg: A) => void;
}

type Maker = (edge: Edge, srcAttr: unknown, dstAttr: unknown) => EdgeTriplet;

export const tripletOf: Maker = ({ srcId, dstId, attr }, srcAttr, dstAttr) => ({
  srcId,
  dstId,
  attr,
  srcAttr,
  dstAttr,
});

/** Reading an attribute that `fields` leaves out is an error, since any value would be a wrong one. */
function makerOf(call: Call, fields: TripletFields): Maker {
  if (fields === "All") return tripletOf;
  const guarded = (name: string, isThere: boolean, attr: unknown): unknown => {
    if (isThere) return attr;
    throw misuse(call, `has a function that reads ${name}, which the tripletFields "${fields}" leave out.`);
  };
  class Triplet implements EdgeTriplet {
    readonly srcId: number;
    readonly dstId: number;
    readonly attr: unknown;
    readonly #end: unknown;

    constructor(edge: Edge, end: unknown) {
      this.srcId = edge.srcId;
      this.dstId = edge.dstId;
      this.attr = edge.attr;
      this.#end = end;
    }

    get srcAttr(): unknown {
      return guarded("srcAttr", fields === "Src", this.#end);
    }

    get dstAttr(): unknown {
      return guarded("dstAttr", fields === "Dst", this.#end);
    }
  }
  return (edge, srcAttr, dstAttr) => new Triplet(edge, fields === "Src" ? srcAttr : dstAttr);
}

export function settled<T>(call: Call, result: T): T {
  if (result instanceof Promise) throw asyncRefusal(call);
  return result;
}

export const listingTriplets = portable(
  "graph.listingTriplets",
  (): Visitor => (edge, srcAttr, dstAttr, out) => out.push(tripletOf(edge, srcAttr, dstAttr)),
);

export const mappingTriplets = portable(
  "graph.mappingTriplets",
  (call: Call, fields: TripletFields, map: (triplet: never) => unknown): Visitor => {
    const make = makerOf(call, fields);
    return (edge, srcAttr, dstAttr, out) =>
      out.push({
        srcId: edge.srcId,
        dstId: edge.dstId,
        attr: settled(call, map(make(edge, srcAttr, dstAttr) as never)),
      });
  },
);

export const keepingEdges = portable(
  "graph.keepingEdges",
  (call: Call, test: ((triplet: never) => unknown) | undefined): Visitor =>
    (edge, srcAttr, dstAttr, out) => {
      if (!test || settled(call, test(tripletOf(edge, srcAttr, dstAttr) as never))) out.push(edge);
    },
);

export const sending = portable(
  "graph.sending",
  (call: Call, fields: TripletFields, sendMsg: (context: never) => unknown): Visitor => {
    const make = makerOf(call, fields);
    return (edge, srcAttr, dstAttr, out) => {
      const context = make(edge, srcAttr, dstAttr) as EdgeTriplet & Record<string, unknown>;
      context.sendToSrc = (msg: unknown): void => void out.push([edge.srcId, msg]);
      context.sendToDst = (msg: unknown): void => void out.push([edge.dstId, msg]);
      settled(call, sendMsg(context as never));
    };
  },
);

/** Sends 1 to the source, the destination or both. */
export const countingEnds = portable(
  "graph.countingEnds",
  (toSrc: boolean, toDst: boolean): Visitor =>
    ({ srcId, dstId }, _srcAttr, _dstAttr, out) => {
      if (toSrc) out.push([srcId, 1]);
      if (toDst) out.push([dstId, 1]);
    },
);

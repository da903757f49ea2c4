import { portable } from "../../engine/closures/portable.ts";
import { type Call, check, misuse, shown } from "../../rdd/common/arguments.ts";
import { assertPairs, type Pair } from "../../rdd/rows/pairs.ts";
import { settled, tripletOf } from "../core/edge-context.ts";
import type { VertexProgram } from "../core/rounds.ts";
import type { EdgeDirection, EdgeTriplet, VertexId } from "../core/types.ts";

export interface PregelOptions<VD, ED, A> {
  /** A vertex's new attribute. Each gets the initial message, and after that only those that were sent one are called. */
  readonly vprog: (id: VertexId, attr: VD, message: A) => VD;
  /** The messages for an edge's two ends. */
  readonly sendMsg: (triplet: EdgeTriplet<VD, ED>) => Iterable<Pair<VertexId, A>>;
  /** It must be commutative and associative. */
  readonly mergeMsg: (a: A, b: A) => A;
  /** By default it runs until no message is sent. */
  readonly maxIterations?: number | undefined;
  /** Which ends of an edge must have got a message for it to send again: "Out" is the source. By default "Either". */
  readonly activeDirection?: EdgeDirection | undefined;
}

type Functions = Pick<PregelOptions<unknown, unknown, unknown>, "vprog" | "sendMsg" | "mergeMsg">;

export const pregelProgram = portable(
  "graph.pregel",
  (
    call: Call,
    initialMsg: unknown,
    direction: EdgeDirection,
    { vprog, sendMsg, mergeMsg }: Functions,
  ): VertexProgram => ({
    needsDst: true,
    direction,
    merge: mergeMsg,
    start: (id, attr) => settled(call, vprog(id, attr, initialMsg)),
    receive: (id, attr, message) => settled(call, vprog(id, attr, message)),
    send(edge, src, dst, out) {
      const sent = sendMsg(tripletOf(edge, src, dst));
      check(
        call,
        typeof sent?.[Symbol.iterator] === "function",
        "sendMsg to return an array of [id, message] pairs",
        sent,
      );
      for (const pair of sent) {
        assertPairs(call, [pair]);
        if (pair[0] !== edge.srcId && pair[0] !== edge.dstId)
          throw misuse(
            call,
            `can send only to an edge's ends, but the edge from ${edge.srcId} to ${edge.dstId} sent to ${shown(pair[0])}.`,
          );
        out.push(pair);
      }
    },
  }),
);

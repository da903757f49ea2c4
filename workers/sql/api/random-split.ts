import type { Relation } from "../syntax/ast.ts";
import { callNode, doubleNode, nameNode } from "../syntax/nodes.ts";

/** No user's column can have this name, since SQL text cannot hold a NUL. */
const DRAW = "\0draw";

/** Keeps the rows whose random draw is at least `from` and less than `to`. */
export function drawnBetween(input: Relation, seed: number, from: number, to: number): Relation {
  const drawn: Relation = { kind: "randomDraws", input, seed, name: DRAW };
  const isAbove = callNode(">=", nameNode(DRAW), doubleNode(from));
  const isBelow = callNode("<", nameNode(DRAW), doubleNode(to));
  const chosen: Relation = { kind: "filter", input: drawn, condition: callNode("and", isAbove, isBelow) };
  return { kind: "dropColumns", input: chosen, columns: [DRAW] };
}

/**
 * A row's draw depends only on its values, the seed, and its number among the rows that are equal to it. Its place would
 * not do: how rows are partitioned and ordered differs from one query to the next, so parts would overlap.
 */
import type { Node, Relation } from "../syntax/ast.ts";
import { aliasNode, ascending, callNode, nameNode, STAR, selectFrom } from "../syntax/nodes.ts";
import { DOUBLE, isNested, isOrderable, isVector } from "../types/data-type.ts";
import { dropped } from "./reshaping.ts";

const [HASH, DRAW] = ["\0hash", "\0draw"];

const doubleNode = (value: number): Node => ({ kind: "literal", type: DOUBLE, value });

/** With a column of each row's draw, from 0 up to 1. */
export const withDraws = (given: Relation, seed: number, name: string): Relation => ({
  kind: "derived",
  input: given,
  build(input, { columns }) {
    const hashed = selectFrom(input, [
      STAR,
      aliasNode(callNode("$row_hash", doubleNode(0), ...columns.map(({ node }) => node)), HASH),
    ]);
    // Nested values that differ may well have one hash, as an empty array and NULL do.
    const nested = columns.filter(({ type }) => isNested(type) && isOrderable(type) && !isVector(type));
    const orderBy = [nameNode(HASH), ...nested.map(({ node }) => node)].map(ascending);
    const number = { ...callNode("row_number"), over: { partitionBy: [nameNode(HASH)], orderBy } };
    const drawn = selectFrom(hashed, [
      STAR,
      aliasNode(callNode("$row_draw", nameNode(HASH), number, doubleNode(seed)), name),
    ]);
    return dropped(drawn, [HASH]);
  },
});

/** The rows whose draw is at least `from` and less than `to`. */
export function drawnBetween(given: Relation, seed: number, from: number, to: number): Relation {
  const condition = callNode(
    "and",
    callNode(">=", nameNode(DRAW), doubleNode(from)),
    callNode("<", nameNode(DRAW), doubleNode(to)),
  );
  return dropped({ kind: "filter", input: withDraws(given, seed, DRAW), condition }, [DRAW]);
}

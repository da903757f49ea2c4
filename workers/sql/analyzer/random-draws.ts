/**
 * The random draws of `randomSplit`. A row's draw depends only on its values, the seed, and its number among the rows
 * that are equal to it. It cannot depend on the row's position, because partitions and order differ from one query to
 * the next, and the splits would overlap.
 */

import type { RelationOf } from "../syntax/ast.ts";
import { aliasNode, ascending, callNode, doubleNode, nameNode, STAR } from "../syntax/nodes.ts";
import { isNested, isOrderable, userTypeOf } from "../types/data-type.ts";
import { dropColumns } from "./column-changes.ts";
import { referenceTo } from "./input-columns.ts";
import type { Environment, ResolvedRelation } from "./scope.ts";
import { visibleColumns } from "./scope.ts";
import { selectItems } from "./select.ts";

const HASH = "\0hash";

export function resolveRandomDraws(
  { seed, name }: RelationOf<"randomDraws">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const columns = visibleColumns(input);
  const hash = callNode("$row_hash", doubleNode(0), ...columns.map(referenceTo));
  const hashed = selectItems([STAR, aliasNode(hash, HASH)], input, env);
  // Different nested values often have the same hash, as an empty array and NULL do, so they are sorted by value too.
  const nested = columns.filter(({ column: { type } }) => isNested(type) && isOrderable(type) && !userTypeOf(type));
  const orderBy = [nameNode(HASH), ...nested.map(referenceTo)].map(ascending);
  const rowNumber = { ...callNode("row_number"), over: { partitionBy: [nameNode(HASH)], orderBy } };
  const draw = callNode("$row_draw", nameNode(HASH), rowNumber, doubleNode(seed));
  return dropColumns([HASH], selectItems([STAR, aliasNode(draw, name)], hashed, env), env);
}

import { DUPLICATE_MARKS } from "../plans/duplicates.ts";
import type { RelationOf } from "../syntax/ast.ts";
import { aliasNode, ascending, callNode, intNode, nameNode, STAR, stringNode } from "../syntax/nodes.ts";
import { dropColumns } from "./column-changes.ts";
import { resolveFilter } from "./filter-sort-limit.ts";
import { chooseColumns, referenceTo } from "./input-columns.ts";
import type { Environment, ResolvedRelation } from "./scope.ts";
import { selectItems } from "./select.ts";

/** No user's column can have this name, since SQL text cannot hold a NUL. */
const ROW_NUMBER = "\0";

/** `dropDuplicates` numbers the rows of each key, and keeps the first. */
export function resolveDeduplicate(
  node: RelationOf<"deduplicate">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const mark = node.isWithinWatermark ? DUPLICATE_MARKS.withinWatermark : DUPLICATE_MARKS.always;
  const partitionBy = chooseColumns(input, node.subset, env).map(referenceTo);
  const rowNumber = { ...callNode("row_number"), over: { partitionBy, orderBy: [ascending(stringNode(mark))] } };
  const numbered = selectItems([STAR, aliasNode(rowNumber, ROW_NUMBER)], input, env);
  const firstRows = resolveFilter(callNode("=", nameNode(ROW_NUMBER), intNode(1)), numbered, env);
  return dropColumns([ROW_NUMBER], firstRows, env);
}

import type { ColumnOperation } from "../syntax/ast.ts";
import { dropColumns, resolveRenameColumns, resolveWatermark, resolveWithColumns } from "./column-changes.ts";
import { resolveDeduplicate } from "./deduplicate.ts";
import { resolveDropMissing, resolveFillColumns, resolveFillMissing, resolveReplaceValues } from "./missing-values.ts";
import { resolveRandomDraws } from "./random-draws.ts";
import type { Environment, ResolvedRelation } from "./scope.ts";
import { resolveStoreAssignment } from "./store-assignment.ts";
import { resolveSummary } from "./summary.ts";

export function resolveColumnOperation(
  node: ColumnOperation,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  switch (node.kind) {
    case "withColumns":
      return resolveWithColumns(node, input, env);
    case "renameColumns":
      return resolveRenameColumns(node, input, env);
    case "dropColumns":
      return dropColumns(node.columns, input, env);
    case "watermark":
      return resolveWatermark(node, input, env);
    case "deduplicate":
      return resolveDeduplicate(node, input, env);
    case "dropMissing":
      return resolveDropMissing(node, input, env);
    case "fillMissing":
      return resolveFillMissing(node, input, env);
    case "fillColumns":
      return resolveFillColumns(node, input, env);
    case "replaceValues":
      return resolveReplaceValues(node, input, env);
    case "summary":
      return resolveSummary(node, input, env);
    case "randomDraws":
      return resolveRandomDraws(node, input, env);
    case "storeAssignment":
      return resolveStoreAssignment(node, input, env);
  }
}

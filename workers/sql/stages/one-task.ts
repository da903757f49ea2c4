/**
 * Decides whether a plan is best left to one task. One task needs no exchange, and the exchange is half the cost of a
 * join.
 */

import type { Settings } from "../common/settings.ts";
import { bytesOf, estimateOf, scanBytesOf } from "../estimates/estimates.ts";
import { heldBytesOf } from "../estimates/held-bytes.ts";
import { templateOf } from "../functions/evaluate.ts";
import { equalitiesOf } from "../plans/conditions.ts";
import type { Expr } from "../plans/expr.ts";
import { holdsEffects } from "../plans/expr-traits.ts";
import { columnsIn, partsOfExprs } from "../plans/expr-walk.ts";
import { exprsOf, inputsOf, type LogicalPlan, outputOf } from "../plans/plan.ts";
import { depthOf, nodesOf, pipelineSourceOf } from "../plans/traits.ts";
import type { Sizing } from "./sizing.ts";

/** The most nodes on top of each other in one statement. Its SQL is written, and planned by DuckDB, by recursion. */
export const MAX_STAGE_DEPTH = 400;
/** DuckDB gives each column of each node a buffer, so a wide plan must be cut sooner. A shallow one would gain nothing. */
const [MIN_CUT_DEPTH, MAX_BUFFERS] = [40, 10_000];

export function isTooDeepForOneStage(plan: LogicalPlan): boolean {
  const depth = depthOf(plan);
  return depth > MAX_STAGE_DEPTH || (depth > MIN_CUT_DEPTH && depth * outputOf(plan).length > MAX_BUFFERS);
}

/** JavaScript has one thread in each task. This many rows keep it busy for about as long as one more stage takes. */
const MAX_JAVASCRIPT_ROWS = 300_000;

function isHeavyOnJavaScript(node: LogicalPlan, settings: Settings): boolean {
  const needsJavaScript = (part: Expr): boolean => part.kind === "call" && templateOf(part, settings) === undefined;

  return (
    inputsOf(node).some((input) => estimateOf(input).rows > MAX_JAVASCRIPT_ROWS) &&
    partsOfExprs(exprsOf(node)).some(needsJavaScript)
  );
}

/**
 * Tells whether a join's key is a partition column. Only between stages can the keys of one side keep the other from
 * opening folders.
 */
const prunesFolders = (node: LogicalPlan): boolean =>
  node.kind === "join" &&
  equalitiesOf(node).some(({ term }) =>
    columnsIn(term)
      .values()
      .some((id) => estimateOf(node).columns.get(id)?.isPartition),
  );

/** Without an exchange, several tasks are as good as one task's threads, and a limit can stop after the first task. */
function needsExchange(plan: LogicalPlan): boolean {
  const bottom = pipelineSourceOf(plan);
  const isStreamed =
    bottom.kind === "limit" || (bottom.kind === "setOperation" && bottom.operator === "union" && bottom.isAll);
  return isStreamed ? inputsOf(bottom).some(needsExchange) : bottom.kind !== "scan" && bottom.kind !== "rows";
}

function leafBytesOf(node: LogicalPlan): number {
  if (node.kind === "scan") return scanBytesOf(node);
  return node.kind === "rows" ? bytesOf(node) : 0;
}

/** `isCollected` says that the plan's rows go to the driver, so they are few. */
export function fitsOneTask(
  plan: LogicalPlan,
  sizing: Sizing,
  settings: Settings,
  { isCollected }: { readonly isCollected: boolean },
): boolean {
  if (isTooDeepForOneStage(plan)) return false;
  const nodes = nodesOf(plan);
  const accesses = nodes.flatMap((node) => (node.kind === "scan" ? node.table.access : []));
  if (sizing.isForced || accesses.includes("opaque") || nodes.some(({ kind }) => kind === "repartition")) return false;
  const heldBytes = nodes.reduce((sum, node) => sum + heldBytesOf(node), 0);
  if (heldBytes > sizing.wideHeldBytes) return false;
  const bytes = nodes.reduce((sum, node) => sum + leafBytesOf(node), 0);

  const isHeavy = (): boolean => nodes.some((node) => isHeavyOnJavaScript(node, settings));
  if (bytes <= sizing.smallBytes) return heldBytes <= sizing.heldBytes && (sizing.slots === 1 || !isHeavy());
  if (bytes > sizing.oneTaskBytes || accesses.includes("text") || !needsExchange(plan)) return false;
  return (
    !isHeavy() &&
    !nodes.some((node) => exprsOf(node).some(holdsEffects) || prunesFolders(node)) &&
    (isCollected || bytesOf(plan) <= sizing.taskBytes)
  );
}

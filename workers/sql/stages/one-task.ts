/** Whether a plan is best left to one task. Within a task there is no exchange, and that is half the cost of a join. */

import type { Settings } from "../common/settings.ts";
import { bytesOf, estimateOf, workOf } from "../estimates/estimates.ts";
import { templateOf } from "../functions/evaluate.ts";
import { equalitiesOf } from "../plans/conditions.ts";
import { type Expr, hasEffects } from "../plans/expr.ts";
import { columnsIn, partsOfExprs } from "../plans/expr-walk.ts";
import { exprsOf, inputsOf, type LogicalPlan, outputOf } from "../plans/plan.ts";
import { depthOf, footOf, nodesOf } from "../plans/traits.ts";
import type { Sizing } from "./sizing.ts";

/** The most nodes on top of each other in one statement. Its SQL is written, and planned by DuckDB, by recursion. */
export const DEEPEST_STAGE = 400;
/** DuckDB gives each column of each node a buffer, so a wide plan must be cut sooner. A shallow one would gain nothing. */
const [SHALLOWEST_CUT, MOST_BUFFERS] = [40, 10_000];

export function isTooDeepForOneStage(plan: LogicalPlan): boolean {
  const depth = depthOf(plan);
  return depth > DEEPEST_STAGE || (depth > SHALLOWEST_CUT && depth * outputOf(plan).length > MOST_BUFFERS);
}

/** JavaScript has one thread, and works through about this many rows in a second. */
const MOST_SCRIPTED_ROWS = 1_000_000;

function scriptsMuch(node: LogicalPlan, settings: Settings): boolean {
  const isScripted = (part: Expr): boolean => part.kind === "call" && templateOf(part, settings) === undefined;
  const has = (test: (part: Expr) => boolean): boolean => partsOfExprs(exprsOf(node)).some(test);
  return (
    has(hasEffects) || (has(isScripted) && inputsOf(node).some((input) => estimateOf(input).rows > MOST_SCRIPTED_ROWS))
  );
}

/** Only between stages can the keys of one side keep the other from opening folders. */
const prunesFolders = (node: LogicalPlan): boolean =>
  node.kind === "join" &&
  equalitiesOf(node).some(({ term }) =>
    columnsIn(term)
      .values()
      .some((id) => estimateOf(node).columns.get(id)?.isPartition),
  );

/** Tasks that need no exchange are as good as threads, and a limit can stop after the first. */
function needsExchange(plan: LogicalPlan): boolean {
  const foot = footOf(plan);
  const isStreamed = foot.kind === "limit" || (foot.kind === "setOperation" && foot.operator === "union" && foot.isAll);
  return isStreamed ? inputsOf(foot).some(needsExchange) : foot.kind !== "scan" && foot.kind !== "rows";
}

/** With `isCollected` its rows go to the driver, so they are few. */
export function fitsOneTask(plan: LogicalPlan, isCollected: boolean, sizing: Sizing, settings: Settings): boolean {
  if (isTooDeepForOneStage(plan)) return false;
  const nodes = nodesOf(plan);
  const accesses = nodes.flatMap((node) => (node.kind === "scan" ? node.table.access : []));
  if (sizing.isForced || accesses.includes("opaque") || nodes.some(({ kind }) => kind === "repartition")) return false;
  const bytes = nodes.reduce(
    (sum, node) => sum + (node.kind === "scan" ? workOf(node) : node.kind === "rows" ? bytesOf(node) : 0),
    0,
  );
  if (bytes <= sizing.smallBytes) return true;
  if (bytes > sizing.oneTaskBytes || accesses.includes("text") || !needsExchange(plan)) return false;
  return (
    !nodes.some((node) => scriptsMuch(node, settings) || prunesFolders(node)) &&
    (isCollected || bytesOf(plan) <= sizing.taskBytes)
  );
}

import type { Recursion } from "../common/graphs.ts";
import { complete } from "../common/graphs.ts";
import { isCostly } from "../functions/evaluate.ts";
import type { Expr } from "../plans/expr.ts";
import { holdsEffects, holdsOuter, holdsReduction, holdsSubquery, isVolatile } from "../plans/expr-traits.ts";
import { anyPart, columnsIn, substitution } from "../plans/expr-walk.ts";
import type { LogicalPlan, PlanOf } from "../plans/plan.ts";
import { exprsOf, outputOf, project, withInputs } from "../plans/plan.ts";
import { descendInputs } from "../plans/walk.ts";
import { isNew } from "./builder.ts";
import type { Rule } from "./rule.ts";

/** A shorter chain is left to `MergeProjects`, which never changes how often or for which rows a column is computed. */
const MAX_UNCOLLAPSED_LINKS = 32;

/** A chain with fewer links that call a UDF is cut at each of them. One with more would be too slow that way. */
const MAX_UNCOLLAPSED_UDF_LINKS = 64;

type Projection = PlanOf<"project" | "extend">;

/** A column's expression would be computed again for each element, if it took the column's place inside a lambda. */
const usesColumnInLambda = anyPart((part) => part.kind === "lambda" && columnsIn(part).size > 0);

const canInline = (expr: Expr): boolean =>
  !isVolatile(expr) &&
  !holdsReduction(expr) &&
  !holdsSubquery(expr) &&
  !holdsOuter(expr) &&
  !isCostly(expr) &&
  !usesColumnInLambda(expr);

const isLink = (node: LogicalPlan): node is Projection =>
  (node.kind === "project" || node.kind === "extend") && exprsOf(node).every(canInline);

/** `links` are from the top down. Each use of a column becomes the very same expression, so nothing is copied. */
function collapse(links: readonly Projection[], input: LogicalPlan): LogicalPlan {
  const exprsById = new Map<number, Expr>();
  const inline = substitution(exprsById);
  for (const { columns } of links.toReversed()) {
    for (const { column, expr } of columns.filter(isNew)) exprsById.set(column.id, inline(expr));
  }
  const output = outputOf(links[0] as Projection);
  return project(
    input,
    output.map((column) => ({ column, expr: exprsById.get(column.id) ?? column })),
  );
}

function* collapseChains(plan: LogicalPlan): Recursion<LogicalPlan> {
  const links: Projection[] = [];
  let bottom = plan;
  for (; isLink(bottom); bottom = bottom.input) links.push(bottom);
  const callsUdf = (link: Projection): boolean => exprsOf(link).some(holdsEffects);
  const cutsAtUdfs = links.filter(callsUdf).length <= MAX_UNCOLLAPSED_UDF_LINKS;
  const runs: Projection[][] = [[]];
  for (const link of links) {
    if (cutsAtUdfs && callsUdf(link)) runs.push([link], []);
    else runs.at(-1)?.push(link);
  }
  return runs.reduceRight(
    (input, run) =>
      run.length > MAX_UNCOLLAPSED_LINKS
        ? collapse(run, input)
        : run.reduceRight((below, link) => withInputs(link, [below]), input),
    yield* descendInputs(bottom, collapseChains),
  );
}

/**
 * Makes one projection of a long chain, such as a loop of `withColumn` builds. Each link of the chain passes on all the
 * columns before it, so the chain costs the square of its length.
 *
 * A column's expression is shared among its uses, but SQL repeats a small shared part at each use. So a projection ends
 * the chain if it matters where or how often it is computed: one with a random number, a parser such as `from_json`, a
 * window, a subquery, or a lambda that uses a column. So does one with a UDF, unless the chain has very many of those.
 * `SplitLargeExpressions` then sees to it that a shared call is made once.
 */
export const COLLAPSE_CHAINS: Rule = { name: "CollapseChains", apply: (plan) => complete(collapseChains(plan)) };

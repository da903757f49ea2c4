import { postOrder } from "../common/graphs.ts";
import { tupleOf } from "../functions/aggregate/basic.ts";
import { callFunction } from "../functions/binding.ts";
import { argumentsOf, countUses } from "../functions/laziness.ts";
import type { Expr } from "../plans/expr.ts";
import { literal } from "../plans/expr.ts";
import { heightOf, holdsEffects, holdsReduction, isLarge, isVolatile } from "../plans/expr-traits.ts";
import { columnsIn } from "../plans/expr-walk.ts";
import type { ComputedColumn, LogicalPlan, PlanOf } from "../plans/plan.ts";
import { exprsOf, extend, mapExprs, outputOf, selectColumns, withInputs } from "../plans/plan.ts";
import { bottomUp } from "../plans/walk.ts";
import { INT, typeSql } from "../types/data-type.ts";
import type { PlanBuilder } from "./builder.ts";
import { type Layered, toLayers } from "./layers.ts";
import { pruneColumns } from "./prune-columns.ts";
import type { Rule } from "./rule.ts";

/** No expression in a layer is taller than this. */
const MAX_HEIGHT_IN_LAYER = 24;
/** DuckDB plans a statement by recursion, and crashes at a few thousand projections. */
const MAX_LAYERS = 800;
/** DuckDB gives each column of each projection and each part of an expression a buffer of about 16 KiB. */
const MAX_BUFFERS = 8000;

/** Counts the columns of all the layers, if each passes on only what is still needed. */
function countLayerColumns({ layers }: Layered, needed: Set<number>): number {
  let width = 0;
  for (const layer of layers.toReversed()) {
    width += needed.size;
    for (const { column } of layer) needed.delete(column.id);
    for (const id of columnsIn(layer.map(({ expr }) => expr))) needed.add(id);
  }
  return width;
}

/**
 * Makes the large columns of a projection one expression, so that one call of JavaScript computes what they share. It
 * gives an array for each type, since DuckDB takes quadratic time to read each field of a wide struct.
 */
function packLargeColumns(node: PlanOf<"project" | "extend">, builder: PlanBuilder): LogicalPlan {
  const { site } = builder;
  const large = node.columns.filter(
    ({ expr }) => expr.kind === "call" && !holdsReduction(expr) && (isLarge(expr) || holdsUdf(expr)),
  );
  if (large.length < 2 || !large.some(({ expr }) => isLarge(expr))) return node;
  const groups = [...Map.groupBy(large, ({ expr }) => typeSql(expr.type)).values()];
  const arrays = groups.map((group) =>
    callFunction(
      "array",
      group.map(({ expr }) => expr),
      { settings: builder.settings, database: "" },
    ),
  );
  const packed = builder.computed(tupleOf(arrays, site));
  const lists = groups.map((_, index) => builder.computed(site.call("$field", packed.column, literal(index, INT))));
  const elements = new Map(
    groups.flatMap((group, list) =>
      group.map(
        (computed, index) =>
          [computed, site.call("$element", (lists[list] as ComputedColumn).column, literal(index, INT))] as const,
      ),
    ),
  );
  const columns = node.columns.map((computed) => ({ ...computed, expr: elements.get(computed) ?? computed.expr }));
  return pruneColumns(
    selectColumns({ ...node, columns, input: extend(extend(node.input, [packed]), lists) }, outputOf(node)),
  );
}

const holdsUdf = (expr: Expr): boolean => holdsEffects(expr) && !isVolatile(expr);

/** SQL would repeat the call at each use. */
function sharesUdfCall(exprs: readonly Expr[]): boolean {
  const roots = exprs.filter(holdsUdf);
  return countUses(roots, postOrder(roots, argumentsOf))
    .entries()
    .some(([part, uses]) => uses > 1 && holdsUdf(part));
}

function splitLargeExpressions(plan: LogicalPlan, builder: PlanBuilder): LogicalPlan {
  let layersLeft = MAX_LAYERS;
  return bottomUp((node) => {
    if (!("input" in node) || !(exprsOf(node).some(isLarge) || sharesUdfCall(exprsOf(node)))) return node;
    const roots = exprsOf(node);
    const parts = postOrder(roots, argumentsOf);
    const uses = countUses(roots, parts);
    const isWorthMoving = (part: Expr, rewritten: Expr): boolean =>
      (uses.get(part) as number) > 1 || heightOf(rewritten) >= MAX_HEIGHT_IN_LAYER;
    const layered = toLayers(roots, parts, isWorthMoving, builder);
    const top = mapExprs(node, layered.rewritten);
    const passed = node.kind === "project" || node.kind === "aggregate" ? [] : outputOf(node.input);
    const fits =
      layered.layers.length <= layersLeft &&
      ![exprsOf(top), layered.layers.flat().map(({ expr }) => expr)].flat().some(isLarge) &&
      parts.length + countLayerColumns(layered, columnsIn([...exprsOf(top), ...passed])) <= MAX_BUFFERS;
    if (!fits) return node.kind === "project" || node.kind === "extend" ? packLargeColumns(node, builder) : node;
    layersLeft -= layered.layers.length;
    return pruneColumns(selectColumns(withInputs(top, [layered.layers.reduce(extend, node.input)]), outputOf(node)));
  })(plan);
}

/**
 * Splits each large expression, and each that shares the call of a UDF, into layers that DuckDB can plan.
 * SQL is a tree, and DuckDB plans a tall one slowly, so
 * the shared and the deep parts become columns of projections below the expression. Where that would need too many,
 * JavaScript evaluates the expression's graph instead.
 */
export const SPLIT_LARGE_EXPRESSIONS: Rule = { name: "SplitLargeExpressions", apply: splitLargeExpressions };

import { type Column, columnsIn } from "../plans/expr.ts";
import { exprsOf, idsOf, kept, type LogicalPlan, mapInputs, narrowed, outputOf, project } from "../plans/plan.ts";
import type { Rule } from "./rule.ts";

function prune(plan: LogicalPlan, wanted: ReadonlySet<number>): LogicalPlan {
  const isWanted = ({ id }: Column): boolean => wanted.has(id);
  const pruneInputs = (node: LogicalPlan, passed: Iterable<number>): LogicalPlan => {
    const needed = exprsOf(node).reduce((found, expr) => columnsIn(expr, found), new Set(passed));
    return mapInputs(node, (input) => prune(input, needed));
  };
  switch (plan.kind) {
    case "project":
      return pruneInputs({ ...plan, columns: plan.columns.filter(({ column }) => isWanted(column)) }, []);
    case "extend": {
      const columns = plan.columns.filter(({ column }) => isWanted(column));
      const { input } = pruneInputs({ ...plan, columns }, wanted) as typeof plan;
      return columns.length === 0 ? input : project(input, [...outputOf(input).filter(isWanted).map(kept), ...columns]);
    }
    case "aggregate":
      return pruneInputs(
        { ...plan, columns: plan.columns.filter(({ column }) => isWanted(column)) },
        plan.keys.map(({ id }) => id),
      );
    case "unnest":
      return pruneInputs(plan, [...wanted, plan.list.id]);
    case "setOperation": {
      if (plan.operator !== "union" || !plan.isAll) return mapInputs(plan, pruneColumns);
      const isKept = (_: Column, place: number): boolean => isWanted(plan.output[place] as Column);
      const inputs = plan.inputs.map((input) => pruneColumns(narrowed(input, outputOf(input).filter(isKept))));
      return { ...plan, inputs, output: plan.output.filter(isKept) };
    }
    case "distinct":
      // Every column takes part in comparing rows.
      return mapInputs(plan, pruneColumns);
    case "scan":
      return { ...plan, output: plan.output.filter(isWanted) };
    default:
      return pruneInputs(plan, wanted);
  }
}

/** Drops what nothing uses. As in Spark, an expression that is dropped cannot fail. */
export const pruneColumns = (query: LogicalPlan): LogicalPlan => prune(query, idsOf(query));

/**
 * Neither reads nor computes a column that nothing above uses. DISTINCT and the set operations that compare rows keep
 * all their columns.
 */
export const PRUNE_COLUMNS: Rule = { name: "PruneColumns", apply: pruneColumns };

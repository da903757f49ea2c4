import { type Column, columnsIn } from "../plans/expr.ts";
import { exprsOf, kept, mapInputs, outputOf, type Plan, project } from "../plans/plan.ts";

function prune(plan: Plan, wanted: ReadonlySet<number>): Plan {
  const isWanted = ({ id }: Column): boolean => wanted.has(id);
  const pruneInputs = (node: Plan, passed: Iterable<number>): Plan => {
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
    case "distinct":
    case "setOperation":
      // Every column takes part in comparing rows, and its place matters.
      return mapInputs(plan, pruneColumns);
    case "parquet":
      return { ...plan, output: plan.output.filter(isWanted) };
    default:
      return pruneInputs(plan, wanted);
  }
}

/** Drops what nothing uses. As in Spark, an expression that is dropped cannot fail. */
export const pruneColumns = (query: Plan): Plan => prune(query, new Set(outputOf(query).map(({ id }) => id)));

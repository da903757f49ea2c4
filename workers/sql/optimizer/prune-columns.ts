import type { Recursion } from "../common/graphs.ts";
import { complete, descendEach } from "../common/graphs.ts";
import type { Column } from "../plans/expr.ts";
import { columnsIn } from "../plans/expr-walk.ts";
import { exprsOf, idsOf, kept, type LogicalPlan, outputOf, project, selectColumns } from "../plans/plan.ts";
import { descendInputs } from "../plans/walk.ts";
import type { Rule } from "./rule.ts";

const pruneQuery = (query: LogicalPlan): Recursion<LogicalPlan> => prune(query, idsOf(query));

/** `passed` has the columns that the node hands on to those above it. */
function pruneInputs(node: LogicalPlan, passed: Iterable<number>): Recursion<LogicalPlan> {
  const needed = columnsIn(exprsOf(node));
  for (const id of passed) needed.add(id);
  return descendInputs(node, (input) => prune(input, needed));
}

function* prune(plan: LogicalPlan, wanted: ReadonlySet<number>): Recursion<LogicalPlan> {
  const isWanted = ({ id }: Column): boolean => wanted.has(id);
  const columns = "columns" in plan ? plan.columns.filter(({ column }) => isWanted(column)) : [];
  switch (plan.kind) {
    case "project":
      return yield* pruneInputs({ ...plan, columns }, []);
    case "extend": {
      const computedIds = new Set(columns.map(({ column }) => column.id));
      const { input } = (yield* pruneInputs({ ...plan, columns }, wanted.difference(computedIds))) as typeof plan;
      return columns.length === 0 ? input : project(input, [...outputOf(input).filter(isWanted).map(kept), ...columns]);
    }
    case "aggregate":
      return yield* pruneInputs(
        { ...plan, columns },
        plan.keys.map(({ id }) => id),
      );
    case "unnest":
      return yield* pruneInputs(plan, [...wanted, plan.list.id]);
    case "setOperation": {
      if (plan.operator !== "union" || !plan.isAll) return yield* descendInputs(plan, pruneQuery);
      const isKept = (_: Column, index: number): boolean => isWanted(plan.output[index] as Column);
      const inputs = yield* descendEach(plan.inputs, (input) =>
        pruneQuery(selectColumns(input, outputOf(input).filter(isKept))),
      );
      return { ...plan, inputs, output: plan.output.filter(isKept) };
    }
    case "distinct":
      // Every column takes part in comparing rows.
      return yield* descendInputs(plan, pruneQuery);
    case "scan":
      // The reader of an open scan gives a fixed list of columns, which the statement names by their ordinals.
      return plan.opened ? plan : { ...plan, output: plan.output.filter(isWanted) };
    default:
      return yield* pruneInputs(plan, wanted);
  }
}

export const pruneColumns = (query: LogicalPlan): LogicalPlan => complete(pruneQuery(query));

/**
 * Neither reads nor computes a column that nothing above uses. As in Spark, an expression that is dropped cannot fail.
 * DISTINCT and the set operations that compare rows keep all their columns.
 */
export const PRUNE_COLUMNS: Rule = { name: "PruneColumns", apply: pruneColumns };

import { childrenOf, type Expr, literal } from "../plans/expr.ts";
import { exprsOf, type LogicalPlan, mapInputs } from "../plans/plan.ts";
import { arrayOf, INT } from "../types/data-type.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

const READERS = ["$fromJson", "$fromCsv"];

/** The places of the column's fields that the expression reads. NaN stands for a use of the whole. */
function placesIn(expr: Expr, id: number): number[] {
  if (expr.kind === "column") return expr.id === id ? [Number.NaN] : [];
  const [whole, place] = expr.kind === "call" && expr.name === "$field" ? expr.args : [];
  if (whole?.kind === "column" && whole.id === id && place?.kind === "literal") return [place.value as number];
  return childrenOf(expr).flatMap((child) => placesIn(child, id));
}

function below(plan: LogicalPlan, users: readonly Expr[]): LogicalPlan {
  if (plan.kind === "filter") return { ...plan, input: below(plan.input, [...users, plan.condition]) };
  if (plan.kind !== "project") return plan;
  const columns = plan.columns.map((computed) => {
    const { column, expr } = computed;
    if (expr.kind !== "call" || !READERS.includes(expr.name)) return computed;
    const places = users.flatMap((user) => placesIn(user, column.id));
    if (places.length === 0 || places.some(Number.isNaN)) return computed;
    return { column, expr: { ...expr, args: [...expr.args.slice(0, 3), literal(places, arrayOf(INT))] } };
  });
  return { ...plan, columns };
}

/**
 * Tells `from_json` and `from_csv` which fields are used, in a fourth argument. Only a projection is looked at, since
 * nothing above it can see a column that it does not name.
 */
const pruneFields = (node: LogicalPlan): LogicalPlan =>
  node.kind === "project" ? mapInputs(node, (input) => below(input, exprsOf(node))) : node;

/**
 * Lets `from_json` and `from_csv` skip the fields that nothing reads. A struct that is used as a whole keeps them
 * all.
 */
export const PRUNE_PARSED_FIELDS: Rule = nodeRule("PruneParsedFields", pruneFields);

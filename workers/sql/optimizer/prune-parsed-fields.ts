import type { Recursion } from "../common/graphs.ts";
import { complete, postOrder } from "../common/graphs.ts";
import { isCallOf } from "../plans/conditions.ts";
import type { Call } from "../plans/expr.ts";
import { type Expr, literal } from "../plans/expr.ts";
import { childrenOf } from "../plans/expr-walk.ts";
import { exprsOf, type LogicalPlan } from "../plans/plan.ts";
import { descendInputs } from "../plans/walk.ts";
import { arrayOf, INT } from "../types/data-type.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

const PARSERS = ["$fromJson", "$fromCsv"];

/**
 * Records which fields of each struct column the expressions read, by their indexes. NaN stands for a use of the whole
 * struct.
 */
function addFieldUses(exprs: readonly Expr[], uses: Map<number, number[]>): void {
  const add = (id: number, index: number): void => void uses.set(id, [...(uses.get(id) ?? []), index]);
  const isFieldOfColumn = (part: Expr): boolean => {
    const [struct, index] = isCallOf(part, "$field") ? part.args : [];
    if (struct?.kind !== "column" || index?.kind !== "literal") return false;
    add(struct.id, index.value as number);
    return true;
  };
  for (const part of postOrder(exprs, childrenOf, isFieldOfColumn))
    if (part.kind === "column") add(part.id, Number.NaN);
}

const isParser = (expr: Expr): expr is Call => isCallOf(expr, ...PARSERS);

/** `users` are the expressions of the nodes above. */
function* pruneBelow(plan: LogicalPlan, users: readonly Expr[]): Recursion<LogicalPlan> {
  if (plan.kind === "filter")
    return yield* descendInputs(plan, (input) => pruneBelow(input, [...users, plan.condition]));
  if (plan.kind !== "project" || !exprsOf(plan).some(isParser)) return plan;
  const uses = new Map<number, number[]>();
  addFieldUses(users, uses);
  const columns = plan.columns.map((computed) => {
    const { column, expr } = computed;
    const indexes = uses.get(column.id);
    if (!isParser(expr) || !indexes || indexes.some(Number.isNaN)) return computed;
    return { column, expr: { ...expr, args: [...expr.args.slice(0, 3), literal(indexes, arrayOf(INT))] } };
  });
  return { ...plan, columns };
}

const pruneFields = (node: LogicalPlan): LogicalPlan =>
  node.kind === "project" ? complete(descendInputs(node, (input) => pruneBelow(input, exprsOf(node)))) : node;

/**
 * Tells `from_json` and `from_csv`, in a fourth argument, which fields are used, so that they skip the others. A struct
 * that is used as a whole keeps them all. The rule starts only from a projection, since nothing above a projection can
 * see a column that it does not name.
 */
export const PRUNE_PARSED_FIELDS: Rule = nodeRule("PruneParsedFields", pruneFields);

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

const READERS = ["$fromJson", "$fromCsv"];

/** For each struct column that the expressions read, the indexes of the fields. NaN stands for a use of the whole. */
function addFieldUses(exprs: readonly Expr[], uses: Map<number, number[]>): void {
  const add = (id: number, index: number): void => void uses.set(id, [...(uses.get(id) ?? []), index]);
  const isFieldOfColumn = (part: Expr): boolean => {
    const [whole, index] = isCallOf(part, "$field") ? part.args : [];
    if (whole?.kind !== "column" || index?.kind !== "literal") return false;
    add(whole.id, index.value as number);
    return true;
  };
  for (const part of postOrder(exprs, childrenOf, isFieldOfColumn))
    if (part.kind === "column") add(part.id, Number.NaN);
}

const isReader = (expr: Expr): expr is Call => isCallOf(expr, ...READERS);

/** `users` are the expressions of the nodes above. */
function* below(plan: LogicalPlan, users: readonly Expr[]): Recursion<LogicalPlan> {
  if (plan.kind === "filter") return yield* descendInputs(plan, (input) => below(input, [...users, plan.condition]));
  if (plan.kind !== "project" || !exprsOf(plan).some(isReader)) return plan;
  const uses = new Map<number, number[]>();
  addFieldUses(users, uses);
  const columns = plan.columns.map((computed) => {
    const { column, expr } = computed;
    const indexes = uses.get(column.id);
    if (!isReader(expr) || !indexes || indexes.some(Number.isNaN)) return computed;
    return { column, expr: { ...expr, args: [...expr.args.slice(0, 3), literal(indexes, arrayOf(INT))] } };
  });
  return { ...plan, columns };
}

/**
 * Tells `from_json` and `from_csv` which fields are used, in a fourth argument. Only a projection is looked at, since
 * nothing above it can see a column that it does not name.
 */
const pruneFields = (node: LogicalPlan): LogicalPlan =>
  node.kind === "project" ? complete(descendInputs(node, (input) => below(input, exprsOf(node)))) : node;

/**
 * Lets `from_json` and `from_csv` skip the fields that nothing reads. A struct that is used as a whole keeps them
 * all.
 */
export const PRUNE_PARSED_FIELDS: Rule = nodeRule("PruneParsedFields", pruneFields);

/** What Spark keeps as a column's metadata: how many categories the stage that made it can give, whichever occur. */
import type { Expr, Literal } from "../../sql/plans/expr.ts";
import { inputsOf, type LogicalPlan, outputOf } from "../../sql/plans/plan.ts";

function originOf(plan: LogicalPlan, id: number): Expr | undefined {
  const computed = plan.kind === "project" || plan.kind === "extend" ? plan.columns : [];
  const expr = computed.find(({ column }) => column.id === id)?.expr;
  if (expr && expr.kind !== "column") return expr;
  return inputsOf(plan)
    .values()
    .map((input) => originOf(input, expr?.id ?? id))
    .find(Boolean);
}

/** For each column of the plan that a StringIndexer or a Bucketizer has made. */
export const knownCategories = (plan: LogicalPlan): (number | undefined)[] =>
  outputOf(plan).map(({ id }) => {
    const origin = originOf(plan, id);
    if (origin?.kind !== "call" || !["$label_index", "$bucket"].includes(origin.name)) return undefined;
    const [items, handleInvalid] = origin.args.slice(2).map((arg) => (arg as Literal).value);
    const { length } = items as readonly unknown[];
    // As in Spark, the bucket that "keep" gives NaN is not counted.
    return origin.name === "$bucket" ? length - 1 : length + Number(handleInvalid === "keep");
  });

import { typeSql } from "../types/data-type.ts";
import { literalText } from "../values/value-text.ts";
import type { Expr, SortKey } from "./expr.ts";
import { childrenOf } from "./expr-walk.ts";
import type { ComputedColumn, LogicalPlan, Scan } from "./plan.ts";
import { plansBelow } from "./traits.ts";

/** EXPLAIN shows at most this many parts of an expression, and this many items of a list. */
const MAX_SHOWN = 200;

export function exprText(root: Expr): string {
  let partsLeft = MAX_SHOWN;
  const textOf = (expr: Expr): string => (partsLeft-- > 0 ? textOfPart(expr, textOf) : "...");
  return textOf(root);
}

function textOfPart(expr: Expr, textOf: (child: Expr) => string): string {
  const parts = childrenOf(expr).slice(0, MAX_SHOWN).map(textOf);
  switch (expr.kind) {
    case "literal":
      return literalText(expr.value, expr.type, "UTC");
    case "column":
    case "outer":
      return `${expr.text}#${expr.id}`;
    case "variable":
      return `x${expr.id}`;
    case "lambda":
      return `(${expr.params.map((id) => `x${id}`).join(", ")}) -> ${parts}`;
    case "subquery":
      return `${expr.form}-subquery(${parts.join(", ")})`;
    case "reduction":
      return `${expr.name}(${expr.isDistinct ? "DISTINCT " : ""}${parts.slice(0, expr.args.length).join(", ")})${expr.filter ? ` FILTER ${parts[expr.args.length]}` : ""}${expr.over ? " OVER window" : ""}`;
    case "call": {
      const name = expr.name.replace(/^\$/, "");
      if (name === "cast") return `${expr.isTry ? "try_" : ""}cast(${parts} AS ${typeSql(expr.type)})`;
      return /^(\W+|and|or)$/.test(name) && parts.length > 1
        ? `(${parts.join(` ${name} `)})`
        : `${name}(${parts.join(", ")})`;
    }
  }
}

function formatList<Item>(items: readonly Item[], textOf: (item: Item) => string): string {
  const more = items.length > MAX_SHOWN ? [`... ${items.length - MAX_SHOWN} more`] : [];
  return `[${[...items.slice(0, MAX_SHOWN).map((item) => textOf(item)), ...more].join(", ")}]`;
}

const computedText = ({ column, expr }: ComputedColumn): string =>
  expr.kind === "column" && expr.id === column.id ? exprText(expr) : `${exprText(expr)} AS ${exprText(column)}`;
const keyText = ({ by, isDescending, nullsFirst }: SortKey): string =>
  `${exprText(by)} ${isDescending ? "DESC" : "ASC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`;

export function describeNode(plan: LogicalPlan): string {
  const output = "output" in plan ? formatList(plan.output, exprText) : "";
  switch (plan.kind) {
    case "rows":
      return `LocalRelation ${output}, ${plan.rows.length} rows`;
    case "scan":
      return `Scan ${plan.table.label} ${output}`;
    case "repartition":
      return `${plan.shuffles ? "Repartition" : "Coalesce"} ${plan.count ?? "auto"}${plan.by.length > 0 ? ` by ${formatList(plan.by, exprText)}` : ""}`;
    case "shared":
      return `CTE ${plan.id} ${output}`;
    case "setOperation":
      return `${plan.operator.replace(/^./, (first) => first.toUpperCase())}${plan.isAll ? " All" : ""} ${output}`;
    case "project":
    case "extend":
      return `${plan.kind === "project" ? "Project" : "Extend"} ${formatList(plan.columns, computedText)}`;
    case "filter":
      return `Filter ${exprText(plan.condition)}`;
    case "aggregate":
      return `Aggregate ${formatList(plan.keys, exprText)}, ${formatList(plan.columns, computedText)}`;
    case "join":
      return `Join ${plan.type}${plan.bindings.length > 0 ? " lateral" : ""}, ${exprText(plan.condition)}`;
    case "distinct":
      return "Distinct";
    case "sort":
      return `Sort${plan.isLocal ? " within partitions" : ""} ${formatList(plan.keys, keyText)}`;
    case "limit":
      return `Limit ${plan.limit ?? "ALL"}${plan.offset > 0 ? ` OFFSET ${plan.offset}` : ""}`;
    case "unnest":
      return `Generate ${exprText(plan.list)}${plan.isOuter ? ", outer" : ""}`;
  }
}

/** Draws the plan as a tree, as Spark does. A shared query is drawn only where it is first used. */
export function explainPlan(root: LogicalPlan, detailOf?: (scan: Scan) => string | undefined): string {
  const drawn = new Set<number>();
  const lines: string[] = [];
  const stack = [{ plan: root, branch: "", indent: "" }];
  for (let top = stack.pop(); top; top = stack.pop()) {
    const { plan, branch, indent } = top;
    const detail = plan.kind === "scan" ? detailOf?.(plan) : undefined;
    lines.push(branch + (detail ? `${describeNode(plan)}, ${detail}` : describeNode(plan)));
    if (plan.kind === "shared" && drawn.has(plan.id)) continue;
    if (plan.kind === "shared") drawn.add(plan.id);
    for (const [index, below] of plansBelow(plan).toReversed().entries()) {
      const isLast = index === 0;
      stack.push({ plan: below, branch: indent + (isLast ? "+- " : ":- "), indent: indent + (isLast ? "   " : ":  ") });
    }
  }
  return lines.join("\n");
}

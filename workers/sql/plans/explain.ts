import { typeSql } from "../types/data-type.ts";
import { literalText } from "../values/value-text.ts";
import { childrenOf, type Expr, type SortKey } from "./expr.ts";
import type { Scan } from "./plan.ts";
import { type Computed, inputsOf, type LogicalPlan } from "./plan.ts";
import { subqueriesOf } from "./traits.ts";

export function exprText(expr: Expr): string {
  const parts = childrenOf(expr).map(exprText);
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
      return `${expr.name}(${expr.isDistinct ? "DISTINCT " : ""}${expr.args.map(exprText).join(", ")})${expr.filter ? ` FILTER ${exprText(expr.filter)}` : ""}${expr.over ? " OVER window" : ""}`;
    case "call": {
      const name = expr.name.replace(/^\$/, "");
      if (name === "cast") return `${expr.isTry ? "try_" : ""}cast(${parts} AS ${typeSql(expr.type)})`;
      return /^(\W+|and|or)$/.test(name) && parts.length > 1
        ? `(${parts.join(` ${name} `)})`
        : `${name}(${parts.join(", ")})`;
    }
  }
}

const listed = (texts: readonly string[]): string => `[${texts.join(", ")}]`;
const computedText = ({ column, expr }: Computed): string =>
  expr.kind === "column" && expr.id === column.id ? exprText(expr) : `${exprText(expr)} AS ${exprText(column)}`;
const keyText = ({ by, isDescending, nullsFirst }: SortKey): string =>
  `${exprText(by)} ${isDescending ? "DESC" : "ASC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`;

export function headOf(plan: LogicalPlan): string {
  const output = "output" in plan ? listed(plan.output.map(exprText)) : "";
  switch (plan.kind) {
    case "rows":
      return `LocalRelation ${output}, ${plan.rows.length} rows`;
    case "scan":
      return `Scan ${plan.table.label} ${output}`;
    case "repartition":
      return `${plan.shuffles ? "Repartition" : "Coalesce"} ${plan.count ?? "auto"}${plan.by.length > 0 ? ` by ${listed(plan.by.map(exprText))}` : ""}`;
    case "shared":
      return `CTE ${plan.id} ${output}`;
    case "setOperation":
      return `${plan.operator.replace(/^./, (first) => first.toUpperCase())}${plan.isAll ? " All" : ""} ${output}`;
    case "project":
    case "extend":
      return `${plan.kind === "project" ? "Project" : "Extend"} ${listed(plan.columns.map(computedText))}`;
    case "filter":
      return `Filter ${exprText(plan.condition)}`;
    case "aggregate":
      return `Aggregate ${listed(plan.keys.map(exprText))}, ${listed(plan.columns.map(computedText))}`;
    case "join":
      return `Join ${plan.type}${plan.bindings.length > 0 ? " lateral" : ""}, ${exprText(plan.condition)}`;
    case "distinct":
      return "Distinct";
    case "sort":
      return `Sort${plan.isLocal ? " within partitions" : ""} ${listed(plan.keys.map(keyText))}`;
    case "limit":
      return `Limit ${plan.limit ?? "ALL"}${plan.offset > 0 ? ` OFFSET ${plan.offset}` : ""}`;
    case "unnest":
      return `Generate ${exprText(plan.list)}${plan.isOuter ? ", outer" : ""}`;
  }
}

/** The plan as a tree, as Spark draws one. A shared query is drawn where it is first used. */
export function explainPlan(root: LogicalPlan, detailOf?: (scan: Scan) => string | undefined): string {
  const drawn = new Set<number>();
  const lines = (plan: LogicalPlan): string[] => {
    const shared =
      plan.kind === "shared" && !drawn.has(plan.id) && drawn.add(plan.id) ? [plan.shared?.plan, plan.shared?.step] : [];
    const inputs = [
      ...subqueriesOf(plan).map((subquery) => subquery.plan),
      ...shared.filter((one) => one !== undefined),
      ...inputsOf(plan),
    ];
    const indented = (input: LogicalPlan, place: number): string[] =>
      lines(input).map(
        (line, row) => (place < inputs.length - 1 ? [":- ", ":  "] : ["+- ", "   "])[Math.min(row, 1)] + line,
      );
    const detail = plan.kind === "scan" ? detailOf?.(plan) : undefined;
    return [detail ? `${headOf(plan)}, ${detail}` : headOf(plan), ...inputs.flatMap(indented)];
  };
  return lines(root).join("\n");
}

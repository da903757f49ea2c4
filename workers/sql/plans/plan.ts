/** Queries after analysis. Nothing here is SQL text. */
import type { Entry } from "../../../shared/storage/storage.ts";
import type { Dataset } from "../../rdd/plans/dataset.ts";
import type { JoinType } from "../syntax/ast.ts";
import type { Values } from "../types/value.ts";
import type { Binding, Column, Expr, SortKey } from "./expr.ts";

/** A new column and how it is computed. */
export interface Computed {
  readonly column: Column;
  readonly expr: Expr;
}

export interface Join {
  readonly kind: "join";
  readonly type: JoinType;
  readonly left: Plan;
  readonly right: Plan;
  readonly condition: Expr;
  /** For a lateral join: the values of the left row that the right side uses. */
  readonly bindings: readonly Binding[];
}

/** A query that is computed once, however often it is used. With `step`, it is recursive. */
export interface Shared {
  readonly id: number;
  readonly plan: Plan;
  readonly step?: Plan | undefined;
}

interface Leaf {
  readonly output: readonly Column[];
}

export type Plan =
  | Join
  | (Leaf & { readonly kind: "rows"; readonly rows: readonly Values[] })
  | (Leaf & { readonly kind: "range"; readonly start: bigint; readonly end: bigint; readonly step: bigint })
  /** Each column's `text` is its name in the files. */
  | (Leaf & { readonly kind: "parquet"; readonly files: readonly Entry[]; readonly missing: readonly number[] })
  /** Rows that the engine computes: an RDD, a cache, a script's output. */
  | (Leaf & { readonly kind: "dataset"; readonly label: string; readonly dataset: Dataset<Values> })
  /** Inside its own step, a recursive query has only its id. */
  | (Leaf & { readonly kind: "shared"; readonly id: number; readonly shared: Shared | undefined })
  | (Leaf & {
      readonly kind: "setOperation";
      readonly operator: "union" | "intersect" | "except";
      readonly isAll: boolean;
      readonly inputs: readonly Plan[];
    })
  | { readonly kind: "project"; readonly input: Plan; readonly columns: readonly Computed[] }
  /** Keeps all of its input's columns, so that a later sort or filter can use those that a SELECT left out. */
  | { readonly kind: "extend"; readonly input: Plan; readonly columns: readonly Computed[] }
  | { readonly kind: "filter"; readonly input: Plan; readonly condition: Expr }
  | {
      readonly kind: "aggregate";
      readonly input: Plan;
      readonly keys: readonly Column[];
      readonly columns: readonly Computed[];
    }
  | { readonly kind: "distinct"; readonly input: Plan }
  | { readonly kind: "sort"; readonly input: Plan; readonly keys: readonly SortKey[] }
  | { readonly kind: "limit"; readonly input: Plan; readonly limit: number | undefined; readonly offset: number }
  /** A row for each element of `list`; with `isOuter`, one of NULLs where there is none. */
  | {
      readonly kind: "unnest";
      readonly input: Plan;
      readonly list: Column;
      readonly element: Column;
      readonly position: Column | undefined;
      readonly isOuter: boolean;
    };

export const ONE_ROW_PLAN: Plan = { kind: "rows", output: [], rows: [[]] };

export const kept = (column: Column): Computed => ({ column, expr: column });
export const project = (input: Plan, columns: readonly Computed[]): Plan => ({ kind: "project", input, columns });
export const extend = (input: Plan, columns: readonly Computed[]): Plan =>
  columns.length === 0 ? input : { kind: "extend", input, columns };

export function outputOf(plan: Plan): readonly Column[] {
  if ("output" in plan) return plan.output;
  const made = "columns" in plan ? plan.columns.map(({ column }) => column) : [];
  switch (plan.kind) {
    case "join":
      return [...outputOf(plan.left), ...(plan.type === "semi" || plan.type === "anti" ? [] : outputOf(plan.right))];
    case "project":
      return made;
    case "aggregate":
      return [...plan.keys, ...made];
    case "unnest":
      return [
        ...outputOf(plan.input).filter(({ id }) => id !== plan.list.id),
        plan.element,
        ...(plan.position ? [plan.position] : []),
      ];
    default:
      return [...outputOf(plan.input), ...made];
  }
}

export function mapInputs(plan: Plan, change: (input: Plan) => Plan): Plan {
  if (plan.kind === "join") return { ...plan, left: change(plan.left), right: change(plan.right) };
  if (plan.kind === "setOperation") return { ...plan, inputs: plan.inputs.map((input) => change(input)) };
  return "input" in plan ? { ...plan, input: change(plan.input) } : plan;
}

export const inputsOf = (plan: Plan): readonly Plan[] =>
  plan.kind === "join"
    ? [plan.left, plan.right]
    : plan.kind === "setOperation"
      ? plan.inputs
      : "input" in plan
        ? [plan.input]
        : [];

/** The node with each of its own expressions replaced. */
export function mapExprs(plan: Plan, change: (expr: Expr) => Expr): Plan {
  if ("columns" in plan)
    return { ...plan, columns: plan.columns.map(({ column, expr }) => ({ column, expr: change(expr) })) };
  if (plan.kind === "sort") return { ...plan, keys: plan.keys.map((key) => ({ ...key, by: change(key.by) })) };
  if (plan.kind === "filter") return { ...plan, condition: change(plan.condition) };
  if (plan.kind !== "join") return plan;
  return {
    ...plan,
    condition: change(plan.condition),
    bindings: plan.bindings.map(({ id, expr }) => ({ id, expr: change(expr) })),
  };
}

export function exprsOf(plan: Plan): readonly Expr[] {
  const exprs: Expr[] = [];
  mapExprs(plan, (expr) => exprs[exprs.push(expr) - 1] as Expr);
  return exprs;
}

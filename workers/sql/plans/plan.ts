/** Queries after analysis. Nothing here is SQL text. */

import { appended } from "../../../shared/lists.ts";
import type { Dataset } from "../../rdd/plans/dataset.ts";
import type { DuckStatement } from "../duckdb/statement.ts";
import type { JoinType } from "../syntax/ast.ts";
import { type StructType, structOf } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import type { Binding, Column, Expr, SortKey } from "./expr.ts";
import type { Feed, SourceEstimate } from "./feed.ts";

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

/** Files, a database's table, an RDD, a cache or an earlier stage. */
export interface Scannable {
  readonly label: string;
  /**
   * `native` is read by DuckDB, with all of a task's threads, and `text` partly by JavaScript. An `opaque` source has a
   * size that is only guessed and partitions of the user's choosing, and need not give the same rows twice.
   */
  readonly access: "native" | "text" | "opaque";
  /** It is fetched over a network, so each part that a filter skips is a gain. */
  readonly isRemote?: boolean;
  /** It stands for a stream, and cannot be read as it is. */
  readonly isUnbounded?: boolean;
  /** Sources with the same identity have the same rows. */
  readonly identity: string | undefined;
  estimate(scan: Scan): SourceEstimate;
  /** What EXPLAIN adds. */
  detail?(scan: Scan): string;
  /** `slots` is how many tasks can run at once. With `isDry` the feed will not be read, so no job may run for it. */
  open(scan: Scan, slots: number, isDry: boolean, nest?: Nest): Feed | Promise<Feed>;
}

/** Plans a query within the one that scans it. It runs the stages before its last, and gives that one's tasks. */
export type Nest = (plan: Plan) => Promise<Pick<Dataset, "size" | "split"> & { readonly statement: DuckStatement }>;

export interface Scan extends Leaf {
  readonly kind: "scan";
  readonly source: Scannable;
  /** A column for each of the source's. `output` has those that are used. */
  readonly all: readonly Column[];
  /** Rows that fail one of these, or come after `limit`, need not be read. The plan above still drops them. */
  readonly filters: readonly Expr[];
  readonly limit?: number | undefined;
  /** Once it is part of a stage. */
  readonly feed?: Feed | undefined;
}

export const placesOf = ({ all, output }: Pick<Scan, "all" | "output">): number[] =>
  output.map(({ id }) => all.findIndex((one) => one.id === id));

export type Plan =
  | Join
  | Scan
  | (Leaf & { readonly kind: "rows"; readonly rows: readonly Values[] })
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
  /** With `isLocal`, only within each partition. */
  | {
      readonly kind: "sort";
      readonly input: Plan;
      readonly keys: readonly SortKey[];
      readonly isLocal?: boolean | undefined;
    }
  /** By the hash of `by`, or evenly. Without `shuffles` it only joins partitions. */
  | {
      readonly kind: "repartition";
      readonly input: Plan;
      readonly count: number | undefined;
      readonly by: readonly Expr[];
      readonly shuffles: boolean;
    }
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

export type PlanOf<Kind extends Plan["kind"]> = Extract<Plan, { readonly kind: Kind }>;

export const scanOf = (source: Scannable, output: readonly Column[]): Scan => ({
  kind: "scan",
  source,
  all: output,
  output,
  filters: [],
});

export const ONE_ROW_PLAN: Plan = { kind: "rows", output: [], rows: [[]] };

export const kept = (column: Column): Computed => ({ column, expr: column });
export const project = (input: Plan, columns: readonly Computed[]): Plan => ({ kind: "project", input, columns });
export const extend = (input: Plan, columns: readonly Computed[]): Plan =>
  columns.length === 0 ? input : { kind: "extend", input, columns };

export const joined = (type: JoinType, left: Plan, right: Plan, condition: Expr): Join => ({
  kind: "join",
  type,
  left,
  right,
  condition,
  bindings: [],
});
export const limited = (input: Plan, limit: number): Plan => ({ kind: "limit", input, limit, offset: 0 });

export const schemaOf = (output: readonly Column[]): StructType =>
  structOf(output.map(({ text, type }) => ({ name: text, type })));

export const idsOf = (plan: Plan): Set<number> => new Set(outputOf(plan).map(({ id }) => id));

/** With exactly these of its columns, in this order. */
export function narrowed(plan: Plan, columns: readonly Column[]): Plan {
  const own = outputOf(plan);
  const isSame = own.length === columns.length && own.every(({ id }, place) => id === columns[place]?.id);
  return isSame ? plan : project(plan, columns.map(kept));
}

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
  if (plan.kind === "repartition") return { ...plan, by: plan.by.map((expr) => change(expr)) };
  if (plan.kind !== "join") return plan;
  return {
    ...plan,
    condition: change(plan.condition),
    bindings: plan.bindings.map(({ id, expr }) => ({ id, expr: change(expr) })),
  };
}

export function exprsOf(plan: Plan): readonly Expr[] {
  const exprs: Expr[] = [];
  mapExprs(plan, (expr) => appended(exprs, expr));
  return exprs;
}

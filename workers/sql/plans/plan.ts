/** Logical plans, which are queries after analysis. They are plain data, and nothing in them is SQL text. */

import { postOrder } from "../common/graphs.ts";
import { type StructType, structOf } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import type { Binding, Column, Expr, SortKey } from "./expr.ts";

/** A new column and how it is computed. */
export interface ComputedColumn {
  readonly column: Column;
  readonly expr: Expr;
}

export type JoinType = "inner" | "left" | "right" | "full" | "semi" | "anti";

export interface Join {
  readonly kind: "join";
  readonly type: JoinType;
  readonly left: LogicalPlan;
  readonly right: LogicalPlan;
  readonly condition: Expr;
  /** The values of the left row that the right side of a lateral join uses. */
  readonly bindings: readonly Binding[];
}

/** A query that is computed once, however often it is used. With `step`, it is recursive. */
export interface SharedQuery {
  readonly id: number;
  readonly plan: LogicalPlan;
  readonly step?: LogicalPlan | undefined;
}

interface Leaf {
  readonly output: readonly Column[];
}

/** The handle by which a plan refers to files, a database's table, an RDD, a cache or an earlier stage. */
export interface TableHandle {
  /** What EXPLAIN and the status call the table. It holds no secret. */
  readonly label: string;
  /**
   * A `native` table is read by DuckDB, with all of a task's threads, and a `text` table partly by JavaScript. The size
   * of an `opaque` table is only guessed, its partitions are the user's choice, and it need not give the same rows twice.
   */
  readonly access: "native" | "text" | "opaque";
  /** The table is fetched over a network, so every part that a filter skips saves a transfer. */
  readonly isRemote?: boolean | undefined;
  /** The table stands for a stream, and cannot be read as it is. */
  readonly isUnbounded?: boolean | undefined;
  /** Tables with the same identity have the same rows. A table without an identity is never taken to equal another. */
  readonly identity: string | undefined;
}

export interface Scan extends Leaf {
  readonly kind: "scan";
  readonly table: TableHandle;
  /** One column for each of the table's columns. `output` has only those that the query uses. */
  readonly all: readonly Column[];
  /**
   * A source may skip rows that fail one of these filters or come after `limit`. The plan above drops them in any case.
   */
  readonly filters: readonly Expr[];
  readonly limit?: number | undefined;
  /** The handle of the scan's partitions, once the planner has made it part of a stage. */
  readonly opened?: { readonly partitionCount: number } | undefined;
}

/** The index in the table of each column that the scan reads. */
export const ordinalsOf = ({ all, output }: Pick<Scan, "all" | "output">): number[] => {
  const ordinals = new Map(all.map(({ id }, ordinal) => [id, ordinal]));
  return output.map(({ id }) => ordinals.get(id) ?? -1);
};

export type LogicalPlan =
  | Join
  | Scan
  | (Leaf & { readonly kind: "rows"; readonly rows: readonly Values[] })
  /** Inside its own step, a reference to a recursive query has only the `id`, and `shared` is undefined. */
  | (Leaf & { readonly kind: "shared"; readonly id: number; readonly shared: SharedQuery | undefined })
  | (Leaf & {
      readonly kind: "setOperation";
      readonly operator: "union" | "intersect" | "except";
      readonly isAll: boolean;
      readonly inputs: readonly LogicalPlan[];
    })
  | { readonly kind: "project"; readonly input: LogicalPlan; readonly columns: readonly ComputedColumn[] }
  /**
   * `extend` adds columns and keeps all its input's, so that a later sort or filter can use those that a SELECT left
   * out.
   */
  | { readonly kind: "extend"; readonly input: LogicalPlan; readonly columns: readonly ComputedColumn[] }
  | { readonly kind: "filter"; readonly input: LogicalPlan; readonly condition: Expr }
  | {
      readonly kind: "aggregate";
      readonly input: LogicalPlan;
      readonly keys: readonly Column[];
      readonly columns: readonly ComputedColumn[];
    }
  | { readonly kind: "distinct"; readonly input: LogicalPlan }
  /** With `isLocal`, rows are sorted only within each partition. */
  | {
      readonly kind: "sort";
      readonly input: LogicalPlan;
      readonly keys: readonly SortKey[];
      readonly isLocal?: boolean | undefined;
    }
  /**
   * Rows are distributed by the hash of `by`, or evenly if that is empty. Without `shuffles`, partitions are only
   * merged.
   */
  | {
      readonly kind: "repartition";
      readonly input: LogicalPlan;
      readonly count: number | undefined;
      readonly by: readonly Expr[];
      readonly shuffles: boolean;
    }
  | { readonly kind: "limit"; readonly input: LogicalPlan; readonly limit: number | undefined; readonly offset: number }
  /**
   * `unnest` gives a row for each element of `list`. With `isOuter`, a list without elements gives one row of NULLs.
   */
  | {
      readonly kind: "unnest";
      readonly input: LogicalPlan;
      readonly list: Column;
      readonly element: Column;
      readonly position: Column | undefined;
      readonly isOuter: boolean;
    };

export type PlanOf<Kind extends LogicalPlan["kind"]> = Extract<LogicalPlan, { readonly kind: Kind }>;

/** A plan with exactly the query's columns, in their order. Each column has its name as its `text`. */
export interface AnalyzedPlan {
  readonly plan: LogicalPlan;
  readonly output: readonly Column[];
}

export const ONE_ROW_PLAN: LogicalPlan = { kind: "rows", output: [], rows: [[]] };

/** Makes the item of a projection that passes a column on unchanged. */
export const kept = (column: Column): ComputedColumn => ({ column, expr: column });
export const project = (input: LogicalPlan, columns: readonly ComputedColumn[]): LogicalPlan => ({
  kind: "project",
  input,
  columns,
});
export const extend = (input: LogicalPlan, columns: readonly ComputedColumn[]): LogicalPlan =>
  columns.length === 0 ? input : { kind: "extend", input, columns };

export const joinPlans = (type: JoinType, left: LogicalPlan, right: LogicalPlan, condition: Expr): Join => ({
  kind: "join",
  type,
  left,
  right,
  condition,
  bindings: [],
});
export const limited = (input: LogicalPlan, limit: number): LogicalPlan => ({ kind: "limit", input, limit, offset: 0 });

export const schemaOf = (output: readonly Column[]): StructType =>
  structOf(output.map((column) => ({ ...column, name: column.text })));

export const idsOf = (plan: LogicalPlan): Set<number> => new Set(outputOf(plan).map(({ id }) => id));

/**
 * Returns a plan with exactly these of the plan's columns, in this order. It adds a projection only if one is needed.
 */
export function selectColumns(plan: LogicalPlan, columns: readonly Column[]): LogicalPlan {
  const own = outputOf(plan);
  const isSame = own.length === columns.length && own.every(({ id }, index) => id === columns[index]?.id);
  return isSame ? plan : project(plan, columns.map(kept));
}

/** The inputs whose columns the node passes on, before any that it adds. */
function passedInputsOf(plan: LogicalPlan): readonly LogicalPlan[] {
  if ("output" in plan || plan.kind === "project" || plan.kind === "aggregate") return [];
  return plan.kind === "join" && (plan.type === "semi" || plan.type === "anti") ? [plan.left] : inputsOf(plan);
}

const outputs = new WeakMap<LogicalPlan, readonly Column[]>();

/**
 * Lists a plan's columns. Only the result for `plan` is cached, since caching one for each node below would take memory
 * quadratic in the length of a chain.
 */
export function outputOf(plan: LogicalPlan): readonly Column[] {
  if ("output" in plan) return plan.output;
  const known = outputs.get(plan);
  if (known) return known;
  const columns: Column[] = [];
  const consumed = new Set<number>();
  for (const node of postOrder<LogicalPlan>([plan], (one) => (outputs.has(one) ? [] : passedInputsOf(one)))) {
    if (node.kind === "unnest") consumed.add(node.list.id);
    for (const column of outputs.get(node) ?? columnsAddedBy(node)) columns.push(column);
  }
  const output = consumed.size > 0 ? columns.filter(({ id }) => !consumed.has(id)) : columns;
  outputs.set(plan, output);
  return output;
}

function columnsAddedBy(node: LogicalPlan): readonly Column[] {
  if ("output" in node) return node.output;
  if (node.kind === "unnest") return node.position ? [node.element, node.position] : [node.element];
  const computed = "columns" in node ? node.columns.map(({ column }) => column) : [];
  return node.kind === "aggregate" ? [...node.keys, ...computed] : computed;
}

/** Replaces a node's inputs, given in the order of `inputsOf`. If none has changed, it returns the same object. */
export function withInputs(plan: LogicalPlan, inputs: readonly LogicalPlan[]): LogicalPlan {
  if (inputsOf(plan).every((input, index) => input === inputs[index])) return plan;
  const [first, second] = inputs as [LogicalPlan, LogicalPlan];
  if (plan.kind === "join") return { ...plan, left: first, right: second };
  if (plan.kind === "setOperation") return { ...plan, inputs };
  return "input" in plan ? { ...plan, input: first } : plan;
}

export const mapInputs = (plan: LogicalPlan, change: (input: LogicalPlan) => LogicalPlan): LogicalPlan =>
  withInputs(
    plan,
    inputsOf(plan).map((input) => change(input)),
  );

export function inputsOf(plan: LogicalPlan): readonly LogicalPlan[] {
  if (plan.kind === "join") return [plan.left, plan.right];
  if (plan.kind === "setOperation") return plan.inputs;
  return "input" in plan ? [plan.input] : [];
}

/** Applies `change` to each of the node's own expressions. Its inputs are left alone. */
export function mapExprs(plan: LogicalPlan, change: (expr: Expr) => Expr): LogicalPlan {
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

export function exprsOf(plan: LogicalPlan): readonly Expr[] {
  if ("columns" in plan) return plan.columns.map(({ expr }) => expr);
  if (plan.kind === "sort") return plan.keys.map(({ by }) => by);
  if (plan.kind === "filter") return [plan.condition];
  if (plan.kind === "repartition") return plan.by;
  return plan.kind === "join" ? [plan.condition, ...plan.bindings.map(({ expr }) => expr)] : [];
}

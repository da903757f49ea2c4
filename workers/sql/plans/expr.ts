import { BIGINT, BOOLEAN, type DataType, type Slot } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import type { LogicalPlan } from "./plan.ts";
import type { UserFunction } from "./user-function.ts";

/** The analyzer sets nullability and metadata, for the query's schema. The optimizer does not keep them up to date. */
interface Typed extends Slot {
  /** The expression as Spark writes it, which names a column that has no alias. It does not affect the meaning. */
  readonly text: string;
  /**
   * The length of a table's CHAR column, set on it and on expressions that only pass it on. Comparisons pad to this
   * length.
   */
  readonly charLength?: number | undefined;
}

export interface Literal extends Typed {
  readonly kind: "literal";
  readonly value: Value;
}

/** Ids are unique within a query, so a column needs no qualifier. */
export interface Column extends Typed {
  readonly kind: "column";
  readonly id: number;
}

/**
 * A `variable` is a lambda's parameter, whose id is the number of parameters that were in scope before it. An `outer`
 * is a value from the row outside a subquery.
 */
export interface Variable extends Typed {
  readonly kind: "variable" | "outer";
  readonly id: number;
}

export interface Call extends Typed {
  readonly kind: "call";
  /** `name` and `overload` together identify the entry in the table of functions. */
  readonly name: string;
  readonly overload: number;
  readonly args: readonly Expr[];
  /** If true, the call gives NULL instead of failing. */
  readonly isTry?: boolean | undefined;
  readonly isVolatile?: boolean | undefined;
  readonly user?: UserFunction | undefined;
  /**
   * The arguments of a UDF as they were written, for its errors. They are kept here because the optimizer loses their
   * text.
   */
  readonly argumentNames?: readonly string[] | undefined;
  readonly at?: string | undefined;
}

export interface SortKey {
  readonly by: Expr;
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
}

export type FrameBound = {
  readonly side: "current" | "preceding" | "following";
  readonly offset?: Literal | undefined;
};

export interface Window {
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
  readonly frame?:
    | { readonly unit: "rows" | "range"; readonly start: FrameBound; readonly end: FrameBound }
    | undefined;
}

/** A call of one of the few primitive aggregates and window functions from which all of Spark's are built. */
export interface Reduction extends Typed {
  readonly kind: "reduction";
  readonly name: string;
  readonly args: readonly Expr[];
  readonly isDistinct?: boolean | undefined;
  /** Set on a count of distinct values that may be an estimate, with at most this standard error. */
  readonly relativeError?: number | undefined;
  readonly ignoresNulls?: boolean | undefined;
  readonly filter?: Expr | undefined;
  readonly orderBy?: readonly SortKey[] | undefined;
  readonly over?: Window | undefined;
}

export interface Binding {
  readonly id: number;
  readonly expr: Expr;
}

export interface Subquery extends Typed {
  readonly kind: "subquery";
  readonly form: "scalar" | "exists" | "in";
  readonly plan: LogicalPlan;
  readonly operands: readonly Expr[];
  /** The outer query's expression for each of the subquery's `outer` variables. */
  readonly bindings: readonly Binding[];
  readonly source: string;
}

export interface Lambda extends Typed {
  readonly kind: "lambda";
  readonly params: readonly number[];
  readonly body: Expr;
  /**
   * The parts that `toSteps` has taken out of a large body. They occur only in what JavaScript evaluates, never in a
   * plan.
   */
  readonly steps?: readonly Step[] | undefined;
}

/** A part that is computed at most once for each call of its lambda. The variable `-1 - index` stands for it. */
export interface Step {
  readonly expr: Expr;
  /**
   * An eager step is computed before the body, even if no branch needs it. Its error is held back until a branch does.
   */
  readonly isEager: boolean;
}

export type Expr = Literal | Column | Variable | Call | Reduction | Subquery | Lambda;

export const literal = (
  value: Value,
  type: DataType,
  text: string = value === null ? "NULL" : String(value),
): Literal => ({ kind: "literal", value, type, text, nullable: value === null });
export const bigintOf = (value: number | bigint): Literal => literal(BigInt(value), BIGINT);
export const TRUE: Literal = literal(true, BOOLEAN);

export const withText = <E extends Expr>(expr: E, text: string): E => ({ ...expr, text });

export const isAggregate = (expr: Expr): expr is Reduction => expr.kind === "reduction" && !expr.over;
export const isWindow = (expr: Expr): expr is Reduction => expr.kind === "reduction" && expr.over !== undefined;

/** Whether computing this call twice may differ from computing it once. Its arguments are not looked at. */
export const hasEffects = (expr: Expr): boolean => expr.kind === "call" && Boolean(expr.user || expr.isVolatile);

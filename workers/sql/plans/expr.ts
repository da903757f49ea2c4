/** Expressions after analysis: plain data that is typed, with every conversion spelt out. */
import { appended } from "../../../shared/lists.ts";
import { BIGINT, BOOLEAN, type DataType, typeName } from "../types/data-type.ts";
import { identityOf, type Value } from "../types/value.ts";
import type { LogicalPlan } from "./plan.ts";
import type { UserFunction } from "./user-function.ts";

interface Typed {
  readonly type: DataType;
  /** How Spark writes it, which names a column that has no alias. It has no part in the meaning. */
  readonly text: string;
  /** Of a table's CHAR column, and of what merely passes it on. Comparisons pad to it. */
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

/** A lambda's parameter, numbered by how many are in scope; or (`outer`) a value from the row outside a subquery. */
export interface Variable extends Typed {
  readonly kind: "variable" | "outer";
  readonly id: number;
}

export interface Call extends Typed {
  readonly kind: "call";
  /** With `overload`, its entry in the table of functions. */
  readonly name: string;
  readonly overload: number;
  readonly args: readonly Expr[];
  /** Gives NULL where it would fail. */
  readonly isTry?: boolean | undefined;
  readonly isVolatile?: boolean | undefined;
  readonly user?: UserFunction | undefined;
  /** The arguments of a user's function as they were written, for its errors. The optimizer does not keep their text. */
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

/** One of the few aggregates and window functions of which Spark's many are made. */
export interface Reduction extends Typed {
  readonly kind: "reduction";
  readonly name: string;
  readonly args: readonly Expr[];
  readonly isDistinct?: boolean | undefined;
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
  /** What each of its `outer` variables stands for. */
  readonly bindings: readonly Binding[];
  readonly source: string;
}

export interface Lambda extends Typed {
  readonly kind: "lambda";
  readonly params: readonly number[];
  readonly body: Expr;
}

export type Expr = Literal | Column | Variable | Call | Reduction | Subquery | Lambda;

export const literal = (
  value: Value,
  type: DataType,
  text: string = value === null ? "NULL" : String(value),
): Literal => ({ kind: "literal", value, type, text });
export const bigintOf = (value: number | bigint): Literal => literal(BigInt(value), BIGINT);
export const TRUE: Literal = literal(true, BOOLEAN);

export const withText = <E extends Expr>(expr: E, text: string): E => ({ ...expr, text });

/** The one walk: the expression with each direct child replaced. It does not enter a subquery's plan. */
export function mapChildren(expr: Expr, change: (child: Expr) => Expr): Expr {
  const all = (children: readonly Expr[]): Expr[] => children.map((child) => change(child));
  const keys = (sortKeys: readonly SortKey[]): SortKey[] => sortKeys.map((key) => ({ ...key, by: change(key.by) }));
  switch (expr.kind) {
    case "call":
      return { ...expr, args: all(expr.args) };
    case "lambda":
      return { ...expr, body: change(expr.body) };
    case "subquery":
      return {
        ...expr,
        operands: all(expr.operands),
        bindings: expr.bindings.map(({ id, expr: bound }) => ({ id, expr: change(bound) })),
      };
    case "reduction": {
      const { args, filter, orderBy, over } = expr;
      const window = over && { ...over, partitionBy: all(over.partitionBy), orderBy: keys(over.orderBy) };
      return {
        ...expr,
        args: all(args),
        filter: filter && change(filter),
        orderBy: orderBy && keys(orderBy),
        over: window,
      };
    }
    default:
      return expr;
  }
}

export function childrenOf(expr: Expr): readonly Expr[] {
  if (expr.kind === "call") return expr.args;
  const children: Expr[] = [];
  mapChildren(expr, (child) => appended(children, child));
  return children;
}

/** From the top down: where `change` gives a replacement, the walk goes no deeper. */
export const rewrite = (expr: Expr, change: (part: Expr) => Expr | undefined): Expr =>
  change(expr) ?? mapChildren(expr, (child) => rewrite(child, change));

export const contains = (expr: Expr, test: (part: Expr) => boolean): boolean =>
  test(expr) || childrenOf(expr).some((child) => contains(child, test));

export function columnsIn(expr: Expr, found: Set<number> = new Set()): Set<number> {
  if (expr.kind === "column") found.add(expr.id);
  for (const child of childrenOf(expr)) columnsIn(child, found);
  return found;
}

export const isAggregate = (expr: Expr): expr is Reduction => expr.kind === "reduction" && !expr.over;
export const isWindow = (expr: Expr): expr is Reduction => expr.kind === "reduction" && expr.over !== undefined;
export const isVolatile = (expr: Expr): boolean =>
  contains(expr, (part) => part.kind === "call" && part.isVolatile === true);

/** Of the call itself: whether computing it twice may differ from computing it once. */
export const hasEffects = (expr: Expr): boolean => expr.kind === "call" && Boolean(expr.user || expr.isVolatile);

/** Whether it can be worked out without a row. */
export function isConstant(expr: Expr, bound: readonly number[] = []): boolean {
  if (expr.kind === "lambda") return isConstant(expr.body, [...bound, ...expr.params]);
  if (expr.kind === "call") return !expr.isVolatile && !expr.user && expr.args.every((arg) => isConstant(arg, bound));
  return expr.kind === "literal" || (expr.kind === "variable" && bound.includes(expr.id));
}

const COMMUTATIVE = new Set(["$+", "$*", "=", "<=>", "&", "|", "^"]);
const fingerprints = new WeakMap<Expr, string>();

/** Equal for expressions that mean the same. */
export function fingerprint(expr: Expr): string {
  const known = fingerprints.get(expr);
  if (known !== undefined) return known;
  const parts = childrenOf(expr).map(fingerprint);
  let head: unknown;
  if (expr.kind === "literal") head = expr.value === null ? null : String(identityOf(expr.value));
  else if (expr.kind === "call") head = [expr.name, expr.overload, expr.isTry ?? false, expr.user?.id];
  else if (expr.kind === "subquery") head = [expr.form, expr.source];
  else if (expr.kind === "reduction")
    head = [expr.name, !expr.isDistinct, !expr.ignoresNulls, !expr.filter, shapeOf(expr)];
  else if (expr.kind !== "lambda") head = expr.id;
  const print = `${expr.kind}${JSON.stringify(head)}${typeName(expr.type)}(${expr.kind === "call" && COMMUTATIVE.has(expr.name) ? parts.sort() : parts})`;
  fingerprints.set(expr, print);
  return print;
}

function shapeOf({ orderBy = [], over }: Reduction): unknown {
  const directions = (keys: readonly SortKey[]): boolean[] => keys.flatMap((key) => [key.isDescending, key.nullsFirst]);
  const bounds = [over?.frame?.start, over?.frame?.end].map((bound) => `${bound?.side} ${bound?.offset?.value}`);
  return [directions(orderBy), over && [over.partitionBy.length, directions(over.orderBy), over.frame?.unit, bounds]];
}

import { postOrder } from "../common/graphs.ts";
import { BOOLEAN } from "../types/data-type.ts";
import { type Call, type Expr, TRUE } from "./expr.ts";
import { isLarge } from "./expr-traits.ts";
import { columnsIn } from "./expr-walk.ts";
import { idsOf, type Join, type LogicalPlan } from "./plan.ts";

export const isCallOf = <Name extends string>(
  expr: Expr,
  ...names: readonly Name[]
): expr is Call & { readonly name: Name } => expr.kind === "call" && !expr.user && names.includes(expr.name as Name);

/**
 * Builds a call of a BOOLEAN function that has one overload. It adds no casts, so the arguments must have the right
 * types.
 */
export const booleanCall = (name: string, ...args: readonly Expr[]): Expr => ({
  kind: "call",
  name,
  overload: 0,
  args,
  type: BOOLEAN,
  text: name,
});

/** Lists the terms of nested ANDs or ORs, from left to right. A shared term is listed once. */
export function termsOf(expr: Expr, connective: "and" | "or" = "and"): readonly Expr[] {
  const isTrue = (term: Expr): boolean => connective === "and" && term.kind === "literal" && term.value === true;
  const parts = postOrder([expr], (part) => (isCallOf(part, connective) ? part.args : []));
  return parts.filter((part) => !isCallOf(part, connective) && !isTrue(part));
}

export const allOf = (terms: readonly Expr[]): Expr =>
  terms.length > 1 ? booleanCall("and", ...terms) : (terms[0] ?? TRUE);

export const addFilter = (input: LogicalPlan, terms: readonly Expr[]): LogicalPlan =>
  terms.length > 0 ? { kind: "filter", input, condition: allOf(terms) } : input;

/** An equi-join term, which is true only if its left and right values are equal. */
export interface Equality {
  readonly term: Expr;
  readonly left: Expr;
  readonly right: Expr;
  readonly isNullSafe: boolean;
}

export function equalityOf(
  term: Expr,
  isLeft: (side: Expr) => boolean,
  isRight: (side: Expr) => boolean,
): Equality | undefined {
  if (!isCallOf(term, "=", "==", "<=>", "equal_null")) return undefined;
  const [left, right] = (isLeft(term.args[0] as Expr) ? term.args : term.args.toReversed()) as [Expr, Expr];
  return isLeft(left) && isRight(right) ? { term, left, right, isNullSafe: !term.name.startsWith("=") } : undefined;
}

/** Whether the expression uses some of these columns, and no others. */
export function usesOnly(expr: Expr, ids: ReadonlySet<number> | ReadonlyMap<number, unknown>): boolean {
  const used = columnsIn(expr);
  return used.size > 0 && used.isSubsetOf(ids);
}

export function equalitiesOf({ left, right, condition }: Join): Equality[] {
  const leftIds = idsOf(left);
  const rightIds = idsOf(right);
  return termsOf(condition).flatMap(
    (term) =>
      equalityOf(
        term,
        (side) => usesOnly(side, leftIds),
        (side) => usesOnly(side, rightIds),
      ) ?? [],
  );
}

const NULL_INTOLERANT = [
  "=",
  "==",
  "<",
  "<=",
  ">",
  ">=",
  "$cast",
  "$+",
  "$-",
  "$*",
  "$/",
  "not",
  "like",
  "$decimalSum",
  "$decimalAverage",
  "$narrowed",
] as const;

/** Whether the term cannot be true for a row in which all of these columns are NULL. */
export function rejectsNulls(term: Expr, ids: ReadonlySet<number>): boolean {
  if (isLarge(term)) return false;
  const isNull = (expr: Expr): boolean => {
    if (expr.kind === "column") return ids.has(expr.id);
    if (isCallOf(expr, "in")) return isNull(expr.args[0] as Expr);
    return isCallOf(expr, ...NULL_INTOLERANT) && expr.args.some(isNull);
  };
  if (isCallOf(term, "and", "or"))
    return term.args[term.name === "and" ? "some" : "every"]((arg) => rejectsNulls(arg, ids));
  return isNull(isCallOf(term, "isnotnull") ? (term.args[0] as Expr) : term);
}

/** The walks over an expression. None of them enters the plan of a subquery. */

import { bottomUpFunction, postOrder } from "../common/graphs.ts";
import type { Expr, SortKey } from "./expr.ts";

const NO_CHILDREN: readonly Expr[] = [];

export function childrenOf(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case "call":
      return expr.args;
    case "lambda":
      return [expr.body];
    case "subquery":
      return [...expr.operands, ...expr.bindings.map((binding) => binding.expr)];
    case "reduction": {
      const { args, filter, orderBy = [], over } = expr;
      const keys = [...(over?.orderBy ?? []), ...orderBy].map(({ by }) => by);
      return [...args, ...(filter ? [filter] : []), ...(over?.partitionBy ?? []), ...keys];
    }
    default:
      return NO_CHILDREN;
  }
}

/**
 * Replaces an expression's children, given in the order of `childrenOf`. If none has changed it returns the same
 * object, so that a shared part stays shared.
 */
export function withChildren(expr: Expr, children: readonly Expr[]): Expr {
  if (childrenOf(expr).every((child, index) => child === children[index])) return expr;
  let index = 0;
  const next = (): Expr => children[index++] as Expr;
  const nextKeys = (keys: readonly SortKey[]): SortKey[] => keys.map((key) => ({ ...key, by: next() }));
  switch (expr.kind) {
    case "call":
      return { ...expr, args: children };
    case "lambda":
      return { ...expr, body: next() };
    case "subquery":
      return {
        ...expr,
        operands: expr.operands.map(next),
        bindings: expr.bindings.map(({ id }) => ({ id, expr: next() })),
      };
    case "reduction": {
      const args = expr.args.map(next);
      const filter = expr.filter && next();
      const over = expr.over && {
        ...expr.over,
        partitionBy: expr.over.partitionBy.map(next),
        orderBy: nextKeys(expr.over.orderBy),
      };
      return { ...expr, args, filter, over, orderBy: expr.orderBy && nextKeys(expr.orderBy) };
    }
    default:
      return expr;
  }
}

export const mapChildren = (expr: Expr, change: (child: Expr) => Expr): Expr =>
  withChildren(
    expr,
    childrenOf(expr).map((child) => change(child)),
  );

/** Lists each distinct part of the expressions, after its children. */
export const partsOfExprs = (exprs: readonly Expr[]): Expr[] => postOrder(exprs, childrenOf);

/**
 * Makes a rewrite from the top down: where `change` gives a replacement, the walk goes no deeper. A part is rewritten
 * once, so pass all the expressions of a node to one rewriter, and what they share stays shared.
 */
export function rewriter(change: (part: Expr) => Expr | undefined): (expr: Expr) => Expr {
  const results = new Map<Expr, Expr>();
  const isDone = (part: Expr): boolean => {
    const replacement = results.get(part) ?? change(part);
    if (replacement) results.set(part, replacement);
    return replacement !== undefined;
  };
  const resultOf = (part: Expr): Expr => results.get(part) as Expr;
  return (root) => {
    for (const part of postOrder([root], childrenOf, isDone)) results.set(part, mapChildren(part, resultOf));
    return resultOf(root);
  };
}

export const rewrite = (expr: Expr, change: (part: Expr) => Expr | undefined): Expr => rewriter(change)(expr);

/** Like `rewriter`, but from the leaves up: `change` gets each part with its children changed already. */
export const transformer = (change: (part: Expr) => Expr): ((expr: Expr) => Expr) =>
  bottomUpFunction(childrenOf, (part: Expr, resultOf) => change(mapChildren(part, resultOf)));

/** Makes a rewrite that replaces each of these columns by its expression. */
export const substitution = (replacements: ReadonlyMap<number, Expr>): ((expr: Expr) => Expr) =>
  rewriter((part) => (part.kind === "column" ? replacements.get(part.id) : undefined));

/** Makes a test of whether any part of an expression passes `test`. It remembers its answer for each part. */
export const anyPart = (test: (part: Expr) => boolean): ((expr: Expr) => boolean) =>
  bottomUpFunction(childrenOf, (part: Expr, resultOf) => test(part) || childrenOf(part).some(resultOf));

/**
 * Whether any part passes the test. To ask this of many expressions that may share parts, use `anyPart`, which caches.
 */
export const contains = (expr: Expr, test: (part: Expr) => boolean): boolean => partsOfExprs([expr]).some(test);

/** The ids of the columns that the expressions use. */
export function columnsIn(exprs: Expr | readonly Expr[]): Set<number> {
  const ids = new Set<number>();
  for (const part of partsOfExprs("kind" in exprs ? [exprs] : exprs)) if (part.kind === "column") ids.add(part.id);
  return ids;
}

export const substitute = (expr: Expr, replacements: ReadonlyMap<number, Expr>): Expr =>
  substitution(replacements)(expr);

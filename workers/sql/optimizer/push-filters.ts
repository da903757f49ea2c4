/** Moves each term of a filter as near to the sources as it can go, and tells the scans which have reached them. */

import { isCostly } from "../functions/evaluate.ts";
import { allOf, equalitiesOf, filtered, rejectsNulls, usesOnly } from "../plans/conditions.ts";
import {
  type Column,
  columnsIn,
  contains,
  type Expr,
  fingerprint,
  hasEffects,
  isVolatile,
  isWindow,
} from "../plans/expr.ts";
import { mayFail } from "../plans/failures.ts";
import { idsOf, type Join, type LogicalPlan, mapInputs, outputOf, type PlanOf } from "../plans/plan.ts";
import { comparisonOf } from "../plans/predicate.ts";
import { isPure } from "../plans/traits.ts";
import { splitBy, substituted } from "../plans/walk.ts";
import { holds, isFloating } from "../types/data-type.ts";
import { factoredTerms, impliedFor } from "./factor-conditions.ts";
import type { Rule } from "./rule.ts";

/** A term may grow to this as it takes in the expressions of the columns that it uses. */
const LONGEST_FINGERPRINT = 2000;

const isSimple = (term: Expr): boolean => comparisonOf(term, (id) => id) !== undefined;
const withoutTwins = (terms: readonly Expr[]): Expr[] => [
  ...new Map(terms.map((term) => [isPure(term) ? fingerprint(term) : term, term])).values(),
];

/** Equal floats can differ in the sign of zero, so a test may tell apart two rows of one group. */
const exactIds = (keys: readonly Expr[]): Set<number> =>
  new Set(keys.flatMap((key) => (key.kind === "column" && !holds(key.type, isFloating) ? key.id : [])));

function belowColumns(node: PlanOf<"project" | "extend">, terms: readonly Expr[]): LogicalPlan {
  const meanings = new Map(node.columns.map(({ column, expr }) => [column.id, expr]));
  const windows = node.columns.flatMap(({ expr }) => (isWindow(expr) ? [exactIds(expr.over?.partitionBy ?? [])] : []));
  const isFixed = terms.length > 0 && node.columns.some(({ expr }) => isVolatile(expr));
  const costly = new Set(
    node.columns.flatMap(({ column, expr }) => (terms.length > 0 && isCostly(expr) ? column.id : [])),
  );
  const [moved, left] = splitBy(terms, (term) => {
    const below = substituted(term, meanings);
    const isCheap =
      columnsIn(term).isDisjointFrom(costly) &&
      fingerprint(below).length <= fingerprint(term).length + LONGEST_FINGERPRINT;
    return !isFixed && isPure(below) && isCheap && windows.every((keys) => columnsIn(below).isSubsetOf(keys));
  });
  return filtered(
    {
      ...node,
      input: push(
        node.input,
        moved.map((term) => substituted(term, meanings)),
      ),
    },
    left,
  );
}

/** An outer join whose added rows are all filtered out need not add them. */
function typeUnder({ type }: Join, terms: readonly Expr[], leftIds: Set<number>, rightIds: Set<number>): Join["type"] {
  if (type === "semi" || type === "anti") return type;
  const keepsLeft = (type === "left" || type === "full") && !terms.some((term) => rejectsNulls(term, rightIds));
  const keepsRight = (type === "right" || type === "full") && !terms.some((term) => rejectsNulls(term, leftIds));
  return keepsLeft ? (keepsRight ? "full" : "left") : keepsRight ? "right" : "inner";
}

function belowJoin(node: Join, terms: readonly Expr[]): LogicalPlan {
  if (node.bindings.length > 0 || isVolatile(node.condition)) return filtered(mapInputs(node, pushFilters), terms);
  const ids = [idsOf(node.left), idsOf(node.right)] as const;
  const type = typeUnder(node, terms, ...ids);
  let above = terms;
  let own = factoredTerms(node.condition);
  if (type === "inner") [above, own] = [[], [...own, ...terms]];
  // A term from above may go to a side that is never padded with NULLs, and one of the join's own to a side whose
  // rows count only if they match.
  const takesAbove = [type !== "right" && type !== "full", type === "right"];
  const takesOwn = [["inner", "right", "semi"].includes(type), type !== "right" && type !== "full"];
  const moved = ids.map((side, place) => {
    const goes = (term: Expr): boolean => isPure(term) && usesOnly(term, side);
    const fromAbove = takesAbove[place] ? above : [];
    const fromOwn = takesOwn[place] ? own : [];
    if (takesAbove[place]) above = above.filter((term) => !goes(term));
    if (takesOwn[place]) own = own.filter((term) => !goes(term));
    return [...fromOwn, ...fromAbove].flatMap((term) => (goes(term) ? term : impliedFor(term, side, isSimple)));
  });
  const join = { ...node, type, condition: allOf(withoutTwins(own)) };
  // What is known of one side's key holds for the other's, in the rows that match.
  const pairs = equalitiesOf(join).flatMap(({ left, right }) =>
    left.kind === "column" && right.kind === "column" ? [[left, right]] : [],
  );
  const [left, right] = [node.left, node.right].map((side, place) => {
    const twins = new Map(pairs.map((pair) => [(pair[1 - place] as Column).id, pair[place] as Column]));
    const copied = takesOwn[place]
      ? (moved[1 - place] ?? []).filter((term) => isSimple(term) && usesOnly(term, twins))
      : [];
    return push(side, [...(moved[place] ?? []), ...copied.map((term) => substituted(term, twins))]);
  }) as [LogicalPlan, LogicalPlan];
  return filtered({ ...join, left, right }, above);
}

function belowKeys(node: LogicalPlan, ids: ReadonlySet<number>, terms: readonly Expr[]): LogicalPlan {
  const [moved, left] = splitBy(terms, (term) => usesOnly(term, ids));
  return filtered(
    mapInputs(node, (input) => push(input, moved)),
    left,
  );
}

/** All of `terms` are pure. */
function push(plan: LogicalPlan, terms: readonly Expr[]): LogicalPlan {
  switch (plan.kind) {
    case "filter": {
      if (isVolatile(plan.condition)) return filtered(mapInputs(plan, pushFilters), terms);
      const all = [...factoredTerms(plan.condition), ...terms];
      // What may fail stays behind a function of the program's, which may be there to guard it.
      const guardAt = all.findIndex((term) => contains(term, hasEffects));
      const isGuarded = (term: Expr): boolean => guardAt >= 0 && all.indexOf(term) > guardAt && mayFail(term);
      const [moved, left] = splitBy(all, (term) => isPure(term) && !isGuarded(term));
      return filtered(push(plan.input, moved), left);
    }
    case "scan":
      return filtered(
        terms.length > 0 ? { ...plan, filters: withoutTwins([...plan.filters, ...terms]) } : plan,
        withoutTwins(terms),
      );
    case "project":
    case "extend":
      return belowColumns(plan, terms);
    case "join":
      return belowJoin(plan, terms);
    case "aggregate":
      return belowKeys(plan, exactIds(plan.keys), terms);
    case "distinct":
      return belowKeys(plan, exactIds(outputOf(plan)), terms);
    case "sort":
    case "unnest":
    case "repartition":
      return belowKeys(plan, idsOf(plan.input), terms);
    case "setOperation": {
      const isPlain = plan.operator === "union" && plan.isAll;
      const [moved, left] = splitBy(terms, (term) => isPlain || usesOnly(term, exactIds(plan.output)));
      const inBranch = (input: LogicalPlan): LogicalPlan => {
        const meanings = new Map(outputOf(input).map((column, place) => [(plan.output[place] as Column).id, column]));
        return push(
          input,
          moved.map((term) => substituted(term, meanings)),
        );
      };
      return filtered(mapInputs(plan, inBranch), left);
    }
    case "limit":
    case "rows":
    case "shared":
      return filtered(mapInputs(plan, pushFilters), terms);
  }
}

const pushFilters = (query: LogicalPlan): LogicalPlan => push(query, []);

/**
 * Drops rows as early as possible, and lets scans skip files. A term passes only a node that would keep or drop the
 * same rows after it, and never passes a term that guards it from failing.
 */
export const PUSH_FILTERS: Rule = { name: "PushFilters", apply: pushFilters };

/** Moves each term of a filter as near to the sources as it can go, and tells the scans which have reached them. */

import { splitBy } from "../../../shared/lists.ts";
import type { Recursion } from "../common/graphs.ts";
import { complete, descend, descendEach } from "../common/graphs.ts";
import { isCostly } from "../functions/evaluate.ts";
import { allOf, equalitiesOf, filtered, rejectsNulls, usesOnly } from "../plans/conditions.ts";
import { type Column, type Expr, isWindow } from "../plans/expr.ts";
import { heightOf, holdsEffects, isPure, isVolatile, treeSizeOf } from "../plans/expr-traits.ts";
import { columnsIn, substitute, substitution } from "../plans/expr-walk.ts";
import { mayFail } from "../plans/failures.ts";
import { fingerprint } from "../plans/fingerprint.ts";
import { idsOf, type Join, type LogicalPlan, outputOf, type PlanOf } from "../plans/plan.ts";
import { comparisonOf } from "../plans/predicate.ts";
import { descendInputs } from "../plans/walk.ts";
import { holds, isFloating } from "../types/data-type.ts";
import { factoredTerms, impliedFor } from "./factor-conditions.ts";
import type { Rule } from "./rule.ts";

/** A term may grow by this many parts as it takes in the expressions of the columns that it uses. */
const MOST_GROWTH = 60;
/** A term stops when it has grown this tall, so that a long chain of projections does not make it deep. */
const TALLEST_GROWN = 30;

const isSimple = (term: Expr): boolean => comparisonOf(term, (id) => id) !== undefined;
const withoutTwins = (terms: readonly Expr[]): Expr[] => [
  ...new Map(terms.map((term) => [isPure(term) ? fingerprint(term) : term, term])).values(),
];

/** Equal floats can differ in the sign of zero, so a test may tell apart two rows of one group. */
const exactIds = (keys: readonly Expr[]): Set<number> =>
  new Set(keys.flatMap((key) => (key.kind === "column" && !holds(key.type, isFloating) ? key.id : [])));

function* belowColumns(node: PlanOf<"project" | "extend">, terms: readonly Expr[]): Recursion<LogicalPlan> {
  const meanings = new Map(node.columns.map(({ column, expr }) => [column.id, expr]));
  const windows = node.columns.flatMap(({ expr }) => (isWindow(expr) ? [exactIds(expr.over?.partitionBy ?? [])] : []));
  const isFixed = terms.length > 0 && node.columns.some(({ expr }) => isVolatile(expr));
  const costly = new Set(
    node.columns.flatMap(({ column, expr }) => (terms.length > 0 && isCostly(expr) ? column.id : [])),
  );
  const inInput = substitution(meanings);
  const [moved, left] = splitBy(terms, (term) => {
    const below = inInput(term);
    const growth = treeSizeOf(below) - treeSizeOf(term);
    const isCheap =
      columnsIn(term).isDisjointFrom(costly) &&
      growth <= MOST_GROWTH &&
      (growth === 0 || heightOf(below) <= TALLEST_GROWN);
    return !isFixed && isPure(below) && isCheap && windows.every((keys) => columnsIn(below).isSubsetOf(keys));
  });
  return filtered(
    {
      ...node,
      input: yield* descend(push(node.input, moved.map(inInput))),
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

function* belowJoin(node: Join, terms: readonly Expr[]): Recursion<LogicalPlan> {
  if (node.bindings.length > 0 || isVolatile(node.condition))
    return filtered(yield* descendInputs(node, pushWithin), terms);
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
  const [left, right] = (yield* descendEach([node.left, node.right], (side, place) => {
    const twins = new Map(pairs.map((pair) => [(pair[1 - place] as Column).id, pair[place] as Column]));
    const copied = takesOwn[place]
      ? (moved[1 - place] ?? []).filter((term) => isSimple(term) && usesOnly(term, twins))
      : [];
    return push(side, [...(moved[place] ?? []), ...copied.map((term) => substitute(term, twins))]);
  })) as [LogicalPlan, LogicalPlan];
  return filtered({ ...join, left, right }, above);
}

function* belowKeys(node: LogicalPlan, ids: ReadonlySet<number>, terms: readonly Expr[]): Recursion<LogicalPlan> {
  const [moved, left] = splitBy(terms, (term) => usesOnly(term, ids));
  return filtered(yield* descendInputs(node, (input) => push(input, moved)), left);
}

/** All of `terms` are pure. */
function* push(plan: LogicalPlan, terms: readonly Expr[]): Recursion<LogicalPlan> {
  switch (plan.kind) {
    case "filter": {
      if (isVolatile(plan.condition)) return filtered(yield* descendInputs(plan, pushWithin), terms);
      // A run of filters is taken at once, since each step down would look at all the terms again.
      const conditions = [plan.condition];
      let { input } = plan;
      for (; input.kind === "filter" && isPure(input.condition) && isPure(plan.condition); input = input.input)
        conditions.push(input.condition);
      const all = [...conditions.reverse().flatMap(factoredTerms), ...terms];
      // What may fail stays behind a function of the program's, which may be there to guard it.
      const guardAt = all.findIndex(holdsEffects);
      const isGuarded = (term: Expr): boolean => guardAt >= 0 && all.indexOf(term) > guardAt && mayFail(term);
      const [moved, left] = splitBy(all, (term) => isPure(term) && !isGuarded(term));
      return filtered(yield* descend(push(input, moved)), left);
    }
    case "scan":
      return filtered(
        terms.length > 0 ? { ...plan, filters: withoutTwins([...plan.filters, ...terms]) } : plan,
        withoutTwins(terms),
      );
    case "project":
    case "extend":
      return yield* belowColumns(plan, terms);
    case "join":
      return yield* belowJoin(plan, terms);
    case "aggregate":
      return yield* belowKeys(plan, exactIds(plan.keys), terms);
    case "distinct":
      return yield* belowKeys(plan, exactIds(outputOf(plan)), terms);
    case "sort":
    case "unnest":
    case "repartition":
      return yield* belowKeys(plan, idsOf(plan.input), terms);
    case "setOperation": {
      const isPlain = plan.operator === "union" && plan.isAll;
      const [moved, left] = splitBy(terms, (term) => isPlain || usesOnly(term, exactIds(plan.output)));
      const inBranch = (input: LogicalPlan): Recursion<LogicalPlan> => {
        const meanings = new Map(outputOf(input).map((column, place) => [(plan.output[place] as Column).id, column]));
        return push(
          input,
          moved.map((term) => substitute(term, meanings)),
        );
      };
      return filtered(yield* descendInputs(plan, inBranch), left);
    }
    case "limit":
    case "rows":
    case "shared":
      return filtered(yield* descendInputs(plan, pushWithin), terms);
  }
}

const pushWithin = (plan: LogicalPlan): Recursion<LogicalPlan> => push(plan, []);

const pushFilters = (query: LogicalPlan): LogicalPlan => complete(pushWithin(query));

/**
 * Drops rows as early as possible, and lets scans skip files. A term passes only a node that would keep or drop the
 * same rows after it, and never passes a term that guards it from failing.
 */
export const PUSH_FILTERS: Rule = { name: "PushFilters", apply: pushFilters };

import { splitBy } from "../../../shared/lists.ts";
import type { Recursion } from "../common/graphs.ts";
import { complete, descend, descendEach } from "../common/graphs.ts";
import { isCostly } from "../functions/evaluate.ts";
import { addFilter, allOf, equalitiesOf, rejectsNulls, usesOnly } from "../plans/conditions.ts";
import { type Column, type Expr, isWindow } from "../plans/expr.ts";
import { heightOf, holdsEffects, isPure, isVolatile, treeSizeOf } from "../plans/expr-traits.ts";
import { columnsIn, substitute, substitution } from "../plans/expr-walk.ts";
import { mayFail } from "../plans/failures.ts";
import { fingerprint } from "../plans/fingerprint.ts";
import { idsOf, type Join, type LogicalPlan, outputOf, type PlanOf } from "../plans/plan.ts";
import { comparisonOf } from "../plans/predicate.ts";
import { descendInputs } from "../plans/walk.ts";
import { holds, isFloating } from "../types/data-type.ts";
import { factoredTerms, impliedTermsFor } from "./factor-conditions.ts";
import type { Rule } from "./rule.ts";

/** A term may grow by this many parts as it takes in the expressions of the columns that it uses. */
const MAX_GROWTH_PARTS = 60;
/** A term stops when it has grown this tall, so that a long chain of projections does not make it deep. */
const MAX_GROWN_HEIGHT = 30;

const isSimple = (term: Expr): boolean => comparisonOf(term, (id) => id) !== undefined;
const deduplicate = (terms: readonly Expr[]): Expr[] => [
  ...new Map(terms.map((term) => [isPure(term) ? fingerprint(term) : term, term])).values(),
];

/**
 * Lists the keys that a term may test below a grouping. Floats are left out: equal ones can differ in the sign of zero,
 * so a test could tell two rows of one group apart.
 */
const exactKeyIds = (keys: readonly Expr[]): Set<number> =>
  new Set(keys.flatMap((key) => (key.kind === "column" && !holds(key.type, isFloating) ? key.id : [])));

function* pushBelowProjection(node: PlanOf<"project" | "extend">, terms: readonly Expr[]): Recursion<LogicalPlan> {
  const exprsById = new Map(node.columns.map(({ column, expr }) => [column.id, expr]));
  const windows = node.columns.flatMap(({ expr }) =>
    isWindow(expr) ? [exactKeyIds(expr.over?.partitionBy ?? [])] : [],
  );
  const isOrderSensitive = terms.length > 0 && node.columns.some(({ expr }) => isVolatile(expr));
  const costly = new Set(
    node.columns.flatMap(({ column, expr }) => (terms.length > 0 && isCostly(expr) ? column.id : [])),
  );
  const inInput = substitution(exprsById);
  const [moved, staying] = splitBy(terms, (term) => {
    const below = inInput(term);
    const growth = treeSizeOf(below) - treeSizeOf(term);
    const isCheap =
      columnsIn(term).isDisjointFrom(costly) &&
      growth <= MAX_GROWTH_PARTS &&
      (growth === 0 || heightOf(below) <= MAX_GROWN_HEIGHT);
    return !isOrderSensitive && isPure(below) && isCheap && windows.every((keys) => columnsIn(below).isSubsetOf(keys));
  });
  return addFilter(
    {
      ...node,
      input: yield* descend(push(node.input, moved.map(inInput))),
    },
    staying,
  );
}

/** An outer join need not pad a side with NULLs if `terms` drop all the padded rows. */
function narrowJoinType(
  { type }: Join,
  terms: readonly Expr[],
  leftIds: Set<number>,
  rightIds: Set<number>,
): Join["type"] {
  if (type === "semi" || type === "anti") return type;
  const keepsLeft = (type === "left" || type === "full") && !terms.some((term) => rejectsNulls(term, rightIds));
  const keepsRight = (type === "right" || type === "full") && !terms.some((term) => rejectsNulls(term, leftIds));
  if (keepsLeft) return keepsRight ? "full" : "left";
  return keepsRight ? "right" : "inner";
}

function* pushBelowJoin(node: Join, terms: readonly Expr[]): Recursion<LogicalPlan> {
  if (node.bindings.length > 0 || isVolatile(node.condition))
    return addFilter(yield* descendInputs(node, pushWithin), terms);
  const ids = [idsOf(node.left), idsOf(node.right)] as const;
  const type = narrowJoinType(node, terms, ...ids);
  let above = terms;
  let joinTerms = factoredTerms(node.condition);
  if (type === "inner") [above, joinTerms] = [[], [...joinTerms, ...terms]];
  // A term from above may go to a side that is never padded with NULLs, and one of the join's own to a side whose
  // rows count only if they match.
  const takesAbove = [type !== "right" && type !== "full", type === "right"];
  const takesJoinTerms = [["inner", "right", "semi"].includes(type), type !== "right" && type !== "full"];
  const moved = ids.map((side, index) => {
    const canMove = (term: Expr): boolean => isPure(term) && usesOnly(term, side);
    const fromAbove = takesAbove[index] ? above : [];
    const fromJoin = takesJoinTerms[index] ? joinTerms : [];
    if (takesAbove[index]) above = above.filter((term) => !canMove(term));
    if (takesJoinTerms[index]) joinTerms = joinTerms.filter((term) => !canMove(term));
    return [...fromJoin, ...fromAbove].flatMap((term) =>
      canMove(term) ? term : impliedTermsFor(term, side, isSimple),
    );
  });
  const join = { ...node, type, condition: allOf(deduplicate(joinTerms)) };
  // A simple test of one side's key also holds for the other side's key, in the rows that match.
  const pairs = equalitiesOf(join).flatMap(({ left, right }) =>
    left.kind === "column" && right.kind === "column" ? [[left, right]] : [],
  );
  const [left, right] = (yield* descendEach([node.left, node.right], (side, index) => {
    const equalKeys = new Map(pairs.map((pair) => [(pair[1 - index] as Column).id, pair[index] as Column]));
    const copied = takesJoinTerms[index]
      ? (moved[1 - index] ?? []).filter((term) => isSimple(term) && usesOnly(term, equalKeys))
      : [];
    return push(side, [...(moved[index] ?? []), ...copied.map((term) => substitute(term, equalKeys))]);
  })) as [LogicalPlan, LogicalPlan];
  return addFilter({ ...join, left, right }, above);
}

function* pushIfUsesOnly(node: LogicalPlan, ids: ReadonlySet<number>, terms: readonly Expr[]): Recursion<LogicalPlan> {
  const [moved, staying] = splitBy(terms, (term) => usesOnly(term, ids));
  return addFilter(yield* descendInputs(node, (input) => push(input, moved)), staying);
}

/** Returns the plan filtered by `terms`, which must all be pure. */
function* push(plan: LogicalPlan, terms: readonly Expr[]): Recursion<LogicalPlan> {
  switch (plan.kind) {
    case "filter": {
      if (isVolatile(plan.condition)) return addFilter(yield* descendInputs(plan, pushWithin), terms);
      // A run of filters is taken at once, since each step down would look at all the terms again.
      const conditions = [plan.condition];
      let { input } = plan;
      for (; input.kind === "filter" && isPure(input.condition) && isPure(plan.condition); input = input.input)
        conditions.push(input.condition);
      const all = [...conditions.reverse().flatMap(factoredTerms), ...terms];
      // A term that may fail stays behind an earlier UDF, which may be there to guard it.
      const guardAt = all.findIndex(holdsEffects);
      const isGuarded = (term: Expr): boolean => guardAt >= 0 && all.indexOf(term) > guardAt && mayFail(term);
      const [moved, staying] = splitBy(all, (term) => isPure(term) && !isGuarded(term));
      return addFilter(yield* descend(push(input, moved)), staying);
    }
    case "scan":
      return addFilter(
        terms.length > 0 ? { ...plan, filters: deduplicate([...plan.filters, ...terms]) } : plan,
        deduplicate(terms),
      );
    case "project":
    case "extend":
      return yield* pushBelowProjection(plan, terms);
    case "join":
      return yield* pushBelowJoin(plan, terms);
    case "aggregate":
      return yield* pushIfUsesOnly(plan, exactKeyIds(plan.keys), terms);
    case "distinct":
      return yield* pushIfUsesOnly(plan, exactKeyIds(outputOf(plan)), terms);
    case "sort":
    case "unnest":
    case "repartition":
      return yield* pushIfUsesOnly(plan, idsOf(plan.input), terms);
    case "setOperation": {
      const isUnionAll = plan.operator === "union" && plan.isAll;
      const [moved, staying] = splitBy(terms, (term) => isUnionAll || usesOnly(term, exactKeyIds(plan.output)));
      const inBranch = (input: LogicalPlan): Recursion<LogicalPlan> => {
        const exprsById = new Map(outputOf(input).map((column, index) => [(plan.output[index] as Column).id, column]));
        return push(
          input,
          moved.map((term) => substitute(term, exprsById)),
        );
      };
      return addFilter(yield* descendInputs(plan, inBranch), staying);
    }
    case "limit":
    case "rows":
    case "shared":
      return addFilter(yield* descendInputs(plan, pushWithin), terms);
  }
}

const pushWithin = (plan: LogicalPlan): Recursion<LogicalPlan> => push(plan, []);

const pushFilters = (query: LogicalPlan): LogicalPlan => complete(pushWithin(query));

/**
 * Moves each term of a filter as near to the scans as it can go, and tells the scans which terms have reached them, so
 * that they can skip files. A term passes only a node that would keep or drop the same rows after it, and never passes
 * a term that guards it from failing.
 */
export const PUSH_FILTERS: Rule = { name: "PushFilters", apply: pushFilters };

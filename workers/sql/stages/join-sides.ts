/** The two sides of a join, with its keys as columns. */
import { isNew, type PlanBuilder } from "../optimizer/builder.ts";
import { allOf, booleanCall, equalitiesOf, termsOf } from "../plans/conditions.ts";
import type { Column } from "../plans/expr.ts";
import { type ComputedColumn, extend, type Join, type LogicalPlan } from "../plans/plan.ts";

export interface Side {
  readonly plan: LogicalPlan;
  readonly keys: readonly Column[];
  /** The keys in which a NULL matches nothing. */
  readonly strictKeys: readonly Column[];
  /** The side's rows without a match are part of the result. */
  readonly isKept: boolean;
  /** Several tasks may have the same row of this side, as long as only one task has each row of the other side. */
  readonly mayRepeat: boolean;
  /** No partition of a full join can be split, so its NULL keys must not all go to one. */
  readonly scattersNulls: boolean;
}

export type Pair<T> = readonly [left: T, right: T];

export function splitJoinSides(node: Join, builder: PlanBuilder): readonly [Join, Pair<Side>] {
  const { type } = node;
  const equalities = equalitiesOf(node);
  const sideOf = (name: "left" | "right", { isKept, mayRepeat }: Pick<Side, "isKept" | "mayRepeat">): Side => {
    const computed: ComputedColumn[] = equalities.map((equality) => builder.asColumn(equality[name]));
    const keys = computed.map(({ column }) => column);
    const scattersNulls = type === "full" && !equalities.some(({ isNullSafe }) => isNullSafe);
    return {
      scattersNulls,
      plan: extend(node[name], computed.filter(isNew)),
      keys,
      strictKeys: keys.filter((_, index) => !equalities[index]?.isNullSafe),
      isKept,
      mayRepeat,
    };
  };
  const keepsLeft = ["left", "full", "anti"].includes(type);
  const keepsRight = type === "right" || type === "full";
  const left = sideOf("left", { isKept: keepsLeft, mayRepeat: !keepsLeft && type !== "semi" });
  const right = sideOf("right", { isKept: keepsRight, mayRepeat: !keepsRight });
  const tests = equalities.map(({ isNullSafe }, index) =>
    booleanCall(isNullSafe ? "<=>" : "=", left.keys[index] as Column, right.keys[index] as Column),
  );
  const others = termsOf(node.condition).filter((term) => !equalities.some((equality) => equality.term === term));
  return [{ ...node, condition: allOf([...tests, ...others]) }, [left, right]];
}

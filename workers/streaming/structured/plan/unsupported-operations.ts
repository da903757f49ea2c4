/** Refuses the operations that a stream cannot do one batch at a time. */
import { fail } from "../../../sql/common/errors.ts";
import { inputsOf, type LogicalPlan } from "../../../sql/plans/plan.ts";
import { hasWindows, isUnbounded, subqueriesOf } from "../../../sql/plans/traits.ts";

/** `what` is the sentence's subject. */
export const refuseIncremental = (what: string, remedy = "Do it for each batch in foreachBatch."): never =>
  fail("UNSUPPORTED_STREAMING_OPERATION", `${what} cannot run incrementally. ${remedy}`);

const AFTER_COMPLETE = "It can follow an aggregation in complete mode, or be done for each batch in foreachBatch.";

function checkJoin({ type, left, right, bindings }: LogicalPlan & { readonly kind: "join" }): void {
  if (isUnbounded(left) && isUnbounded(right)) refuseIncremental("A join of two streams", "One side must be static.");
  if (isUnbounded(right) && bindings.length > 0) refuseIncremental("A lateral join with a stream on its right");
  // A static row could be kept only once it is known that no row of the stream will ever match it.
  const allowed = isUnbounded(left) ? ["inner", "left", "semi", "anti"] : ["inner", "right"];
  if (!allowed.includes(type))
    refuseIncremental(
      `A ${type} join with the stream on its ${isUnbounded(left) ? "left" : "right"}`,
      "It may keep only the stream's unmatched rows.",
    );
}

export function checkSubqueries(node: LogicalPlan): void {
  if (subqueriesOf(node).some(({ plan }) => isUnbounded(plan))) refuseIncremental("A subquery that reads a stream");
}

/** Checks a node that has no state, and reads a stream's new rows. */
export function checkStateless(node: LogicalPlan): void {
  if (node.kind === "join") checkJoin(node);
  if (node.kind === "sort") refuseIncremental("Sorting a stream", AFTER_COMPLETE);
  if (node.kind === "limit") refuseIncremental("A limit or an offset on a stream", AFTER_COMPLETE);
  if (hasWindows(node)) refuseIncremental("A function with OVER", `Group by window() instead. ${AFTER_COMPLETE}`);
  if (node.kind !== "setOperation") return;
  if (node.operator !== "union") refuseIncremental(`${node.operator.toUpperCase()} with a stream`);
  if (!inputsOf(node).every(isUnbounded)) refuseIncremental("A union of a stream and a static table");
}

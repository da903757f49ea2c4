import { fail } from "../../../sql/common/errors.ts";
import { tupleOf } from "../../../sql/functions/aggregate/basic.ts";
import { type PlanBuilder, reductionOf } from "../../../sql/optimizer/builder.ts";
import { type Column, literal } from "../../../sql/plans/expr.ts";
import { type LogicalPlan, outputOf } from "../../../sql/plans/plan.ts";
import { INT } from "../../../sql/types/data-type.ts";
import { type EventTimeColumns, expiryOf } from "../plan/event-times.ts";
import { describeKeys, eventTimeAmong } from "./aggregation.ts";
import type { Operator, StateColumns } from "./operator.ts";

export interface Duplicates {
  readonly input: LogicalPlan;
  readonly times: EventTimeColumns;
  readonly keys: readonly Column[];
  /** The columns of each key's first row that are put out. Without any, the keys are. */
  readonly passed: readonly Column[];
  readonly isWithinWatermark?: boolean;
}

/** Keeps each key's first row as one struct, so that all its columns come from the same row. */
function firstRow(passed: readonly Column[], { site }: PlanBuilder): StateColumns {
  const row = tupleOf(passed, site);
  return {
    reductions: [reductionOf("first", [row], row.type)],
    merge: (columns, { reduce, version }) => [reduce("arg_min_null", [...columns, version])],
    finish: (columns) =>
      passed.map((column, index) => ({ column, expr: site.call("$field", ...columns, literal(index, INT)) })),
  };
}

export function deduplication(
  { input, times, passed, isWithinWatermark, ...given }: Duplicates,
  builder: PlanBuilder,
): Operator {
  const keys = [...new Map(given.keys.map((key) => [key.id, key])).values()];
  const { site } = builder;
  const inKey = eventTimeAmong(keys, times);
  const time = inKey ?? eventTimeAmong(outputOf(input), times);
  if (isWithinWatermark && !time)
    fail("UNSUPPORTED_STREAMING_OPERATION", "dropDuplicatesWithinWatermark needs a call of withWatermark before it.");
  const expiring = isWithinWatermark ? time : inKey;
  return {
    name: isWithinWatermark ? "dedupeWithinWatermark" : "dedupe",
    description: `duplicates${isWithinWatermark ? " within the watermark" : ""} by (${describeKeys(keys, times)})`,
    input,
    keys,
    showsKeys: passed.length === 0,
    parts: [],
    emits: "new",
    passing: passed.length > 0 ? firstRow(passed, builder) : undefined,
    lateAt: time && expiryOf(time, site),
    expiresAt: expiring && expiryOf(expiring, site, isWithinWatermark ? times.get(expiring.id)?.delayMs : 0),
  };
}

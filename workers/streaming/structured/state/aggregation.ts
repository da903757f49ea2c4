import { fail } from "../../../sql/common/errors.ts";
import type { OutputMode } from "../../../sql/connector/stream-sink.ts";
import type { PlanBuilder } from "../../../sql/optimizer/builder.ts";
import type { Column, Reduction } from "../../../sql/plans/expr.ts";
import type { PlanOf } from "../../../sql/plans/plan.ts";
import { typeName } from "../../../sql/types/data-type.ts";
import { type EventTimeColumns, expiryOf, withWatermark } from "../plan/event-times.ts";
import { partsOf } from "./aggregate-buffers.ts";
import type { Operator } from "./operator.ts";

const EMITS = { append: "expired", update: "changed", complete: "all" } as const;

export const describeKeys = (keys: readonly Column[], times: EventTimeColumns): string =>
  keys
    .map(({ id, text, type }) => [
      text,
      times.get(id)?.cut ?? typeName(type),
      times.get(id)?.delayMs !== undefined && "with a watermark",
    ])
    .map((words) => words.filter(Boolean).join(" "))
    .join(", ");

/** Picks the key that the watermark reaches last, since only then can no more rows come. */
export function eventTimeAmong(keys: readonly Column[], times: EventTimeColumns): Column | undefined {
  const marked = withWatermark(keys, times);
  return marked.find(({ type }) => type.kind === "struct") ?? marked[0];
}

export function aggregation(
  node: PlanOf<"aggregate">,
  times: EventTimeColumns,
  mode: OutputMode,
  { site }: PlanBuilder,
): Operator {
  const { input, keys, columns } = node;
  const time = mode === "complete" ? undefined : eventTimeAmong(keys, times);
  if (mode === "append" && !time) {
    fail(
      "STREAMING_OUTPUT_MODE.UNSUPPORTED_OPERATION",
      "In append mode an aggregation could never put out a row, since no group is ever final. Call withWatermark " +
        "and group by a window() of that column, or use update or complete mode.",
    );
  }
  const reductions = columns.map(({ expr }) => expr as Reduction);
  const names = reductions.map(
    ({ name, text, type, filter }) => `${text} as ${name}${filter ? ` where ${filter.text}` : ""} ${typeName(type)}`,
  );
  const expiresAt = time && expiryOf(time, site);
  return {
    name: "stateStoreSave",
    description: `${names.join(", ")} by (${describeKeys(keys, times)}) in ${mode} mode`,
    input,
    keys,
    showsKeys: true,
    expiresAt,
    lateAt: expiresAt,
    emits: EMITS[mode],
    parts: columns.map(({ column }, index) => partsOf(column, reductions[index] as Reduction, site)),
  };
}

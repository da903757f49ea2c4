import type { TriggerRule } from "../../../shared/protocol/workflow-definition.ts";
import { hasFailed, isDone, type StepRecord } from "../records.ts";

export type Verdict = "run" | "wait" | "skipped" | "upstreamFailed";

/**
 * Airflow's rules over a step's direct parents. Where Airflow skips a step or fails it according to which parent ends
 * first, this waits for them all, and a failure wins.
 */
export function verdictOf(rule: TriggerRule, parents: readonly StepRecord[]): Verdict {
  if (parents.length === 0) return "run";
  const count = (state: StepRecord["state"]): number => parents.filter((parent) => parent.state === state).length;
  const succeeded = count("succeeded");
  const skipped = count("skipped");
  const failed = parents.filter(hasFailed).length;
  const allSkipped = skipped === parents.length;
  const atLast = (verdict: Verdict): Verdict => (parents.every(isDone) ? verdict : "wait");
  switch (rule) {
    case "all_success":
      return failed > 0 ? "upstreamFailed" : atLast(skipped > 0 ? "skipped" : "run");
    case "all_failed":
      return succeeded + skipped > 0 ? "skipped" : atLast("run");
    case "all_done":
      return atLast("run");
    case "all_skipped":
      return succeeded + failed > 0 ? "skipped" : atLast("run");
    case "one_success":
      return succeeded > 0 ? "run" : atLast(allSkipped ? "skipped" : "upstreamFailed");
    case "one_failed":
      return failed > 0 ? "run" : atLast("skipped");
    case "one_done":
      return succeeded + count("failed") > 0 ? "run" : atLast("skipped");
    case "none_failed":
      return failed > 0 ? "upstreamFailed" : atLast("run");
    case "none_failed_min_one_success":
      return failed > 0 ? "upstreamFailed" : atLast(allSkipped ? "skipped" : "run");
    case "none_skipped":
      return skipped > 0 ? "skipped" : atLast("run");
    case "always":
      return "run";
  }
}

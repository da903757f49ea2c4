/** The one layer that retries tasks. What it does depends on the kind of failure. */

import type { Failure } from "../../../shared/protocol/messages.ts";
import { formatSize, plural } from "../../../shared/units.ts";
import { publish } from "./effects.ts";
import { moreMemoryFor } from "./more-memory.ts";
import type { Span, TaskGrant } from "./records.ts";
import { failStage, requeue } from "./stages.ts";
import type { Stage, State } from "./state.ts";

const DEFAULT_MAX_FAILURES = 4;
const FIRST_BACKOFF_MS = 100;
const LONGEST_BACKOFF_MS = 30_000;
/** Ends a task that takes down every worker that it touches. */
const MOST_ATTEMPTS_WITH_LOSSES = 25;

/** Deals with the failure of the first task of `span`; the others had not started. */
export function retry(state: State, stage: Stage, span: Span, failure: Failure, grant: TaskGrant): void {
  const { app, record } = stage;
  const again: Span = { ...span, to: span.from + 1, attempt: span.attempt + 1 };
  const giveUp = (note = ""): void =>
    failStage(state, stage, { ...failure, error: { ...failure.error, message: failure.error.message + note } });
  const announce = (how: string): void =>
    publish(state, app, { type: "retry", message: `A task runs again${how}: ${failure.error.message}` });
  requeue(state, stage, { ...span, from: again.to });

  switch (failure.kind) {
    case "inputLost":
      announce(" once its input is rebuilt");
      giveUp();
      break;
    case "stopped":
      if (again.attempt < MOST_ATTEMPTS_WITH_LOSSES) requeue(state, stage, again);
      else giveUp(` A task of stage ${record.stageId} has been started ${again.attempt} times.`);
      break;
    case "memory": {
      const next = moreMemoryFor(state, stage, span, grant.resources);
      if ("remedy" in next) {
        giveUp(next.remedy && ` ${next.remedy}.`);
        break;
      }
      const { memoryBytes, mustWait } = next;
      app.record.largestTaskBytes = Math.max(app.record.largestTaskBytes, memoryBytes);
      announce(` with ${formatSize(memoryBytes)}${mustWait ? ", once other apps have ended" : ""}`);
      requeue(state, stage, { ...again, memoryBytes, shortage: mustWait ? failure : undefined });
      break;
    }
    case "user":
    case "passing": {
      const failures = span.failures + 1;
      if (failures >= (app.record.maxTaskFailures ?? (failure.kind === "user" ? 1 : DEFAULT_MAX_FAILURES))) {
        giveUp(failures > 1 ? `\nIt was tried ${plural(failures, "time")} (spark.task.maxFailures).` : "");
        break;
      }
      announce("");
      const readyAt = state.now + Math.min(FIRST_BACKOFF_MS * 4 ** span.failures, LONGEST_BACKOFF_MS);
      record.delayed.push({
        span: { ...again, failures, avoid: [...new Set(span.avoid).add(grant.workerId)] },
        readyAt,
      });
      break;
    }
    default:
      failure satisfies never;
  }
}

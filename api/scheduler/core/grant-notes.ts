import type { GrantNote } from "../../../shared/protocol/journal.ts";
import type { TasksEnded } from "../../../shared/protocol/messages.ts";
import { note } from "./effects.ts";
import type { TaskGrant } from "./records.ts";
import { known, type State } from "./state.ts";

const ERROR_CHARS = 500;

export type TasksOutcome = Pick<TasksEnded, "results" | "failure" | "durationMs" | "figures"> &
  Partial<Pick<TasksEnded, "peakResidentBytes">>;

function lostTask(grant: TaskGrant, { failure, figures }: TasksOutcome, won: number): GrantNote["lost"] {
  if (grant.cancelled) return { state: "killed", error: "Its result was no longer wanted.", figures: figures?.[0] };
  if (!failure || grant.span.from + won >= grant.span.to) return undefined;
  return { state: "failed", error: failure.error.message.slice(0, ERROR_CHARS), figures: figures?.[won] };
}

/** Writes a grant's tasks into the journal. The first `won` are winners. */
export function noteGrant(state: State, grant: TaskGrant, outcome: TasksOutcome, won: number): void {
  const { appId, stageKey, workerId, grantedAt, span } = grant;
  note(state, appId, {
    kind: "grantEnded",
    stageKey,
    workerId,
    host: known(state.workers, workerId).record.info.host,
    grantedAt,
    peakResidentBytes: outcome.peakResidentBytes ?? 0,
    from: span.from,
    attempt: span.attempt,
    speculative: span.twinOf !== undefined,
    won: outcome.figures?.slice(0, won) ?? [],
    lost: lostTask(grant, outcome, won),
  });
}

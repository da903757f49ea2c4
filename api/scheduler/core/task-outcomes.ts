import { order } from "./effects.ts";
import { noteGrant, type TasksOutcome } from "./grant-notes.ts";
import { strike } from "./hosts.ts";
import { cancel, release } from "./ledger.ts";
import { rerank } from "./queues.ts";
import type { TaskGrant } from "./records.ts";
import { retry } from "./retries.ts";
import { roomOf } from "./room.ts";
import { closeStage, publishProgress, requeue } from "./stages.ts";
import { known, type Stage, type State } from "./state.ts";

const RECENT_GRANTS = 9;

/** Ends the race that a grant is in: drops its copy if that is still unplaced, and returns it if it runs. */
function leaveRace(state: State, stage: Stage, grant: TaskGrant): TaskGrant | undefined {
  const { record } = stage;
  if (grant.speculated) {
    record.pending = record.pending.filter((span) => span.twinOf !== grant.id);
    rerank(stage.app);
  }
  const twin = grant.twin === undefined ? undefined : state.grants.get(grant.twin);
  if (twin?.kind !== "tasks") return undefined;
  twin.twin = undefined;
  state.changed.grants.add(twin.id);
  return twin;
}

/** The step that makes these attempts the winners: only results that pass here reach the driver. */
function acceptResults(state: State, stage: Stage, grant: TaskGrant, { results, durationMs }: TasksOutcome): void {
  const { app, record } = stage;
  const { span, workerId } = grant;
  record.completed += results.length;
  if (record.recentMs.push(durationMs / results.length) > RECENT_GRANTS) record.recentMs.shift();
  if (app.driver) {
    order(state, app.driver.workerId, {
      kind: "taskResults",
      stageKey: record.key,
      from: span.from,
      workerId,
      results,
      room: record.completed === record.total ? roomOf(state, app) : undefined,
    });
  }

  const worker = known(state.workers, workerId);
  app.warm = worker;
  worker.strikes = 0;
  // A task that succeeds here was not to blame for failing elsewhere.
  for (const other of span.avoid) if (other !== workerId) strike(state, other);

  // When most tasks need more memory, the rest start with it instead of each being killed once.
  const { memoryBytes } = span;
  if (memoryBytes > app.record.resources.taskMemoryBytes && ++record.grown >= Math.max(2, record.completed / 2)) {
    record.pending = record.pending.map((other) =>
      other.memoryBytes < memoryBytes ? { ...other, memoryBytes } : other,
    );
  }
}

export function tasksEnded(state: State, grant: TaskGrant, outcome: TasksOutcome): void {
  // Only tasks that the grant still owns can win.
  const results = grant.cancelled ? [] : outcome.results.slice(0, grant.span.to - grant.span.from);
  noteGrant(state, grant, outcome, results.length);
  release(state, grant);
  if (grant.cancelled) return;
  const stage = known(state.stages, grant.stageKey);
  state.changed.stages.add(grant.stageKey);

  const twin = leaveRace(state, stage, grant);
  if (twin && outcome.results.length === 0) return;
  if (twin) cancel(state, twin);

  if (results.length > 0) acceptResults(state, stage, grant, { ...outcome, results });

  const rest = { ...grant.span, from: grant.span.from + results.length, twinOf: undefined };
  if (stage.record.completed === stage.record.total) closeStage(state, stage, "succeeded");
  else if (outcome.failure && rest.from < rest.to) retry(state, stage, rest, outcome.failure, grant);
  else requeue(state, stage, rest);
  if (state.stages.has(grant.stageKey)) publishProgress(state, stage);
}

/** Takes back the tasks that a slow grant will not start, so that other cores can. */
export function shortenGrant(state: State, grant: TaskGrant, to: number): void {
  // Twins must cover the same span; what neither finishes comes back when the race ends.
  if (grant.cancelled || grant.twin !== undefined || to >= grant.span.to) return;
  const stage = known(state.stages, grant.stageKey);
  leaveRace(state, stage, grant);
  grant.speculated = false;
  requeue(state, stage, { ...grant.span, from: to, twinOf: undefined });
  grant.span = { ...grant.span, to };
  state.changed.grants.add(grant.id);
}

/** Stops a grant through no fault of its tasks, which run again. */
export function preempt(state: State, grant: TaskGrant): void {
  const stage = known(state.stages, grant.stageKey);
  cancel(state, grant);
  if (leaveRace(state, stage, grant)) return;
  requeue(state, stage, { ...grant.span, attempt: grant.span.attempt + 1, twinOf: undefined });
}

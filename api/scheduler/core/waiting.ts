import { placeDriver } from "./admission.ts";
import { nextTasks } from "./allocation.ts";
import { setWaitingFor } from "./effects.ts";
import { describeObstacle } from "./obstacles.ts";
import { placeTasks } from "./placement.ts";
import type { App, State } from "./state.ts";

/** Asks the very functions that decide, so that the reason given is the real one. */
function reasonToWait(state: State, app: App): string | undefined {
  const isQueued = app.record.state === "queued";
  if (!isQueued && (app.record.state !== "running" || app.stages.values().some(({ grants }) => grants.size > 0))) {
    return undefined;
  }
  const next = nextTasks(state, app);
  const place = isQueued ? placeDriver(state, app, new Set()) : next && placeTasks(state, app, next.span, new Set());
  if (!place) return app.stages.size > 0 ? "the pause before a failed task is tried again" : undefined;
  return "kind" in place
    ? describeObstacle(state, app, place)
    : "its turn: the free room is held for an app ahead of it";
}

export function explainWait(state: State, app: App): void {
  setWaitingFor(state, app, reasonToWait(state, app));
}

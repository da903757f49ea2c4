import type { AppEvent } from "../../../shared/protocol/app.ts";
import type { Note } from "../../../shared/protocol/journal.ts";
import type { Instruction } from "../../../shared/protocol/messages.ts";
import type { App, State } from "./state.ts";

/** Following the clock keeps the numbers rising even if Redis has lost its latest writes. */
export function nextSequence(state: State): number {
  state.sequence = Math.max(state.sequence + 1, Math.floor(state.now) * 1000);
  return state.sequence;
}

export function order(state: State, workerId: string, instruction: Instruction, sequence = nextSequence(state)): void {
  state.commands.push({ kind: "order", workerId, order: Object.assign(instruction, { sequence }) });
}

type Untimed<E> = E extends unknown ? Omit<E, "time"> : never;

export function publish(state: State, app: App, event: Untimed<AppEvent>): void {
  const time = new Date(state.now).toISOString();
  state.commands.push({ kind: "publish", appId: app.record.id, event: { ...event, time } });
}

export function note(state: State, appId: string, note: Note): void {
  state.commands.push({ kind: "note", appId, note });
}

export function publishState(state: State, app: App): void {
  state.changed.apps.add(app.record.id);
  publish(state, app, { type: "state", state: app.record.state, waitingFor: app.record.waitingFor });
}

export function setWaitingFor(state: State, app: App, waitingFor: string | undefined): void {
  if (app.record.waitingFor === waitingFor) return;
  app.record.waitingFor = waitingFor;
  publishState(state, app);
}

import type { Logger } from "../../shared/log.ts";
import type { Command, State } from "./core/state.ts";
import { isStreaming } from "./core/streams.ts";

export function logCommand(log: Logger, state: State, command: Command): void {
  if (command.kind === "publish") {
    const { appId, event } = command;
    if (event.type === "state") log.info({ appId, state: event.state, waitingFor: event.waitingFor }, "an app's state");
  } else if (command.kind === "note") {
    const { appId, note } = command;
    const app = state.apps.get(appId);
    // A stream's stages would fill the log.
    if (app && isStreaming(app)) return;
    if (note.kind === "stageOpened") log.info({ appId, stageId: note.stageId, tasks: note.tasks }, "a stage has begun");
    if (note.kind === "stageClosed") log.info({ appId, stageId: note.stageId, state: note.state }, "a stage has ended");
  }
}

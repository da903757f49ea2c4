/** The one layer that retries tasks. What it does depends on the kind of failure. */
import type { Failure } from "../../../shared/protocol/messages.ts";
import { formatSize, plural } from "../../../shared/units.ts";
import { publish } from "./effects.ts";
import { pathOf } from "./queues.ts";
import type { Span } from "./records.ts";
import { failStage, requeue } from "./stages.ts";
import type { App, Stage, State } from "./state.ts";

const DEFAULT_MAX_FAILURES = 4;
const FIRST_BACKOFF_MS = 100;
const LONGEST_BACKOFF_MS = 30_000;
/** Ends a task that takes down every worker that it touches. */
const MOST_ATTEMPTS_WITH_LOSSES = 25;

interface Ceiling {
  readonly bytes: number;
  readonly remedy: string;
}

/** The most memory that one of the app's tasks could ever get beside the drivers that run now, and what caps it. */
function memoryCeiling(state: State, app: App): Ceiling {
  const { maxMemoryBytes = Infinity, taskCores } = app.record.resources;
  const driverBytes = app.driver?.resources.memoryBytes ?? 0;
  const rooms = state.hosts
    .filter(({ record }) => record.info.capacity.cores >= taskCores)
    .map((worker) => worker.record.info.capacity.memoryBytes - worker.driverBytes);
  const ceilings: Ceiling[] = [
    {
      bytes: maxMemoryBytes - driverBytes,
      remedy:
        `The app's limit is ${formatSize(maxMemoryBytes)}, of which its driver holds ${formatSize(driverBytes)}: ` +
        "raise resources.maxMemory and resources.taskMemory",
    },
    ...pathOf(app.queue).map(({ name, limits: { max }, driverBytes }) => ({
      bytes: max.memoryBytes - driverBytes,
      remedy: `Queue "${name}" allows ${formatSize(max.memoryBytes)}: raise its maxMemory, and resources.taskMemory`,
    })),
    {
      bytes: rooms.length > 0 ? Math.max(...rooms) : Infinity,
      remedy: "No worker has more room: give workers more --memory, and raise resources.taskMemory",
    },
  ];
  return ceilings.reduce((lowest, ceiling) => (ceiling.bytes < lowest.bytes ? ceiling : lowest));
}

/** Deals with the failure of the first task of `span`; the others had not started. */
export function retry(state: State, stage: Stage, span: Span, failure: Failure, workerId: string): void {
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
      const ceiling = memoryCeiling(state, app);
      const memoryBytes = Math.min(2 * span.memoryBytes, ceiling.bytes);
      if (memoryBytes <= span.memoryBytes) {
        giveUp(` ${ceiling.remedy}.`);
        break;
      }
      app.record.largestTaskBytes = Math.max(app.record.largestTaskBytes, memoryBytes);
      announce(` with ${formatSize(memoryBytes)}`);
      requeue(state, stage, { ...again, memoryBytes });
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
      record.delayed.push({ span: { ...again, failures, avoid: [...new Set(span.avoid).add(workerId)] }, readyAt });
      break;
    }
    default:
      failure satisfies never;
  }
}

/** How much a task gets after it has run out of memory, and whether that is worth waiting for. */
import type { Resources } from "../../../shared/protocol/queue.ts";
import { formatSize } from "../../../shared/units.ts";
import { pathOf } from "./queues.ts";
import type { Span } from "./records.ts";
import { failStage } from "./stages.ts";
import type { App, Stage, State } from "./state.ts";
import { isStreaming } from "./streams.ts";

interface Ceiling {
  readonly bytes: number;
  readonly remedy: string;
}

/** The most memory that one of the app's tasks could get beside the drivers of the apps that `stays` picks, and what caps it. */
function memoryCeiling(state: State, app: App, stays: (other: App) => boolean): Ceiling {
  const { maxMemoryBytes = Infinity, taskCores } = app.record.resources;
  const bytesOf = ({ driver }: App): number => driver?.resources.memoryBytes ?? 0;
  const staying = [...state.root.running].filter((other) => other === app || stays(other));
  const heldBy = (test: (other: App) => boolean): number =>
    staying.filter(test).reduce((sum, other) => sum + bytesOf(other), 0);
  const rooms = state.hosts
    .filter(({ record }) => record.info.capacity.cores >= taskCores)
    .map(({ id, record }) => record.info.capacity.memoryBytes - heldBy(({ driver }) => driver?.workerId === id));
  const ceilings: Ceiling[] = [
    {
      bytes: maxMemoryBytes - bytesOf(app),
      remedy:
        `The app's limit is ${formatSize(maxMemoryBytes)}, of which its driver holds ${formatSize(bytesOf(app))}: ` +
        "raise resources.maxMemory and resources.taskMemory",
    },
    ...pathOf(app.queue).map(({ name, limits: { max }, running }) => ({
      bytes: max.memoryBytes - heldBy((other) => running.has(other)),
      remedy: `Queue "${name}" allows ${formatSize(max.memoryBytes)}: raise its maxMemory, and resources.taskMemory`,
    })),
    {
      bytes: rooms.length > 0 ? Math.max(...rooms) : Infinity,
      remedy: "No worker has more room: give workers more --memory, and raise resources.taskMemory",
    },
  ];
  return ceilings.reduce((lowest, ceiling) => (ceiling.bytes < lowest.bytes ? ceiling : lowest));
}

const waitingSpanOf = ({ record }: Stage): Span | undefined => record.pending.find(({ shortage }) => shortage);

/** No task waits for these to end. A session or a stream may never do so, and two that wait for each other never would. */
const isLasting = (app: App): boolean =>
  app.record.isSession === true || isStreaming(app) || app.stages.values().some(waitingSpanOf);

/**
 * The task gets twice what it had, or else all that there is. Only if that is no more than it had does it wait for other
 * apps to end. A remedy means that the stage must fail, and is empty if the driver will split the work instead.
 */
export function moreMemoryFor(
  state: State,
  { app, record }: Stage,
  span: Span,
  granted: Resources,
): { readonly memoryBytes: number; readonly mustWait: boolean } | Pick<Ceiling, "remedy"> {
  const twiceBytes = Math.floor((2 * granted.memoryBytes * app.record.resources.taskCores) / granted.cores);
  const now = memoryCeiling(state, app, () => true);
  if (record.maySplit && now.bytes < 2 * granted.memoryBytes) return { remedy: "" };
  if (now.bytes > span.memoryBytes) return { memoryBytes: Math.min(twiceBytes, now.bytes), mustWait: false };
  const later = memoryCeiling(state, app, isLasting);
  return later.bytes > span.memoryBytes ? { memoryBytes: Math.min(twiceBytes, later.bytes), mustWait: true } : later;
}

/** Fails a stage whose task waits for memory that will no longer come free, as when another app has begun to stream. */
export function giveUpHopelessWait(state: State, stage: Stage): void {
  const { shortage, memoryBytes = 0 } = waitingSpanOf(stage) ?? {};
  if (!shortage) return;
  const { bytes, remedy } = memoryCeiling(state, stage.app, isLasting);
  if (bytes < memoryBytes)
    failStage(state, stage, {
      ...shortage,
      error: { ...shortage.error, message: `${shortage.error.message} ${remedy}.` },
    });
}

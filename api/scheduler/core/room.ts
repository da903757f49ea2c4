/** How much an app could run at once, and how much of that one wide task gets. */
import type { Room } from "../../../shared/protocol/messages.ts";
import type { Holds } from "./obstacles.ts";
import { fitOf, limitObstacle } from "./placement.ts";
import { pathOf } from "./queues.ts";
import type { App, Stage, State, Worker } from "./state.ts";

export function roomOf(state: State, app: App): Room {
  const { maxCores = Infinity, maxMemoryBytes = Infinity, taskCores, taskMemoryBytes } = app.record.resources;
  const limits = [
    { cores: maxCores, memoryBytes: maxMemoryBytes },
    ...pathOf(app.queue).map(({ limits }) => limits.max),
  ];
  const slotsIn = (cores: number, memoryBytes: number): number =>
    Math.floor(Math.min(cores / taskCores, memoryBytes / taskMemoryBytes));
  const ownBytes = app.driver?.resources.memoryBytes ?? 0;
  let [total, widest] = [0, 1];
  for (const { record, driverBytes } of state.hosts) {
    const own = slotsIn(record.info.capacity.cores, record.info.capacity.memoryBytes - driverBytes);
    [total, widest] = [total + own, Math.max(widest, own)];
  }
  const slots = Math.max(
    1,
    Math.min(total, ...limits.map(({ cores, memoryBytes }) => slotsIn(cores, memoryBytes - ownBytes))),
  );
  return { slots, width: Math.min(widest, slots), taskMemoryBytes };
}

/** A wide task never waits for more than one task's share, and takes no more while anyone else has work to place. */
export function widthOn(
  state: State,
  { app, record }: Stage,
  worker: Worker,
  memoryBytes: number,
  holds: Holds,
): number {
  const { taskCores } = app.record.resources;
  if (!record.width || holds.size > 0 || state.root.readyCount > 1) return 1;
  let width = Math.min(record.width, Math.floor(fitOf(worker, { cores: taskCores, memoryBytes })));
  while (width > 1 && limitObstacle(app, { cores: width * taskCores, memoryBytes: width * memoryBytes }, holds))
    width--;
  return width;
}

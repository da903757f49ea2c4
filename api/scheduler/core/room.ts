/** How much an app could run at once, and how much of that one task gets by being wide or by borrowing. */

import type { Room } from "../../../shared/protocol/messages.ts";
import type { Resources } from "../../../shared/protocol/queue.ts";
import { MIB } from "../../../shared/units.ts";
import type { Holds } from "./obstacles.ts";
import { fitOf, limitObstacle } from "./placement.ts";
import { pathOf } from "./queues.ts";
import type { App, Stage, State, Worker } from "./state.ts";

/** Loans leave this much free on a worker and in a queue, so that one more driver of the usual size can start at once. */
const DRIVER_ROOM_BYTES = 512 * MIB;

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
  const width = Math.min(widest, slots);
  if (!app.record.mayBorrowMemory || state.hosts.length === 0) return { slots, width, taskMemoryBytes };
  // The planner must not count on more than the tightest worker, or the tightest limit, can lend.
  const shares = [
    ...state.hosts.map(
      ({ record: { info }, driverBytes }) =>
        (taskCores * (info.capacity.memoryBytes - driverBytes - DRIVER_ROOM_BYTES)) / info.capacity.cores,
    ),
    ...limits.map(({ memoryBytes }) => (memoryBytes - ownBytes) / slots),
  ];
  return {
    slots,
    width,
    taskMemoryBytes,
    loanBytes: Math.max(0, Math.floor(shares.reduce((a, b) => Math.min(a, b)) - taskMemoryBytes)),
  };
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

/**
 * The memory that a grant borrows besides its `own`. It takes only its cores' share of what is free, on the worker and
 * under each limit, so every idle core keeps as much. Nothing is lent while room is being held for another app.
 */
export function loanOn(
  state: State,
  { app, record }: Stage,
  { record: { info, used } }: Worker,
  own: Resources,
  holds: Holds,
): number {
  if (!record.borrowsMemory || !app.record.mayBorrowMemory || holds.size > 0) return 0;
  const { held, resources } = app.record;
  const shareOf = (freeBytes: number, freeCores: number): number =>
    (freeBytes * own.cores) / Math.max(own.cores, freeCores);
  const shares = [
    shareOf(info.capacity.memoryBytes - used.memoryBytes - DRIVER_ROOM_BYTES, info.capacity.cores - used.cores),
    shareOf(
      (resources.maxMemoryBytes ?? Infinity) - held.memoryBytes,
      Math.min(resources.maxCores ?? Infinity, state.capacity.cores) - held.cores,
    ),
    ...pathOf(app.queue).map(({ limits: { max }, tasks, driverBytes }) =>
      shareOf(
        max.memoryBytes - driverBytes - tasks.memoryBytes - DRIVER_ROOM_BYTES,
        Math.min(max.cores, state.capacity.cores) - tasks.cores,
      ),
    ),
  ];
  return Math.max(0, Math.floor(Math.min(...shares) - own.memoryBytes));
}

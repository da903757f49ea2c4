import type { Resources } from "../../../shared/protocol/queue.ts";
import type { App, Policy, Queue } from "./state.ts";

type Share = (held: Resources, capacity: Resources) => number;

const fraction = (part: number, whole: number): number => (whole > 0 ? part / whole : 0);

export const dominantShare: Share = (held, capacity) =>
  Math.max(fraction(held.cores, capacity.cores), fraction(held.memoryBytes, capacity.memoryBytes));

/** What each policy evens out. As in YARN, `fair` looks at memory alone. */
const SHARES: Readonly<Record<Policy, Share>> = {
  fifo: () => 0,
  fair: (held, capacity) => fraction(held.memoryBytes, capacity.memoryBytes),
  drf: dominantShare,
};

/** App ids sort by time of submission. */
export function arrivesBefore({ record: a }: App, { record: b }: App): boolean {
  return a.priority !== b.priority ? a.priority > b.priority : a.id < b.id;
}

/** The order in which the apps of one queue get cores. Equal shares take turns, so none is starved. */
export function appPrecedes(a: App, b: App, capacity: Resources): boolean {
  const { policy } = a.queue;
  if (policy === "fifo" || a.record.priority !== b.record.priority) return arrivesBefore(a, b);
  const lead = SHARES[policy](a.tasks, capacity) - SHARES[policy](b.tasks, capacity) || a.lastServed - b.lastServed;
  return lead === 0 ? arrivesBefore(a, b) : lead < 0;
}

/** How much of its minimum the queue's tasks would hold; 1 once they reach it in cores or in memory, or if it has none. */
export function minimumMet({ limits: { min }, tasks }: Queue, held: Resources = tasks): number {
  return min.cores === 0 && min.memoryBytes === 0 ? 1 : Math.min(1, dominantShare(held, min));
}

/** The order of sibling queues: the furthest below its minimum, then the lowest share for its weight. */
export function queuePrecedes(a: Queue, b: Queue, capacity: Resources): boolean {
  const share = a.parent?.policy === "fair" ? SHARES.fair : dominantShare;
  const lead =
    minimumMet(a) - minimumMet(b) ||
    share(a.tasks, capacity) / a.limits.weight - share(b.tasks, capacity) / b.limits.weight ||
    a.lastServed - b.lastServed;
  return lead < 0;
}

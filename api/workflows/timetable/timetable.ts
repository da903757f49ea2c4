/** When a workflow runs, and for which dates. Pure: the time is always passed in. */

import type { PreviewRequest } from "../../../shared/protocol/workflow.ts";
import type { WorkflowDefinition } from "../../../shared/protocol/workflow-definition.ts";
import { millisOf } from "../../../shared/units.ts";
import { at, refuse } from "../faults.ts";
import { type Clock, clockOf, DAY_MS } from "./clock.ts";
import { cronTicks, type Ticks } from "./cron.ts";

/** 29 February may be eight years away, and a fifth Monday in February forty. */
const LONGEST_GAP_MS = 100 * 366 * DAY_MS;

/** The dates of one run. A scheduled run is due at the end of its interval. */
export interface Slot {
  readonly logicalDate: number;
  readonly intervalStart: number;
  readonly intervalEnd: number;
}

/** How far a schedule has got. */
export interface Progress {
  /** When this schedule was set. Without a start date, nothing is due before it. */
  readonly since: number;
  /** The logical date of the latest tick that was dealt with. */
  readonly lastTick?: number | undefined;
}

export const slotAt = (date: number): Slot => ({ logicalDate: date, intervalStart: date, intervalEnd: date });

/** The last tick at or before `until`. Ticks can only be asked forwards, so it steps back and then halves the gap. */
function latestTick(ticks: Ticks, until: number): number | undefined {
  const firstFrom = (from: number): number => ticks(from) ?? Infinity;
  let found = Infinity;
  let limit = until;
  for (let reach = 60_000; found > until; reach *= 4) {
    if (reach > 4 * LONGEST_GAP_MS) return undefined;
    found = firstFrom(until - reach);
  }
  while (firstFrom(found + 1) <= until) {
    const middle = Math.ceil((found + limit) / 2);
    const later = firstFrom(middle);
    if (later <= until) found = later;
    else limit = middle - 1;
  }
  return found;
}

function intervalTicks(everyMs: number, anchor: number): Ticks {
  if (everyMs % 1000 !== 0 || everyMs > LONGEST_GAP_MS) refuse("Expected whole seconds, and at most 100 years.");
  return (from) => anchor + Math.ceil((from - anchor) / everyMs) * everyMs;
}

export class Timetable {
  readonly clock: Clock;
  readonly start: number | undefined;
  readonly end: number;
  readonly #ticks: Ticks | undefined;
  readonly #isOnce: boolean;
  readonly #catchesUp: boolean;
  readonly #hasIntervals: boolean;

  constructor(definition: Omit<WorkflowDefinition, "steps">) {
    const { schedule, every, timezone, startDate, endDate } = definition;
    const clock = at("timezone", () => clockOf(timezone));
    this.clock = clock;
    this.start = startDate === undefined ? undefined : at("startDate", () => clock.parse(startDate));
    this.end = endDate === undefined ? Infinity : at("endDate", () => clock.parse(endDate, "end"));
    this.#isOnce = schedule?.trim() === "@once";
    this.#catchesUp = definition.catchup === true;
    this.#hasIntervals = definition.dataIntervals === true;
    if (every !== undefined) this.#ticks = at("every", () => intervalTicks(millisOf(every) ?? 0, this.start ?? 0));
    else if (schedule !== undefined && !this.#isOnce) this.#ticks = at("schedule", () => cronTicks(schedule, clock));
  }

  get repeats(): boolean {
    return this.#ticks !== undefined;
  }

  /** The first whose logical date is at or after `date`, whatever the start and end dates are. */
  slotFrom(date: number): Slot | undefined {
    const tick = this.#ticks?.(date);
    const intervalEnd = tick !== undefined && this.#hasIntervals ? this.#ticks?.(tick + 1) : tick;
    return tick === undefined || intervalEnd === undefined ? undefined : { ...slotAt(tick), intervalEnd };
  }

  /** The next to run, which may be due already. Without `catchup` it is the latest of those that are. */
  next({ since, lastTick = -Infinity }: Progress, now: number): Slot | undefined {
    if (this.#isOnce) {
      const date = this.start ?? since - (since % 1000);
      return date > lastTick && date <= this.end ? slotAt(date) : undefined;
    }
    const earliest = this.start ?? (this.#hasIntervals ? (this.#latest(since - 1) ?? since) : since);
    const first = this.slotFrom(Math.max(earliest, lastTick + 1));
    if (!first || first.logicalDate > this.end) return undefined;
    if (this.#catchesUp || first.intervalEnd > now) return first;
    return this.slotFrom(Math.min(this.#latestDue(now) ?? first.logicalDate, this.#latest(this.end) ?? Infinity));
  }

  /** For a run that no tick starts. With intervals it covers the latest whole one, unless its date is a tick's. */
  slotFor(date: number): Slot {
    const own = this.slotFrom(date);
    if (own?.logicalDate === date) return own;
    const whole = this.#hasIntervals ? this.slotFrom(this.#latestDue(date) ?? date) : undefined;
    return { ...(whole ?? slotAt(date)), logicalDate: date };
  }

  #latest(until: number): number | undefined {
    return this.#ticks && until < Infinity ? latestTick(this.#ticks, until) : undefined;
  }

  #latestDue(now: number): number | undefined {
    const tick = this.#latest(now);
    return tick !== undefined && this.#hasIntervals ? this.#latest(tick - 1) : tick;
  }
}

export function previewTicks({ cron, timezone, from, count = 10 }: PreviewRequest, now: number): number[] {
  const clock = at("timezone", () => clockOf(timezone));
  const ticks = at("cron", () => cronTicks(cron, clock));
  const found: number[] = [];
  let tick = ticks(from === undefined ? now : at("from", () => clock.parse(from)));
  while (tick !== undefined && found.push(tick) < count) tick = ticks(tick + 1);
  return found;
}

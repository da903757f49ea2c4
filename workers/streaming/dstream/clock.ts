/**
 * Decides which batch times run.
 *
 * A stream that is late runs every time that it has missed, as Spark's does. Only if the user has set a greatest delay
 * does one that is further behind leap to the present. On the way it runs each slide whose window still holds records,
 * and those batches take no input, since the windows would otherwise never empty. A time that is left out would have had
 * nothing in any window.
 */
import type { OperatorState } from "./stateful.ts";

export interface Timeline {
  /** The time one interval before the first batch, from which slides count. */
  readonly zeroTime: number;
  /** The time of the last batch that was open to input. */
  readonly openAt: number;
  readonly memories: readonly OperatorState[];
}

export interface ClockSettings {
  readonly intervalMs: number;
  /** The slide of each stateful operation. */
  readonly slidesMs: readonly number[];
  /** For how long after its batch a record can still change a window. */
  readonly reachMs: number;
  /** Infinity unless the user has asked to skip batch times. */
  readonly maxDelayMs: number;
}

export interface Tick {
  readonly time: number;
  readonly takesInput: boolean;
}

/** Returns the first of a slide's times that is not before `time`. */
export const dueAt = (time: number, zeroTime: number, slideMs: number): number =>
  zeroTime + Math.ceil((time - zeroTime) / slideMs) * slideMs;

export function tickAfter(
  last: number | undefined,
  now: number,
  timeline: Timeline | undefined,
  clockSettings: ClockSettings,
): Tick {
  const { intervalMs, slidesMs, reachMs, maxDelayMs } = clockSettings;
  const latest = Math.floor(now / intervalMs) * intervalMs;
  const next = (last ?? latest) + intervalMs;
  if (!timeline || latest - next <= maxDelayMs) return { time: next, takesInput: true };
  const { zeroTime, openAt, memories } = timeline;
  const nextOwedSlide = Math.min(
    ...slidesMs.map((slideMs, index) => (memories[index]?.panes.length ? dueAt(next, zeroTime, slideMs) : Infinity)),
  );
  // A window over a stream that is never empty, such as a count, holds nothing of any record beyond the reach.
  if (nextOwedSlide >= latest || nextOwedSlide > openAt + reachMs) return { time: latest, takesInput: true };
  // Where there is nothing to leap over, holding the input back would only delay it.
  return { time: nextOwedSlide, takesInput: nextOwedSlide === next && latest - next <= reachMs };
}

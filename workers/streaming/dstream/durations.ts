import { parseDuration } from "../../../shared/units.ts";
import { type Call, check, misuse } from "../../rdd/common/arguments.ts";

/** Seconds, as in PySpark, or text such as "500ms" or "1h30m". */
export type Duration = number | string;

/** Formats a duration exactly, so that two durations that differ never read the same. */
export const durationText = (ms: number): string => (ms % 1000 === 0 ? `${ms / 1000} s` : `${ms} ms`);

export function millisOf(call: Call, name: string, given: Duration, leastMs = 1): number {
  const ms = typeof given === "number" ? Math.round(1000 * given) : typeof given === "string" && parseDuration(given);
  const expected = `${name} to be seconds or text such as "500ms", and at least ${durationText(leastMs)}`;
  check(call, Number.isSafeInteger(ms) && Number(ms) >= leastMs, expected, given);
  return ms as number;
}

/** A window's length and how often it moves. */
export interface WindowFrame {
  readonly lengthMs: number;
  readonly slideMs: number;
}

export interface WindowOptions {
  /** How often the window moves. By default as often as the stream has a batch. */
  readonly slideDuration?: Duration | null | undefined;
}

/** `stepMs` is how often the stream under the window has a batch. */
export function frameOf(
  call: Call,
  stepMs: number,
  windowDuration: Duration,
  { slideDuration }: WindowOptions,
): WindowFrame {
  const multiple = (name: string, given: Duration): number => {
    const ms = millisOf(call, name, given);
    if (ms % stepMs === 0) return ms;
    const what = `has a ${name} of ${durationText(ms)}, which is no multiple of its stream's batch interval, ${durationText(stepMs)}.`;
    throw misuse(call, what, "INVALID_WINDOW_DURATION");
  };
  const lengthMs = multiple("windowDuration", windowDuration);
  return { lengthMs, slideMs: multiple("slideDuration", slideDuration ?? stepMs / 1000) };
}

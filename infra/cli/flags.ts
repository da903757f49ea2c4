/** Reading one flag or variable. Each error names it. */
import { LONGEST_TIMER_MS } from "../../shared/async.ts";
import { KindlingError } from "../../shared/errors.ts";
import { parseDuration } from "../../shared/units.ts";

export function invalidSetting(name: string, expected: string, text: string): KindlingError {
  return new KindlingError("INVALID_SETTING", `${name} must be ${expected}, but is ${JSON.stringify(text)}.`);
}

export function wholeNumber(name: string, text: string | undefined, least: number, most: number): number | undefined {
  if (text === undefined) return undefined;
  if (/^-?\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw invalidSetting(name, `a whole number from ${least} to ${most}`, text);
}

export function duration(name: string, text: string, leastMs: number): number {
  const ms = parseDuration(text) ?? -1;
  if (ms < leastMs || ms > LONGEST_TIMER_MS)
    throw invalidSetting(name, `a duration such as "30s", from ${leastMs / 1000}s to 24d`, text);
  return ms;
}

/** `form` is how the help writes it, such as `KEY=VALUE`. */
export function assignment(name: string, text: string, form: string): readonly [key: string, value: string] {
  const [, key, value = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (key === undefined) throw invalidSetting(name, form, text);
  return [key, value];
}

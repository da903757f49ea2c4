import { plural, sizeText } from "../../../../shared/units.ts";

export const NONE = "–";

const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const threeDigits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });

export const count = (value: number): string => whole.format(value);

export const figure = (value: number): string => (value >= 100 ? whole : threeDigits).format(value);

const short = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 4 });

/** For an axis, which has no room for many digits. */
export const compact = (value: number): string => short.format(value);

export const counted = (value: number, noun: string): string => plural(value, noun, count);

export const bytes = (value: number): string => sizeText(value, figure);

const UNITS = [
  ["d", 86_400],
  ["h", 3600],
  ["min", 60],
  ["s", 1],
] as const;

/** In its largest unit and, unless `isRough`, the next. */
export function duration(ms: number, isRough = false): string {
  if (!isRough && ms < 999.5) return `${Math.max(0, Math.round(ms))} ms`;
  if (!isRough && ms < 59_950) return `${Number((ms / 1000).toFixed(1))} s`;
  const seconds = Math.max(1, Math.round(ms / 1000));
  const at = UNITS.findIndex(([, size]) => seconds >= size);
  return UNITS.slice(at, at + (isRough ? 1 : 2))
    .map(([name, size], place) => [Math.floor((place ? seconds % (UNITS[at]?.[1] ?? 1) : seconds) / size), name])
    .filter(([amount]) => amount !== 0)
    .flat()
    .join(" ");
}

export function relative(ms: number, now: number): string {
  if (Math.abs(ms - now) < 5000) return ms > now + 1000 ? "in a moment" : "just now";
  return ms > now ? `in ${duration(ms - now, ms - now < 3600e3)}` : `${duration(now - ms, true)} ago`;
}

const clocks = new Map<string | undefined, Intl.DateTimeFormat>();

/** As `2026-03-01 08:00:00`, on the clocks of the zone or else the browser's. Swedish writes dates so. */
export function dateTime(time: string | number, timeZone?: string): string {
  const clock =
    clocks.get(timeZone) ?? new Intl.DateTimeFormat("sv-SE", { dateStyle: "short", timeStyle: "medium", timeZone });
  clocks.set(timeZone, clock);
  return clock.format(new Date(time));
}

export interface Period {
  readonly startedAt?: string | undefined;
  readonly endedAt?: string | undefined;
}

export function elapsedMs({ startedAt, endedAt }: Period, now: number): number | undefined {
  return startedAt === undefined ? undefined : (endedAt ? Date.parse(endedAt) : now) - Date.parse(startedAt);
}

export const percent = (part: number, all: number): string => `${all > 0 ? Math.min(100, (100 * part) / all) : 0}%`;

/** `upstreamFailed` and `asset_triggered` as words. */
export const words = (name: string): string => name.replace(/_|(?=[A-Z])/g, " ").toLowerCase();

/** By Spark's name for a column's type. */
export const isNumeric = (type: string): boolean => /^((tiny|small|big)?int|float|double|decimal\(.*)$/.test(type);

/** As many as the style sheet has. */
export const HUES = 6;
export const hueOf = (number: number): string => `hue-${number % HUES}`;

/** The proleptic Gregorian calendar. Nothing here knows of time zones. */

export const MICROS_PER_SECOND = 1_000_000n;
export const MICROS_PER_MINUTE: bigint = 60n * MICROS_PER_SECOND;
export const MICROS_PER_HOUR: bigint = 60n * MICROS_PER_MINUTE;
export const MICROS_PER_DAY: bigint = 24n * MICROS_PER_HOUR;

export const MONTH_NAMES: readonly string[] =
  "January February March April May June July August September October November December".split(" ");
export const DAY_NAMES: readonly string[] = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split(" ");

export interface Civil {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export interface Clock {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly micro: number;
}

/** The calendar repeats after 400 years, which lets `Date` serve far outside its own range. */
const DAYS_PER_CYCLE = 146_097;
const MS_PER_DAY = 86_400_000;

export const floorMod = (value: number, by: number): number => ((value % by) + by) % by;
export const floorDiv = (value: bigint, by: bigint): bigint => value / by - (value % by < 0n ? 1n : 0n);

/** Returns a date as days since 1970. A month or a day that is out of range carries over into the next larger unit. */
export function daysOf(year: number, month: number, day: number): number {
  const months = 12 * (year - 2000) + month - 1;
  const cycles = Math.floor(months / 4800);
  return Date.UTC(2000, months - 4800 * cycles, 1) / MS_PER_DAY + DAYS_PER_CYCLE * cycles + day - 1;
}

export function civilOf(days: number): Civil {
  const cycles = Math.floor(days / DAYS_PER_CYCLE);
  const date = new Date((days - DAYS_PER_CYCLE * cycles) * MS_PER_DAY);
  return { year: date.getUTCFullYear() + 400 * cycles, month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

export const daysInMonth = (year: number, month: number): number => daysOf(year, month + 1, 1) - daysOf(year, month, 1);

export const isRealDate = (year: number, month: number, day: number): boolean =>
  month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);

/** Returns the day of the week, where 0 is Monday. */
export const weekdayOf = (days: number): number => floorMod(days + 3, 7);

export const dayOfYear = (days: number): number => days - daysOf(civilOf(days).year, 1, 0);

export function isoWeekOf(days: number): { readonly year: number; readonly week: number } {
  const thursday = days - weekdayOf(days) + 3;
  return { year: civilOf(thursday).year, week: Math.ceil(dayOfYear(thursday) / 7) };
}

/** Adds months to a date. If the new month is too short for the day, the result is that month's last day. */
export function addMonths(days: number, months: number): number {
  const { year, month, day } = civilOf(days);
  return daysOf(year, month + months, Math.min(day, daysInMonth(year, month + months)));
}

export const dayOf = (micros: bigint): number => Number(floorDiv(micros, MICROS_PER_DAY));
export const startOf = (days: number): bigint => BigInt(days) * MICROS_PER_DAY;
export const timeOfDay = (micros: bigint): bigint => micros - startOf(dayOf(micros));

export function clockOf(micros: bigint): Clock {
  const time = Number(timeOfDay(micros));
  const seconds = Math.floor(time / 1e6);
  return {
    hour: Math.floor(seconds / 3600),
    minute: Math.floor(seconds / 60) % 60,
    second: seconds % 60,
    micro: time % 1e6,
  };
}

export const microsOf = (hour: number, minute: number, second: number, micro = 0): bigint =>
  BigInt(((hour * 60 + minute) * 60 + second) * 1e6 + micro);

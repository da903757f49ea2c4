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

/** The calendar repeats after 400 years. */
const DAYS_PER_CYCLE = 146_097;
/** The arithmetic counts years from the 1st of March, so that a leap day ends its year. This is that day in the year 0. */
const FIRST_MARCH = -719_468;
/** Up to this many microseconds, doubles divide into days and seconds exactly, and much faster than bigints do. */
const EXACT_MICROS = 8e15;
const DAY_MICROS = 86_400e6;

/** Counts the days before a year of the cycle. */
const daysBeforeYear = (year: number): number => 365 * year + (year >> 2) - ((year / 100) | 0);
/** Counts the days before a month, where 0 is March. The months' lengths repeat after five, which have 153 days. */
const daysBeforeMonth = (month: number): number => ((153 * month + 2) / 5) | 0;

export const floorMod = (value: number, by: number): number => ((value % by) + by) % by;
export const floorDiv = (value: bigint, by: bigint): bigint => value / by - (value % by < 0n ? 1n : 0n);

/** Returns a date as days since 1970. A month or a day that is out of range carries over into the next larger unit. */
export function daysOf(year: number, month: number, day: number): number {
  const months = 12 * year + month - 3;
  const cycles = Math.floor(months / 4800);
  const inCycle = (months - 4800 * cycles) | 0;
  const inCycleDays = daysBeforeYear((inCycle / 12) | 0) + daysBeforeMonth(inCycle % 12);
  return FIRST_MARCH + DAYS_PER_CYCLE * cycles + inCycleDays + day - 1;
}

export function civilOf(days: number): Civil {
  const cycles = Math.floor((days - FIRST_MARCH) / DAYS_PER_CYCLE);
  const inCycle = (days - FIRST_MARCH - DAYS_PER_CYCLE * cycles) | 0;
  const leapDays = ((inCycle / 1460) | 0) - ((inCycle / 36_524) | 0) + ((inCycle / (DAYS_PER_CYCLE - 1)) | 0);
  const year = ((inCycle - leapDays) / 365) | 0;
  const inYear = inCycle - daysBeforeYear(year);
  const month = ((5 * inYear + 2) / 153) | 0;
  return {
    year: 400 * cycles + year + (month < 10 ? 0 : 1),
    month: month < 10 ? month + 3 : month - 9,
    day: inYear - daysBeforeMonth(month) + 1,
  };
}

export const daysInMonth = (year: number, month: number): number => daysOf(year, month + 1, 1) - daysOf(year, month, 1);

export const isRealDate = (year: number, month: number, day: number): boolean =>
  month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= daysInMonth(year, month));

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
  return daysOf(year, month + months, day <= 28 ? day : Math.min(day, daysInMonth(year, month + months)));
}

export function dayOf(micros: bigint): number {
  const near = Number(micros);
  return Math.abs(near) < EXACT_MICROS ? Math.floor(near / DAY_MICROS) : Number(floorDiv(micros, MICROS_PER_DAY));
}

/** Returns the whole seconds since 1970. */
export function secondOf(micros: bigint): number {
  const near = Number(micros);
  return Math.abs(near) < EXACT_MICROS ? Math.floor(near / 1e6) : Number(floorDiv(micros, MICROS_PER_SECOND));
}

export const startOf = (days: number): bigint => BigInt(days) * MICROS_PER_DAY;
export const timeOfDay = (micros: bigint): bigint => micros - startOf(dayOf(micros));

export function clockOf(micros: bigint): Clock {
  const near = Number(micros);
  const time =
    Math.abs(near) < EXACT_MICROS ? near - DAY_MICROS * Math.floor(near / DAY_MICROS) : Number(timeOfDay(micros));
  const seconds = (time / 1e6) | 0;
  return {
    hour: (seconds / 3600) | 0,
    minute: ((seconds / 60) | 0) % 60,
    second: seconds % 60,
    micro: (time - 1e6 * seconds) | 0,
  };
}

export const microsOf = (hour: number, minute: number, second: number, micro = 0): bigint =>
  BigInt(((hour * 60 + minute) * 60 + second) * 1e6 + micro);

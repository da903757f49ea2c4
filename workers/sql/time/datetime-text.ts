/** Dates and times as casts write and read them. */
import type { Settings } from "../common/settings.ts";
import { type DataType, isDatetime } from "../types/data-type.ts";
import { trimmed } from "../types/number-text.ts";
import { civilOf, clockOf, dayOf, daysOf, isRealDate, MICROS_PER_HOUR, microsOf, startOf } from "./calendar.ts";
import { findZone, UTC, type Zone, zoneOf } from "./zones.ts";

const TWO_DIGITS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, "0"));

export const zeroPad = (value: number | bigint, width = 2): string =>
  (width === 2 && typeof value === "number" && TWO_DIGITS[value]) || String(value).padStart(width, "0");

export const fractionText = (micro: number | bigint): string =>
  micro ? `.${zeroPad(micro, 6)}`.replace(/0+$/, "") : "";

export function dateText(days: number): string {
  const { year, month, day } = civilOf(days);
  const plus = year > 9999 ? "+" : "";
  return `${year < 0 ? "-" : plus}${zeroPad(Math.abs(year), 4)}-${zeroPad(month)}-${zeroPad(day)}`;
}

export function timeText(micros: bigint): string {
  const { hour, minute, second, micro } = clockOf(micros);
  return `${zeroPad(hour)}:${zeroPad(minute)}:${zeroPad(second)}${fractionText(micro)}`;
}

export const localText = (local: bigint): string => `${dateText(dayOf(local))} ${timeText(local)}`;

const DATE = /^([+-]?\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](.*))?)?)?$/s;
const TIME = /^(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?(.*))?)?$/s;

function datePart(text: string): { readonly days: number; readonly rest: string | undefined } | undefined {
  const match = DATE.exec(text);
  if (!match) return undefined;
  const year = Number(match[1]);
  const month = Number(match[2] ?? 1);
  const day = Number(match[3] ?? 1);
  return isRealDate(year, month, day) ? { days: daysOf(year, month, day), rest: match[4] } : undefined;
}

function timePart(text: string): { readonly micros: bigint; readonly zoneName: string } | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const hour = Number(match[1]);
  const minute = Number(match[2] ?? 0);
  const second = Number(match[3] ?? 0);
  if (hour > 23 || minute > 59 || second > 59) return undefined;
  const micro = match[4] ? Number(match[4].slice(0, 6).padEnd(6, "0")) : 0;
  return { micros: microsOf(hour, minute, second, micro), zoneName: match[5]?.trim() ?? "" };
}

/** Parses a date into days since 1970. Whatever follows the day after a space or a T is ignored. */
export function parseDate(text: string): number | undefined {
  const days = datePart(trimmed(text))?.days;
  return days !== undefined && (days | 0) === days ? days : undefined;
}

export function parseTime(text: string): bigint | undefined {
  const [, clock = "", half] = /^T?(.*?)\s*([AP]M)?$/is.exec(trimmed(text)) ?? [];
  const time = clock.includes(":") ? timePart(clock) : undefined;
  if (time?.zoneName !== "") return undefined;
  if (half === undefined) return time.micros;
  const twelve = 12n * MICROS_PER_HOUR;
  if (time.micros < MICROS_PER_HOUR || time.micros >= twelve + MICROS_PER_HOUR) return undefined;
  return (time.micros % twelve) + (/p/i.test(half) ? twelve : 0n);
}

const USUAL_TIMESTAMP = /^\d{4}-\d\d-\d\d[ T](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d$/;

/** Most timestamps are of this one form, whose fields can be read in place. */
function usualLocalTime(text: string): bigint | undefined {
  if (!USUAL_TIMESTAMP.test(text)) return undefined;
  const pair = (at: number): number => 10 * text.charCodeAt(at) + text.charCodeAt(at + 1) - 11 * 0x30;
  const [year, month, day] = [100 * pair(0) + pair(2), pair(5), pair(8)];
  if (!isRealDate(year, month, day)) return undefined;
  return BigInt(((daysOf(year, month, day) * 24 + pair(11)) * 60 + pair(14)) * 60 + pair(17)) * 1_000_000n;
}

/**
 * Parses a timestamp. With `zone` the result is an instant, and a time without a date means today. Without `zone` it is
 * a local time, and a zone in the text is ignored.
 */
export function parseTimestamp(given: string, zone: Zone | undefined, now: bigint): bigint | undefined {
  const usual = usualLocalTime(given);
  if (usual !== undefined) return zone ? zone.toInstant(usual) : usual;
  const text = trimmed(given);
  const isTimeAlone = zone !== undefined && /^(T|\d\d?:)/.test(text);
  const date = isTimeAlone ? undefined : datePart(text);
  const time = timePart(isTimeAlone ? text.replace(/^T/, "") : (date?.rest ?? "0"));
  const ownZone = time?.zoneName ? findZone(time.zoneName) : (zone ?? UTC);
  if (!time || !ownZone || !(date || isTimeAlone)) return undefined;
  const local = startOf(date?.days ?? dayOf(ownZone.toLocal(now))) + time.micros;
  const micros = zone ? ownZone.toInstant(local) : local;
  return BigInt.asIntN(64, micros) === micros ? micros : undefined;
}

/**
 * Returns the value of a special word such as "today" or "epoch". These words are recognized in constants, not in data.
 */
export function specialValue(text: string, type: DataType, { timeZone, now }: Settings): number | bigint | undefined {
  if (!isDatetime(type)) return undefined;
  const word = trimmed(text).toLowerCase();
  if (word === "epoch") return type.kind === "date" ? 0 : 0n;
  if (word === "now" && type.kind === "timestamp") return now;
  const days = ["yesterday", "today", "tomorrow"].indexOf(word);
  if (days < 0 && word !== "now") return undefined;
  const zone = zoneOf(timeZone);
  const local = days < 0 ? zone.toLocal(now) : startOf(dayOf(zone.toLocal(now)) + days - 1);
  if (type.kind === "date") return dayOf(local);
  return type.kind === "timestamp" ? zone.toInstant(local) : local;
}

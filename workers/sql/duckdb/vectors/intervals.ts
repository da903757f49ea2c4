/** A calendar interval is held in DuckDB as text, such as "1 year 2 days 03:00:00.5". */
import { DuckDBIntervalValue } from "@duckdb/node-api";
import type { CalendarInterval } from "../../types/value.ts";

const INTERVAL_TEXT = /^(?:(\S+) years? ?)?(?:(\S+) months? ?)?(?:(\S+) days? ?)?(?:(-?)(\d+):(\d+):(\d+)\.?(\d*))?$/;

export function parseIntervalText(text: string): CalendarInterval {
  const [, years = 0, months = 0, days = 0, sign, hours = 0, minutes = 0, seconds = 0, fraction = ""] =
    INTERVAL_TEXT.exec(text) ?? [];
  const micros =
    ((BigInt(hours) * 60n + BigInt(minutes)) * 60n + BigInt(seconds)) * 1_000_000n + BigInt(fraction.padEnd(6, "0"));
  return [12 * Number(years) + Number(months), Number(days), sign ? -micros : micros];
}

export const intervalText = (parts: CalendarInterval): string => String(new DuckDBIntervalValue(...parts));

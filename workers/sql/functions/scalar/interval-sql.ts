/** Templates that move a local time, or measure between two. Times far away and very long steps go to JavaScript. */
import { MICROS_PER_DAY } from "../../time/calendar.ts";
import { inUsualYears, isWithin, provided } from "../core/templates.ts";

const MOST_MONTHS = 100_000;
const MOST_MICROS = 10n ** 18n;

/** `count` is an argument that counts steps of `size` months. */
export const plusMonthsSql = (moment: string, count: string, size = 1n): string =>
  provided(
    `${inUsualYears(moment)} AND ${isWithin(count, MOST_MONTHS)}`,
    `CAST(${moment} + to_months(CAST(${count} AS INTEGER) * ${size}) AS $T)`,
  );

/** `count` is an argument that counts steps of `size` microseconds. */
export const plusMicrosSql = (moment: string, count: string, size = 1n): string =>
  provided(
    `${inUsualYears(moment)} AND ${isWithin(count, MOST_MICROS / size)}`,
    `make_timestamp(epoch_us(${moment}) + ${count} * ${size})`,
  );

export const elapsedSql = (end: string, start: string, size = 1n): string =>
  provided(`${inUsualYears(end)} AND ${inUsualYears(start)}`, `(epoch_us(${end}) - epoch_us(${start})) // ${size}`);

export function monthsBetweenSql({ rounds }: { readonly rounds: boolean }): string {
  const months = "(12 * (year($0) - year($1)) + month($0) - month($1))";
  const secondOf = (moment: string): string =>
    `((epoch_us(${moment}) + ${10n ** 6n * MICROS_PER_DAY}) % ${MICROS_PER_DAY} // 1000000)`;
  const between = `(${months} + ((day($0) - day($1)) * 86400 + ${secondOf("$0")} - ${secondOf("$1")}) / ${31 * 86_400}::DOUBLE)`;
  const isLast = (moment: string): string => `CAST(${moment} AS DATE) = last_day(${moment})`;
  const isWhole = `day($0) = day($1) OR (${isLast("$0")} AND ${isLast("$1")})`;
  return provided(
    `${inUsualYears("$0")} AND ${inUsualYears("$1")}`,
    `CASE WHEN ${isWhole} THEN ${months} ELSE ${rounds ? `floor(${between} * 1e8 + 0.5) / 1e8` : between} END`,
  );
}

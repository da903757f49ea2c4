import { EARLIEST_SECOND, LATEST_SECOND, ZoneOffsets, zoneIdOf } from "../../../shared/zone-offsets.ts";
import { excerpt, fail } from "../common/errors.ts";
import { MICROS_PER_SECOND, secondOf } from "./calendar.ts";

const MAX_CACHED_ZONES = 2000;
const SECONDS_PER_DAY = 86_400;

/** Converts between instants and what the zone's clocks show, both in microseconds since 1970. */
export class Zone extends ZoneOffsets {
  /** Returns the zone's offset from UTC at this instant, in seconds. */
  offsetAt(instant: bigint): number {
    return this.fixedOffset ?? this.offsetAtSecond(secondOf(instant));
  }

  toLocal(instant: bigint): bigint {
    return this.fixedOffset === 0 ? instant : instant + BigInt(this.offsetAt(instant) * 1e6);
  }

  /**
   * Converts a local time to an instant. A time that the clocks skip moves forward. A time that occurs twice gets the
   * offset `preferred` if that is valid for it, and otherwise the earlier instant.
   */
  toInstant(local: bigint, preferred?: number): bigint {
    if (this.fixedOffset === 0) return local;
    const second = secondOf(local);
    const before = this.offsetAtSecond(second - SECONDS_PER_DAY);
    const after = this.offsetAtSecond(second + SECONDS_PER_DAY);
    const fitting = [preferred ?? before, before, after].find(
      (offset) => this.offsetAtSecond(second - offset) === offset,
    );
    return local - BigInt((fitting ?? before) * 1e6);
  }

  /** Moves an instant by applying `change` to its local time. */
  shift(instant: bigint, change: (local: bigint) => bigint): bigint {
    return this.toInstant(change(this.toLocal(instant)), this.offsetAt(instant));
  }

  nameAt(instant: bigint, timeZoneName: "short" | "long"): string {
    if (this.fixedOffset !== undefined)
      return this.id === "UTC" && timeZoneName === "long" ? "Coordinated Universal Time" : this.id;
    // Java knows only a zone's present names, whereas ICU gives the names that the zone had at the time.
    const seasonsOf = (year: number): number[] =>
      [Date.UTC(year, 0, 15), Date.UTC(year, 6, 15)].sort((a, b) => offsetAtMs(a) - offsetAtMs(b));
    const offsetAtMs = (ms: number): number => this.offsetAtSecond(ms / 1000);
    const then = 1000 * Math.max(EARLIEST_SECOND, Math.min(LATEST_SECOND, Number(instant / MICROS_PER_SECOND)));
    const [winterThen = then] = seasonsOf(new Date(then).getUTCFullYear());
    const [winter = then, summer = then] = seasonsOf(2020);
    const isSummerTime = [1800, 3600].includes(this.offsetAt(instant) - offsetAtMs(winterThen));
    const summerTime = offsetAtMs(summer) > offsetAtMs(winter) ? summer : then;
    const ms = isSummerTime ? summerTime : winter;
    const nameIn = (locale: string): string =>
      new Intl.DateTimeFormat(locale, { timeZone: this.id, timeZoneName }).formatToParts(ms).at(-1)?.value ?? "";
    const names = ["en-US", "en-GB", "en-AU", "en-IN", "en-SG", "en-HK", "en-ZA", "ja-JP", "pt-BR"]
      .values()
      .map(nameIn);
    return (
      names.find((name) => !/^GMT[+-]/.test(name)) ??
      fail("UNSUPPORTED_FEATURE", `Kindling has no name for ${this.id} at that time. Use the pattern VV or XXX.`)
    );
  }
}

const zones = new Map<string, Zone | undefined>();

export function findZone(name: string): Zone | undefined {
  const known = zones.get(name);
  if (known || zones.has(name)) return known;
  if (zones.size > MAX_CACHED_ZONES) zones.clear();
  try {
    zones.set(name, new Zone(zoneIdOf(name)));
  } catch {
    zones.set(name, undefined);
  }
  return zones.get(name);
}

export const zoneOf = (name: string): Zone =>
  findZone(name) ??
  fail(
    "INVALID_TIMEZONE",
    `${excerpt(name)} is an unknown time zone. Give a region, such as 'America/Los_Angeles', or an offset, such as '+08:00'.`,
  );

export const UTC: Zone = zoneOf("UTC");

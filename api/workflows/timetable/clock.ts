/** Instants, and "wall" times: what a zone's clocks show. Both are milliseconds since 1970. */

import { shownName } from "../../../shared/errors.ts";
import { didYouMean } from "../../../shared/suggest.ts";
import { ZoneOffsets } from "../../../shared/zone-offsets.ts";
import { refuse } from "../faults.ts";

export const DAY_MS = 86_400_000;
const MOST_CLOCKS_KEPT = 1000;
const TIME = /^([12]\d{3}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(\.\d{1,9})?(Z|[+-]\d\d:?\d\d)?)?$/;

export class Clock {
  readonly #zone: ZoneOffsets;

  constructor(zone: ZoneOffsets) {
    this.#zone = zone;
  }

  offsetAt(instant: number): number {
    return 1000 * this.#zone.offsetAtSecond(Math.floor(instant / 1000));
  }

  /** Before and after any change of the clocks within a day. */
  offsetsNear(time: number): [number, number] {
    return [this.offsetAt(time - DAY_MS), this.offsetAt(time + DAY_MS)];
  }

  /** Two for a time that comes twice. One that is skipped moves forward. */
  instantsOf(wall: number): [number, ...number[]] {
    const offsets = this.offsetsNear(wall);
    const [first = offsets[0], ...more] = new Set(offsets.filter((offset) => this.offsetAt(wall - offset) === offset));
    return [wall - first, ...more.map((offset) => wall - offset)];
  }

  /** A date alone stands for its first instant, or with `end` its last. */
  parse(text: string, edge: "start" | "end" = "start"): number {
    const [, date, minute, second = ":00", fraction = "", offset] = TIME.exec(text) ?? [];
    const written = `${date}T${minute ?? "00:00"}${second}`;
    const wall = Date.parse(`${written}${fraction}Z`);
    const instant = offset ? Date.parse(written + fraction + offset) : wall;
    // Date.parse takes 30 February for a day in March.
    if (!date || Number.isNaN(instant) || !new Date(wall).toISOString().startsWith(written))
      refuse(`${shownName(text)} is not a date such as 2026-03-01, nor a time such as 2026-03-01T08:00:00Z.`);
    if (offset) return instant;
    return edge === "end" && !minute ? this.instantsOf(wall + DAY_MS)[0] - 1 : this.instantsOf(wall)[0];
  }
}

function findZone(name: string): ZoneOffsets | undefined {
  try {
    const zone = new ZoneOffsets(name);
    // Abbreviations such as IST and CST stand for several zones.
    return name.includes("/") || zone.fixedOffset !== undefined ? zone : undefined;
  } catch {
    return undefined;
  }
}

const clocks = new Map<string, Clock>();

export function clockOf(timezone = "UTC"): Clock {
  const known = clocks.get(timezone);
  if (known) return known;
  const clock = new Clock(
    findZone(timezone) ??
      refuse(
        `${shownName(timezone)} is an unknown time zone.` +
          (didYouMean(timezone, Intl.supportedValuesOf("timeZone")) ||
            ' Give a region, such as "Europe/Zurich", or "UTC".'),
      ),
  );
  if (clocks.size >= MOST_CLOCKS_KEPT) clocks.clear();
  clocks.set(timezone, clock);
  return clock;
}

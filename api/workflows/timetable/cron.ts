/** Cron on a zone's clocks. croner finds the wall times; what they mean when the clocks change is Airflow's rule. */
import { Cron, CronPattern } from "croner";
import { messageOf, shownName } from "../../../shared/errors.ts";
import { didYouMean } from "../../../shared/suggest.ts";
import { plural } from "../../../shared/units.ts";
import { refuse } from "../faults.ts";
import type { Clock } from "./clock.ts";

/** The first tick at or after an instant. */
export type Ticks = (from: number) => number | undefined;

const PRESETS = new Map([
  ["@hourly", "0 * * * *"],
  ["@daily", "0 0 * * *"],
  ["@midnight", "0 0 * * *"],
  ["@weekly", "0 0 * * 0"],
  ["@monthly", "0 0 1 * *"],
  ["@quarterly", "0 0 1 */3 *"],
  ["@yearly", "0 0 1 1 *"],
  ["@annually", "0 0 1 1 *"],
]);

const OPTIONS = { utcOffset: 0, mode: "5-part", sloppyRanges: true } as const;

function fieldsOf(text: string): string {
  if (text.startsWith("@")) {
    const advice = didYouMean(text, PRESETS.keys()) || ` The presets are ${[...PRESETS.keys()].join(", ")}.`;
    return PRESETS.get(text) ?? refuse(`${shownName(text)} is not a preset of cron.${advice}`);
  }
  const { length } = text.split(/\s+/);
  // Tools differ on whether a sixth field comes first or last.
  if (length !== 5)
    refuse(
      `${shownName(text)} has ${plural(length, "field")}, and cron has five: minute, hour, day, month and day of week.`,
    );
  return text;
}

function parse(fields: string): { cron: Cron; isEveryHour: boolean } {
  try {
    const isEveryHour = new CronPattern(fields, undefined, OPTIONS).hour.every(Boolean);
    return { cron: new Cron(fields, OPTIONS), isEveryHour };
  } catch (error) {
    return refuse(`${shownName(fields)} is not valid cron: ${messageOf(error).replace(/^CronPattern: |\.$/g, "")}.`);
  }
}

export function cronTicks(text: string, clock: Clock): Ticks {
  const { cron, isEveryHour } = parse(fieldsOf(text.trim()));
  const wallAfter = (wall: number): number | undefined => cron.nextRun(new Date(wall))?.getTime();
  if (wallAfter(0) === undefined) refuse(`${shownName(text)} never fires: none of its months has such a day.`);

  return (from) => {
    let first = Infinity;
    // Near a change of the clocks a later wall time may be an earlier instant, so the search goes on until none can be.
    let wall = wallAfter(from + Math.min(...clock.offsetsNear(from)) - 1);
    for (; wall !== undefined; wall = wallAfter(wall)) {
      const instants = clock.instantsOf(wall).slice(isEveryHour ? 0 : -1);
      first = Math.min(first, ...instants.filter((instant) => instant >= from));
      if (wall - Math.max(...clock.offsetsNear(wall)) >= first) break;
    }
    return first === Infinity ? undefined : first;
  };
}

import { fail } from "../common/errors.ts";
import {
  type Civil,
  type Clock,
  civilOf,
  clockOf,
  DAY_NAMES,
  dayOf,
  dayOfYear,
  MONTH_NAMES,
  weekdayOf,
} from "./calendar.ts";
import { zeroPad } from "./datetime-text.ts";
import { type PatternPart, readPattern } from "./pattern.ts";
import type { Zone } from "./zones.ts";

/**
 * Formats a zone's offset. `style` is the count of the pattern letter X: 1 is `+01`, 2 is `+0100` and 3 is `+01:00`,
 * while 4 and 5 add the seconds if there are any.
 */
function offsetText(offset: number, style: number): string {
  const size = Math.abs(offset);
  const fields = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60];
  const omitsMinutes = style === 1 && fields[1] === 0;
  const showsSeconds = style > 3 && fields[2] !== 0;
  const fieldCount = omitsMinutes ? 1 : 2 + Number(showsSeconds);
  const texts = fields.slice(0, fieldCount).map((field) => zeroPad(field));
  return (offset < 0 ? "-" : "+") + texts.join(style === 3 || style === 5 ? ":" : "");
}

function zoneText(letter: string, count: number, instant: bigint, zone: Zone): string {
  const offset = zone.offsetAt(instant);
  if (letter === "V") return zone.id;
  if (letter === "z") return zone.nameAt(instant, count === 4 ? "long" : "short");
  if (letter === "O" || (letter === "Z" && count === 4)) {
    const text = offset === 0 ? "" : offsetText(offset, 5);
    return `GMT${count === 4 ? text : text.replace(/(?<=^.)0/, "").replace(/^(.\d+):00$/, "$1")}`;
  }
  if (offset === 0 && (letter === "X" || (letter === "Z" && count === 5))) return "Z";
  return offsetText(offset, letter === "Z" && count < 4 ? 2 : count);
}

/** A value taken apart, once for all the fields of a pattern. */
interface Moment {
  readonly micros: bigint;
  readonly days: number;
  readonly date: Civil;
  readonly clock: Clock;
  readonly zone: Zone | undefined;
}

/** Gives `undefined` if the value lacks a field. */
type Writer = (moment: Moment) => string | undefined;

const NUMBERS: Readonly<Record<string, (moment: Moment) => number>> = {
  M: ({ date }) => date.month,
  L: ({ date }) => date.month,
  Q: ({ date }) => Math.ceil(date.month / 3),
  q: ({ date }) => Math.ceil(date.month / 3),
  d: ({ date }) => date.day,
  D: ({ days }) => dayOfYear(days),
  F: ({ date }) => ((date.day - 1) % 7) + 1,
  H: ({ clock }) => clock.hour,
  h: ({ clock }) => clock.hour % 12 || 12,
  K: ({ clock }) => clock.hour % 12,
  k: ({ clock }) => clock.hour || 24,
  m: ({ clock }) => clock.minute,
  s: ({ clock }) => clock.second,
};

function yearText(year: number, count: number): string {
  if (count === 2) return zeroPad(Math.abs(year) % 100);
  const digits = zeroPad(Math.abs(year), count);
  if (year < 0) return `-${digits}`;
  return count >= 4 && digits.length > count ? `+${digits}` : digits;
}

function fieldWriter(letter: string, count: number, hasEra: boolean): Writer {
  const named = (names: readonly string[], indexOf: (moment: Moment) => number): Writer => {
    const shown = names.map((name) => (count === 4 ? name : name.slice(0, 3)));
    return (moment) => shown[indexOf(moment)];
  };
  const numberOf = NUMBERS[letter];
  if (numberOf && (count <= 2 || letter === "D")) return (moment) => zeroPad(numberOf(moment), count);
  switch (letter) {
    case "G":
      return named(count === 4 ? ["Before Christ", "Anno Domini"] : ["BC", "AD"], ({ date }) => Number(date.year > 0));
    case "y":
      return ({ date: { year } }) => yearText(hasEra && year <= 0 ? 1 - year : year, count);
    case "M":
    case "L":
      return named(MONTH_NAMES, ({ date }) => date.month - 1);
    case "Q":
    case "q": {
      const names = ["1st", "2nd", "3rd", "4th"].map((rank) => (count === 3 ? `Q${rank[0]}` : `${rank} quarter`));
      return named(names, ({ date }) => Math.ceil(date.month / 3) - 1);
    }
    case "E":
      return named(DAY_NAMES, ({ days }) => weekdayOf(days));
    case "a":
      return ({ clock }) => (clock.hour < 12 ? "AM" : "PM");
    case "S":
      return ({ clock }) => zeroPad(clock.micro, 6).padEnd(count, "0").slice(0, count);
    default:
      return ({ micros, zone }) => zone && zoneText(letter, count, micros, zone);
  }
}

function joined(writers: readonly Writer[]): Writer {
  return (moment) => {
    let text = "";
    for (const write of writers) {
      const part = write(moment);
      if (part === undefined) return undefined;
      text += part;
    }
    return text;
  };
}

/** Compiles a pattern into a formatter. Given a zone, the formatter takes an instant, and otherwise a local time. */
export function formatterOf(pattern: string, isTimeOfDay = false): (micros: bigint, zone: Zone | undefined) => string {
  const all = readPattern(pattern, { isParsing: false });
  const hasEra = all.some((part) => part.kind === "field" && part.letter === "G");
  const writerOf = (part: PatternPart): Writer => {
    if (part.kind === "text") return () => part.text;
    if (part.kind === "field")
      return isTimeOfDay && !"aHhKkmsS".includes(part.letter)
        ? () => undefined
        : fieldWriter(part.letter, part.count, hasEra);
    const optional = joined(part.parts.map(writerOf));
    return (moment) => optional(moment) ?? "";
  };
  const write = joined(all.map(writerOf));
  return (micros, zone) => {
    const local = zone ? zone.toLocal(micros) : micros;
    const days = dayOf(local);
    return (
      write({ micros, days, date: civilOf(days), clock: clockOf(local), zone }) ??
      fail(
        "INVALID_DATETIME_PATTERN",
        `The pattern '${pattern}' needs a ${isTimeOfDay ? "date" : "time zone"}, and the value has none.`,
      )
    );
  };
}

import { fail } from "../common/errors.ts";
import { civilOf, clockOf, DAY_NAMES, dayOf, dayOfYear, MONTH_NAMES, weekdayOf } from "./calendar.ts";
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

function fieldText(letter: string, count: number, local: bigint, hasEra: boolean): string | undefined {
  const days = dayOf(local);
  const { year, month, day } = civilOf(days);
  const { hour, minute, second, micro } = clockOf(local);
  const named = (name = ""): string => (count === 4 ? name : name.slice(0, 3));
  const quarter = Math.ceil(month / 3);
  switch (letter) {
    case "G":
      return (count === 4 ? ["Before Christ", "Anno Domini"] : ["BC", "AD"])[Number(year > 0)];
    case "y": {
      const shown = hasEra && year <= 0 ? 1 - year : year;
      if (count === 2) return zeroPad(Math.abs(shown) % 100);
      const plus = count >= 4 && String(shown).length > count ? "+" : "";
      return (shown < 0 ? "-" : plus) + zeroPad(Math.abs(shown), count);
    }
    case "M":
    case "L":
      return count > 2 ? named(MONTH_NAMES[month - 1]) : zeroPad(month, count);
    case "Q":
    case "q":
      if (count < 3) return zeroPad(quarter, count);
      return count === 3 ? `Q${quarter}` : `${["1st", "2nd", "3rd", "4th"][quarter - 1]} quarter`;
    case "E":
      return named(DAY_NAMES[weekdayOf(days)]);
    case "a":
      return hour < 12 ? "AM" : "PM";
    case "S":
      return zeroPad(micro, 6).padEnd(count, "0").slice(0, count);
    case "D":
      return zeroPad(dayOfYear(days), count);
    default: {
      const numbers = {
        d: day,
        F: ((day - 1) % 7) + 1,
        H: hour,
        h: hour % 12 || 12,
        K: hour % 12,
        k: hour || 24,
        m: minute,
        s: second,
      };
      return letter in numbers ? zeroPad(numbers[letter as keyof typeof numbers], count) : undefined;
    }
  }
}

/** Compiles a pattern into a formatter. Given a zone, the formatter takes an instant, and otherwise a local time. */
export function formatterOf(pattern: string, isTimeOfDay = false): (micros: bigint, zone: Zone | undefined) => string {
  const all = readPattern(pattern, { isParsing: false });
  const hasEra = all.some((part) => part.kind === "field" && part.letter === "G");
  return (micros, zone) => {
    const local = zone ? zone.toLocal(micros) : micros;
    const write = (parts: readonly PatternPart[]): string | undefined => {
      const texts = parts.map((part) => {
        if (part.kind !== "field") return part.kind === "text" ? part.text : (write(part.parts) ?? "");
        if (isTimeOfDay && !"aHhKkmsS".includes(part.letter)) return undefined;
        return (
          fieldText(part.letter, part.count, local, hasEra) ?? (zone && zoneText(part.letter, part.count, micros, zone))
        );
      });
      return texts.includes(undefined) ? undefined : texts.join("");
    };
    return (
      write(all) ??
      fail(
        "INVALID_DATETIME_PATTERN",
        `The pattern '${pattern}' needs a ${isTimeOfDay ? "date" : "time zone"}, and the value has none.`,
      )
    );
  };
}

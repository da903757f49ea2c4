/** Converting a value from one type to another, in JavaScript. */
import { attempt, excerpt, fail } from "../common/errors.ts";
import type { Settings } from "../common/settings.ts";
import { dayOf, floorDiv, MICROS_PER_SECOND, startOf, timeOfDay } from "../time/calendar.ts";
import { parseDate, parseTime, parseTimestamp } from "../time/datetime-text.ts";
import { parseAnsiInterval, parseUnits, unitSize } from "../time/interval-text.ts";
import { UTC, zoneOf } from "../time/zones.ts";
import type { CastMode } from "../types/coercion.ts";
import {
  BITS,
  type DataType,
  INT,
  isAnsiInterval,
  isDatetime,
  isFloating,
  isIntegral,
  isNested,
  isTimestamp,
  partsOf,
  SECOND,
  sameShape,
  TIMESTAMP_NTZ,
  typeSql,
} from "../types/data-type.ts";
import { fitted, parseDecimal, rescale, type Scaled, tenTo, toDouble } from "../types/decimal.ts";
import { exact, fits, type Integer, saturated, wrap } from "../types/integers.ts";
import { withAsciiDigits } from "../types/letters.ts";
import { parseDouble, trimmed } from "../types/number-text.ts";
import { type Convert, convertParts, unlessNull, type Value } from "../types/value.ts";
import { textOf } from "./value-text.ts";

export const castModeOf = ({ ansi }: Settings, isTry = false): CastMode => {
  if (isTry) return "try";
  return ansi ? "ansi" : "legacy";
};

function readInteger(text: string, to: DataType, isStrict: boolean): Value | undefined {
  if (to.kind === "bigint" && /^-?\d{1,15}$/.test(text)) return BigInt(Number(text));
  const [, whole] = (isStrict ? /^([+-]?\d+)$/ : /^([+-]?\d+|[+-]?(?=\.))(?:\.\d*)?$/).exec(text) ?? [];
  const value = whole === undefined ? undefined : BigInt(/\d/.test(whole) ? whole : 0);
  return value !== undefined && fits(value, to) ? wrap(value, to) : undefined;
}

function readerOf(to: DataType, { timeZone, now }: Settings, isStrict: boolean): (text: string) => Value | undefined {
  switch (to.kind) {
    case "boolean":
      return (text) => {
        if (/^(t|true|y|yes|1)$/i.test(text)) return true;
        return /^(f|false|n|no|0)$/i.test(text) ? false : undefined;
      };
    case "double":
      return parseDouble;
    case "float":
      return (text) => {
        const value = parseDouble(text);
        return value && Math.fround(value);
      };
    case "decimal":
      return (text) => {
        const number = parseDecimal(text) ?? parseDecimal(withAsciiDigits(text));
        return number && fitted(number, to);
      };
    case "date":
      return parseDate;
    case "time":
      return (text) => {
        const micros = parseTime(text);
        return micros && truncateTime(micros, to.precision);
      };
    case "timestamp":
    case "timestamp_ntz":
      return (text) => parseTimestamp(text, to.kind === "timestamp" ? zoneOf(timeZone) : undefined, now);
    case "yearMonth":
    case "dayTime":
      return (text) => parseAnsiInterval(text, to);
    case "interval":
      return (text) => attempt(() => parseUnits(text).value) ?? null;
    default:
      return (text) => readInteger(text, to, isStrict);
  }
}

const truncateTime = (micros: bigint, precision: number): bigint => micros - (micros % tenTo(6 - precision));

/**
 * Returns the number that a value is cast to. Timestamps and times count seconds, and an interval counts its last unit.
 */
function scaledOf(value: Value, from: DataType): Scaled | undefined {
  if (isFloating(from)) return parseDecimal(textOf(value, { kind: "double" }, ""));
  if (from.kind === "decimal") return { digits: value as bigint, scale: from.scale };
  if (from.kind === "timestamp" || from.kind === "time" || (isAnsiInterval(from) && from.to === SECOND))
    return { digits: value as bigint, scale: 6 };
  return { digits: BigInt(value as Integer) / (isAnsiInterval(from) ? unitSize(from.to) : 1n), scale: 0 };
}

function wholeOf(value: Value, from: DataType): bigint | undefined {
  if (isFloating(from)) return Number.isFinite(value) ? BigInt(Math.trunc(value as number)) : undefined;
  if (from.kind === "timestamp") return floorDiv(value as bigint, MICROS_PER_SECOND);
  const { digits, scale } = scaledOf(value, from) as Scaled;
  return rescale(digits, scale, 0, "down");
}

function numberCast(from: DataType, to: DataType, { timeZone }: Settings, isStrict: boolean): Convert {
  const overflow = (value: Value): never =>
    fail(
      "CAST_OVERFLOW",
      `The value ${textOf(value, from, timeZone)} of the type ${typeSql(from)} overflows ${typeSql(to)}. Use try_cast to get NULL instead.`,
    );
  if (to.kind === "boolean") return (value) => Number(value) !== 0;
  if (isFloating(to)) {
    const impliedScale = from.kind === "timestamp" ? 6 : 0;
    const scale = from.kind === "decimal" ? from.scale : impliedScale;
    const round = to.kind === "float" ? Math.fround : Number;
    return (value) => round(scale === 0 ? Number(value) : toDouble(value as bigint, scale));
  }
  if (to.kind === "decimal") {
    return (value) => {
      const number = scaledOf(value, from);
      return number ? fitted(number, to) : null;
    };
  }
  if (to.kind === "binary") {
    const bits = BITS[from.kind] ?? 0;
    return (value) =>
      Buffer.from(
        BigInt.asUintN(bits, BigInt(value as Integer))
          .toString(16)
          .padStart(bits / 4, "0"),
        "hex",
      );
  }
  if (to.kind === "timestamp") {
    return (value) => {
      if (from.kind === "boolean") return BigInt(value as boolean);
      if (from.kind === "decimal") return wrap(rescale(value as bigint, from.scale, 6, "down"), to);
      if (!Number.isFinite(Number(value))) fail("CAST_INVALID_INPUT", `${value} cannot be cast to TIMESTAMP.`);
      const micros = isIntegral(from) ? BigInt(value as Integer) * MICROS_PER_SECOND : (value as number) * 1e6;
      if (typeof micros === "bigint" && fits(micros, to)) return micros;
      return isStrict && isFloating(from) && Math.abs(Number(micros)) > 2 ** 63
        ? overflow(value)
        : saturated(Number(micros), to);
    };
  }
  if (isAnsiInterval(to)) {
    return (value) => {
      const { digits, scale } = scaledOf(value, from) as Scaled;
      const amount = rescale(digits * unitSize(to.to), scale, 0);
      return fits(amount, to) ? wrap(amount, to) : overflow(value);
    };
  }
  return (value) => {
    const whole = wholeOf(value, from);
    if (whole !== undefined && fits(whole, to)) return wrap(whole, to);
    // 2^63 is the double nearest to the largest long, so Spark does not count it as an overflow.
    if (isFloating(from) && (!isStrict || (value === 2 ** 63 && to.kind === "bigint")))
      return saturated(value as number, to);
    return isStrict || isAnsiInterval(from) || from.kind === "timestamp" || from.kind === "time"
      ? overflow(value)
      : wrap(whole ?? 0n, to);
  };
}

function atomicCast(from: DataType, to: DataType, settings: Settings, isStrict: boolean): Convert {
  if (to.kind === "string") return (value) => textOf(value, from, settings.timeZone, isStrict ? "cast" : "legacy");
  if (from.kind === "string") {
    if (to.kind === "binary") return (value) => Buffer.from(value as string);
    const read = readerOf(to, settings, isStrict);
    return (text) => {
      const value = read(trimmed(text as string));
      if (value !== undefined) return value;
      return fail(
        "CAST_INVALID_INPUT",
        `The value ${excerpt(text as string)} cannot be cast to ${typeSql(to)}. Use try_cast to get NULL instead.`,
      );
    };
  }
  if (isDatetime(from) && isDatetime(to)) {
    const [source, target] = [from, to].map(({ kind }) => (kind === "timestamp" ? zoneOf(settings.timeZone) : UTC));
    return (value) => {
      const local = from.kind === "date" ? startOf(value as number) : (source?.toLocal(value as bigint) as bigint);
      return to.kind === "date" ? exact(BigInt(dayOf(local)), INT) : exact(target?.toInstant(local) as bigint, to);
    };
  }
  if (from.kind === "date") return () => null;
  if (isTimestamp(from) && to.kind === "time") {
    const toLocal = atomicCast(from, TIMESTAMP_NTZ, settings, isStrict);
    return (value) => truncateTime(timeOfDay(toLocal(value) as bigint), to.precision);
  }
  if (from.kind === "time" && isTimestamp(to)) {
    const today = startOf(dayOf(zoneOf(settings.timeZone).toLocal(settings.now)));
    const fromLocal = atomicCast(TIMESTAMP_NTZ, to, settings, isStrict);
    return (value) => fromLocal(today + (value as bigint));
  }
  if (from.kind === "time" && to.kind === "time") return (value) => truncateTime(value as bigint, to.precision);
  if (isAnsiInterval(from) && isAnsiInterval(to))
    return (value) =>
      wrap(BigInt(value as Integer) - (to.to === SECOND ? 0n : BigInt(value as Integer) % unitSize(to.to)), to);
  return numberCast(from, to, settings, isStrict);
}

/** Returns the function that casts a value. The caller must have checked the two types with `canCast`. */
export function casterOf(
  from: DataType,
  to: DataType,
  settings: Settings,
  mode: CastMode = castModeOf(settings),
): Convert {
  if (from.kind === "void" || sameShape(from, to)) return (value) => value;
  if (isNested(to))
    return convertParts(from, (part, index) => casterOf(part, partsOf(to)[index] as DataType, settings, mode));
  const cast = atomicCast(from, to, settings, mode !== "legacy");
  const alwaysFails = mode === "legacy" && (isAnsiInterval(from) || isAnsiInterval(to));
  return unlessNull(mode === "ansi" || alwaysFails ? cast : (value) => attempt(() => cast(value)) ?? null);
}

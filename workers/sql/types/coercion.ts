/** Spark's rules of type coercion: the common type of two types, and which casts are allowed. */

import {
  BIGINT,
  type DataType,
  type DecimalType,
  DOUBLE,
  decimal,
  interval,
  isAnsiInterval,
  isAtomic,
  isDatetime,
  isFloating,
  isIntegral,
  isNested,
  isNumeric,
  isTimestamp,
  MOST_DIGITS,
  partsOf,
  STRING,
  sameType,
  withParts,
} from "./data-type.ts";
import { admitNullsOf } from "./nullability.ts";

const NUMERIC_ORDER = ["tinyint", "smallint", "int", "bigint", "float", "double"];
const DATETIME_ORDER = ["date", "timestamp_ntz", "timestamp"];
const DIGITS: Readonly<Record<string, DecimalType>> = {
  tinyint: decimal(3, 0),
  smallint: decimal(5, 0),
  int: decimal(10, 0),
  bigint: decimal(20, 0),
  float: decimal(14, 7),
  double: decimal(30, 15),
};

/** Returns the decimal type that Spark uses for a numeric type when it is combined with a decimal. */
export const decimalFor = (type: DataType): DecimalType =>
  type.kind === "decimal" ? type : (DIGITS[type.kind] ?? decimal(38, 18));

/** Returns a decimal type for the values of both. If that needs over 38 digits, digits after the point are given up. */
function widerDecimal(a: DecimalType, b: DecimalType): DecimalType {
  const whole = Math.max(a.precision - a.scale, b.precision - b.scale);
  const scale = Math.min(Math.max(a.scale, b.scale), MOST_DIGITS - whole);
  return decimal(whole + scale, scale);
}

function widerNumeric(a: DataType, b: DataType, ansi: boolean): DataType {
  if (a.kind === "decimal" || b.kind === "decimal")
    return isFloating(a) || isFloating(b) ? DOUBLE : widerDecimal(decimalFor(a), decimalFor(b));
  const wider = NUMERIC_ORDER.indexOf(a.kind) > NUMERIC_ORDER.indexOf(b.kind) ? a : b;
  return ansi && wider.kind === "float" ? DOUBLE : wider;
}

function withString(other: DataType, ansi: boolean): DataType | undefined {
  if (!isAtomic(other)) return undefined;
  if (!ansi) return other.kind === "boolean" || other.kind === "binary" ? undefined : STRING;
  if (isNumeric(other)) return isIntegral(other) ? BIGINT : DOUBLE;
  return isAnsiInterval(other) ? undefined : other;
}

/** Whether a cast outside ANSI mode can make a value NULL. Spark treats such a cast as nullable in either mode. */
export function mayGiveNull(from: DataType, to: DataType): boolean {
  if (from.kind === "void" || sameType(from, to) || to.kind === "string") return false;
  if (from.kind === "string") return to.kind !== "binary";
  if (from.kind === "time" && isIntegral(to)) return to.kind === "tinyint" || to.kind === "smallint";
  if (from.kind === "date" || to.kind === "date") return from.kind !== "timestamp" && to.kind !== "timestamp";
  if (from.kind === "timestamp" && isIntegral(to)) return to.kind !== "bigint";
  if (to.kind === "timestamp") return isFloating(from);
  if (to.kind !== "decimal") return isIntegral(to) && (isFloating(from) || from.kind === "decimal");
  if (from.kind === "boolean") return to.precision === to.scale;
  const hasSpareDigit = from.kind === "decimal" && to.precision - to.scale > from.precision - from.scale;
  return !hasSpareDigit && !canUpCast(from, to);
}

/** Returns the type of a cast's result: `to`, with NULL allowed in each part where the cast can keep or produce one. */
export const castType = (from: DataType, to: DataType): DataType => admitNullsOf(to, from, mayGiveNull);

/** A map's key cannot be NULL, so this is false if the cast of the keys may give NULL. */
const keepsKeys = (from: DataType, to: DataType): boolean =>
  from.kind !== "map" || to.kind !== "map" || !mayGiveNull(from.key, to.key);

export interface Widening {
  readonly ansi: boolean;
  /** Whether a string can have a common type with a type that is not a string. */
  readonly promotesStrings?: boolean;
  /** Selects Spark's tightest common type, in which a decimal combines only with an integer type that it can hold. */
  readonly isTight?: boolean;
}

export const WITHOUT_STRINGS: Partial<Widening> = { promotesStrings: false };
export const TIGHTEST: Widening = { ansi: false, promotesStrings: false, isTight: true };

export function widerType(a: DataType, b: DataType, rules: Widening): DataType | undefined {
  if (sameType(a, b) || b.kind === "void") return admitNullsOf(a, b);
  if (a.kind === "void") return b;
  if (rules.isTight && (a.kind === "decimal" || b.kind === "decimal")) {
    const [number, other] = a.kind === "decimal" ? [a, b] : [b, a];
    return isIntegral(other) && canUpCast(other, number) ? number : undefined;
  }
  if (isNumeric(a) && isNumeric(b)) return widerNumeric(a, b, rules.ansi);
  if (isDatetime(a) && isDatetime(b)) return DATETIME_ORDER.indexOf(a.kind) > DATETIME_ORDER.indexOf(b.kind) ? a : b;
  if (a.kind === "time" && b.kind === "time") return a.precision > b.precision ? a : b;
  if (isAnsiInterval(a) && isAnsiInterval(b) && a.kind === b.kind)
    return interval(Math.min(a.from, b.from), Math.max(a.to, b.to));
  if (a.kind === "string" || b.kind === "string") {
    return rules.promotesStrings === false ? undefined : withString(a.kind === "string" ? b : a, rules.ansi);
  }
  if (a.kind !== b.kind || !isNested(a) || partsOf(a).length !== partsOf(b).length) return undefined;
  if (a.kind === "struct" && b.kind === "struct") {
    if (a.fields.some(({ name }, index) => name.toLowerCase() !== b.fields[index]?.name.toLowerCase()))
      return undefined;
  }
  const parts = partsOf(a).map((part, index) => widerType(part, partsOf(b)[index] as DataType, rules));
  if (!parts.every((part) => part !== undefined)) return undefined;
  const wider = withParts(a, parts);
  return keepsKeys(a, wider) && keepsKeys(b, wider) ? castType(b, castType(a, wider)) : undefined;
}

export function commonType(types: readonly DataType[], rules: Widening): DataType | undefined {
  // Outside ANSI mode the rule is not associative, and Spark takes strings first.
  const ordered = rules.ansi
    ? types
    : types.toSorted((a, b) => Number(b.kind === "string") - Number(a.kind === "string"));
  return ordered.reduce<DataType | undefined>((wider, type) => wider && widerType(wider, type, rules), {
    kind: "void",
  });
}

const partsAllow = (from: DataType, to: DataType, allows: (from: DataType, to: DataType) => boolean): boolean =>
  from.kind === to.kind &&
  partsOf(from).length === partsOf(to).length &&
  partsOf(from).every((part, index) => allows(part, partsOf(to)[index] as DataType));

/** Whether a value is cast implicitly when it goes into a table's column or a function's parameter. */
export function canAssign(from: DataType, to: DataType): boolean {
  if (from.kind === "void" || (isNumeric(from) && isNumeric(to)) || (isDatetime(from) && isDatetime(to))) return true;
  if ((from.kind === "time" && isTimestamp(to)) || (isTimestamp(from) && to.kind === "time")) return true;
  return to.kind === "string" ? !isNested(from) : partsAllow(from, to, canAssign);
}

/** Spark's up-cast: the new type holds every value of the old, though a float may round it. */
export function canUpCast(from: DataType, to: DataType): boolean {
  if (from.kind === "void" || sameType(from, to)) return true;
  if (isNested(from) || isNested(to)) return partsAllow(from, to, canUpCast);
  if (to.kind === "string") return true;
  const isBefore = (order: readonly string[]): boolean =>
    order.includes(from.kind) && order.indexOf(from.kind) < order.indexOf(to.kind);
  if (isBefore(NUMERIC_ORDER) || isBefore(DATETIME_ORDER) || (isTimestamp(from) && isTimestamp(to))) return true;
  if ([from.kind, to.kind].sort().join() === "bigint,timestamp") return true;
  if (isAnsiInterval(from)) return from.kind === to.kind;
  if (from.kind === "decimal" && isIntegral(to)) return from.scale === 0 && from.precision < decimalFor(to).precision;
  if (to.kind !== "decimal" || !isNumeric(from) || isFloating(from)) return false;
  const { precision, scale } = decimalFor(from);
  return to.scale >= scale && to.precision - to.scale >= precision - scale;
}

/**
 * `legacy` is the cast outside ANSI mode, in which integers wrap around and text that cannot be parsed becomes NULL.
 */
export type CastMode = "ansi" | "try" | "legacy";

export function canCast(from: DataType, to: DataType, mode: CastMode): boolean {
  if (to.kind === "string" || (canAssign(from, to) && !isNested(from))) return true;
  if (isNested(from) || isNested(to)) {
    const partMode = mode === "ansi" ? "ansi" : "legacy";
    return (mode === "ansi" || keepsKeys(from, to)) && partsAllow(from, to, (a, b) => canCast(a, b, partMode));
  }
  if (from.kind === "string") return to.kind !== "void";
  const isExact = (type: DataType): boolean => isNumeric(type) && !isFloating(type);
  const either = (test: (a: DataType, b: DataType) => boolean): boolean => test(from, to) || test(to, from);
  if (either((a, b) => isNumeric(a) && (b.kind === "boolean" || b.kind === "timestamp"))) return true;
  if (either((a, b) => isExact(a) && isAnsiInterval(b)) || (from.kind === "time" && isExact(to))) return true;
  if (mode !== "legacy") return false;
  if (from.kind === "date") return isNumeric(to) || to.kind === "boolean";
  return (
    either((a, b) => a.kind === "boolean" && isTimestamp(b) && b.kind === "timestamp") ||
    (isIntegral(from) && to.kind === "binary")
  );
}

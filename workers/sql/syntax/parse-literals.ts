import { excerpt } from "../common/errors.ts";
import { MICROS_PER_DAY } from "../time/calendar.ts";
import { parseAnsiInterval, parseUnits } from "../time/interval-text.ts";
import * as T from "../types/data-type.ts";
import { digitCount, parseDecimal, rescale, type Scaled } from "../types/decimal.ts";
import { exact, fits, wrap } from "../types/integers.ts";
import type { Value } from "../types/value.ts";
import type { Node } from "./ast.ts";
import type { Cursor } from "./cursor.ts";
import { parseIntervalUnits } from "./parse-types.ts";

const literal = (type: T.DataType, value: Value): Node => ({ kind: "literal", type, value });

const SUFFIXES: Readonly<Record<string, T.DataType>> = {
  Y: T.TINYINT,
  S: T.SMALLINT,
  L: T.BIGINT,
  F: T.FLOAT,
  D: T.DOUBLE,
};
const TIME_TYPES: ReadonlyMap<string, T.DataType> = new Map(
  Object.entries({
    DATE: T.DATE,
    TIME: T.TIME,
    TIMESTAMP: T.TIMESTAMP,
    TIMESTAMP_LTZ: T.TIMESTAMP,
    TIMESTAMP_NTZ: T.TIMESTAMP_NTZ,
  }),
);
const UNIT_WORD = /^(YEAR|MONTH|WEEK|DAY|HOUR|MINUTE|(MILLI|MICRO|NANO)?SECOND)S?$/;

/** Returns the type of a number that has no suffix, or `undefined` if it is a decimal. */
function impliedTypeOf(body: string): T.DataType | undefined {
  if (/^-?\d+$/.test(body)) return [T.INT, T.BIGINT].find((type) => fits(BigInt(body), type));
  return body.includes("E") ? T.DOUBLE : undefined;
}

export function parseNumber(c: Cursor, sign: "" | "-"): Node {
  const [, body = "", suffix = ""] = /^(.*?)(BD|[YSLFD])?$/.exec(sign + c.next().text.toUpperCase()) ?? [];
  const type = suffix === "" ? impliedTypeOf(body) : SUFFIXES[suffix];
  if (type) {
    const round = type === T.FLOAT ? Math.fround : Number;
    const value = T.isIntegral(type) ? wrap(BigInt(body), type) : round(Number(body));
    if (T.isIntegral(type) ? fits(BigInt(body), type) : Number.isFinite(value)) return literal(type, value);
    c.fail("INVALID_NUMERIC_LITERAL_RANGE", `${excerpt(body)} is outside the range of ${T.typeSql(type)}.`);
  }
  const number = parseDecimal(body) as Scaled;
  const scale = Math.max(0, number.scale);
  const precision = Math.max(scale, digitCount(number.digits) + scale - number.scale);
  if (precision > T.MOST_DIGITS)
    c.fail(
      "DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION",
      `A decimal has at most ${T.MOST_DIGITS} digits, not ${precision}.`,
    );
  return literal(T.decimal(precision, scale), rescale(number.digits, number.scale, scale));
}

function intervalOfUnits(c: Cursor, text: string): Node {
  const { value, units } = parseUnits(text);
  const type = T.interval(Math.min(...units), Math.max(...units));
  if (type.from < T.DAY !== type.to < T.DAY)
    c.fail("INVALID_INTERVAL_FORMAT", "An interval cannot mix years or months with days or times.");
  return literal(
    type,
    type.kind === "yearMonth" ? value[0] : exact(BigInt(value[1]) * MICROS_PER_DAY + value[2], type),
  );
}

function seesIntervalTerm(c: Cursor, ahead: number): boolean {
  const at = ahead + Number(["+", "-"].includes(c.peek(ahead).key));
  return ["number", "string"].includes(c.peek(at).kind) && UNIT_WORD.test(c.peek(at + 1).key);
}

function parseInterval(c: Cursor): Node {
  const terms: string[] = [];
  while (seesIntervalTerm(c, 0)) {
    const isNegated = c.acceptOne("+", "-") === "-";
    const { text, kind } = c.next();
    const negated = text.startsWith("-") ? text.slice(1) : `-${text.replace(/^\+/, "")}`;
    const signed = isNegated ? negated : text;
    if (c.peek(1).key === "TO") {
      if (terms.length > 0 || kind !== "string")
        c.fail("INVALID_INTERVAL_FORMAT", "An interval with TO has one value, which is a string.");
      const type = parseIntervalUnits(c);
      if (seesIntervalTerm(c, 0)) c.fail("INVALID_INTERVAL_FORMAT", "An interval with TO has one value.");
      return literal(type, parseAnsiInterval(signed, type));
    }
    if (/[a-z]/i.test(text)) c.fail("INVALID_INTERVAL_FORMAT", `${excerpt(text)} is not a number.`);
    terms.push(`${signed} ${c.next().text}`);
  }
  return intervalOfUnits(c, terms.join(" "));
}

/** Parses a literal such as `DATE '2020-01-01'` or `INTERVAL 1 DAY`. It returns `undefined` if none comes next. */
export function parseTypedLiteral(c: Cursor): Node | undefined {
  const { key, kind } = c.peek();
  if (key === "INTERVAL" && seesIntervalTerm(c, 1)) return c.next() && parseInterval(c);
  if (kind !== "word" || c.peek(1).kind !== "string") return undefined;
  const at = c.at;
  const text = c.next() && c.string();
  const type = TIME_TYPES.get(key);
  if (type) return { kind: "typedText", type, text, at };
  if (key !== "X" && key !== "INTERVAL")
    c.fail("UNSUPPORTED_TYPED_LITERAL", `There are no literals of the type "${key}".`);
  if (key === "X" && /^[\da-f]*$/i.test(text))
    return literal(T.BINARY, Buffer.from(text.length % 2 ? `0${text}` : text, "hex"));
  const invalid = (): never => c.fail("INVALID_TYPED_LITERAL", `${excerpt(text)} is not a valid ${key} literal.`);
  if (key === "X") return invalid();
  try {
    parseUnits(text);
  } catch {
    invalid();
  }
  return intervalOfUnits(c, text);
}

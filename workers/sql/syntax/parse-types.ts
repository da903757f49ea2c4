import * as T from "../types/data-type.ts";
import { USER_TYPES } from "../types/user-types.ts";
import type { Cursor } from "./cursor.ts";

const PLAIN: ReadonlyMap<string, T.DataType> = new Map(
  Object.entries({
    VOID: T.VOID,
    BOOLEAN: T.BOOLEAN,
    TINYINT: T.TINYINT,
    BYTE: T.TINYINT,
    SMALLINT: T.SMALLINT,
    SHORT: T.SMALLINT,
    INT: T.INT,
    INTEGER: T.INT,
    BIGINT: T.BIGINT,
    LONG: T.BIGINT,
    FLOAT: T.FLOAT,
    REAL: T.FLOAT,
    DOUBLE: T.DOUBLE,
    STRING: T.STRING,
    BINARY: T.BINARY,
    DATE: T.DATE,
    TIMESTAMP: T.TIMESTAMP,
    TIMESTAMP_LTZ: T.TIMESTAMP,
    TIMESTAMP_NTZ: T.TIMESTAMP_NTZ,
  }),
);

const unitAt = (c: Cursor, ahead = 0): number =>
  (T.INTERVAL_UNITS as readonly string[]).indexOf(c.peek(ahead).key.toLowerCase());

/** Parses an interval's units, such as `DAY` or `DAY TO SECOND`. */
export function parseIntervalUnits(c: Cursor): T.IntervalType {
  const unit = (): number => (unitAt(c) < 0 ? c.unexpected("a unit") : unitAt(c, c.next() && -1));
  const from = unit();
  if (!c.accept("TO")) return T.interval(from);
  const to = unit();
  if (to <= from || from < T.DAY !== to < T.DAY)
    c.fail(
      "INVALID_INTERVAL_FORMAT",
      `There are no intervals from ${T.INTERVAL_UNITS[from]} to ${T.INTERVAL_UNITS[to]}.`,
    );
  return T.interval(from, to);
}

function parseDecimalType(c: Cursor): T.DataType {
  const [precision = 10, scale = 0] = c.sees("(") ? c.inParentheses(() => c.list(() => c.integer())) : [];
  if (precision > T.MOST_DIGITS)
    c.fail(
      "DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION",
      `A decimal has at most ${T.MOST_DIGITS} digits, not ${precision}.`,
    );
  if (scale > precision || precision < 1)
    c.fail("UNSUPPORTED_DATATYPE", `There is no type DECIMAL(${precision},${scale}).`);
  return T.decimal(precision, scale);
}

/** Parses a column's COMMENT, if one follows, and returns it as metadata. */
export const parseComment = (c: Cursor): T.Metadata | undefined =>
  c.accept("COMMENT") ? { comment: c.string() } : undefined;

export function parseColumn(c: Cursor): T.Field {
  const name = c.name();
  c.accept(":");
  const type = parseType(c);
  return T.fieldOf(name, { type, nullable: !c.accept("NOT", "NULL"), metadata: parseComment(c) });
}

function parseNested(c: Cursor, word: string): T.DataType {
  if (word === "STRUCT" && c.accept("<>")) return T.structOf([]);
  if (!c.accept("<")) c.fail("INCOMPLETE_TYPE_DEFINITION", `${word} needs the types of its parts, as in ARRAY<INT>.`);
  let type: T.DataType;
  if (word === "STRUCT") type = T.structOf(c.seesName() ? c.list(() => parseColumn(c)) : []);
  else if (word === "ARRAY") type = T.arrayOf(parseType(c));
  else type = T.mapOf(parseType(c), c.accept(",") ? parseType(c) : c.unexpected(","));
  c.expectCloseAngle();
  return type;
}

export function parseType(c: Cursor): T.DataType {
  const word = c.name().toUpperCase();
  if (word === "TIMESTAMP" && c.accept("WITHOUT", "TIME", "ZONE")) return T.TIMESTAMP_NTZ;
  if (word === "TIMESTAMP") c.accept("WITH", "LOCAL", "TIME", "ZONE");
  if (word === "STRING" && c.sees("COLLATE")) c.refuse("collations");
  switch (word) {
    case "DECIMAL":
    case "DEC":
    case "NUMERIC":
      return parseDecimalType(c);
    case "CHAR":
    case "CHARACTER":
    case "VARCHAR":
      if (!c.sees("(")) c.fail("DATATYPE_MISSING_SIZE", `${word} needs a length, as in ${word}(10).`);
      return { kind: "string", length: c.inParentheses(() => c.integer()), isPadded: word !== "VARCHAR" };
    case "TIME": {
      const precision = c.sees("(") ? c.inParentheses(() => c.integer()) : 6;
      return precision > 6
        ? c.fail("UNSUPPORTED_TIME_PRECISION", "A time has at most 6 digits of a second.")
        : { kind: "time", precision };
    }
    case "INTERVAL":
      return unitAt(c) < 0 ? T.CALENDAR_INTERVAL : parseIntervalUnits(c);
    case "ARRAY":
    case "MAP":
    case "STRUCT":
      return c.nested(() => parseNested(c, word));

    case "VARIANT":
      return c.refuse("the type VARIANT");
    default:
      return (
        PLAIN.get(word) ??
        USER_TYPES.find(({ name }) => name === word.toLowerCase())?.sqlType ??
        c.fail("UNSUPPORTED_DATATYPE", `There is no type "${word}".`)
      );
  }
}

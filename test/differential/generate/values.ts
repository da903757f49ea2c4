/** Types, and awkward values of each as SQL's constants. */
import * as T from "../../../workers/sql/types/data-type.ts";
import type { Draw } from "../draw.ts";

export const words = (text: string, mark: string | RegExp = /\s+/): string[] => text.trim().split(mark);

const escaped = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
/** A dollar before a brace would begin a variable. */
export const quote = (text: string): string =>
  `'${text.replace(/['\\]/g, "\\$&").replace(/[\p{Cc}\u2028\u2029\ufeff]|\$(?=\{)/gu, escaped)}'`;

export const ATOMS: readonly T.DataType[] = [
  ...[T.INT, T.STRING, T.BIGINT, T.DOUBLE, T.decimal(5, 2), T.DATE, T.TIMESTAMP, T.BOOLEAN, T.INT, T.STRING, T.DOUBLE],
  ...[T.TINYINT, T.SMALLINT, T.FLOAT, T.decimal(10, 0), T.decimal(18, 6), T.decimal(38, 18), T.decimal(38, 0)],
  ...[
    T.decimal(7, 7),
    T.BINARY,
    T.TIMESTAMP_NTZ,
    T.TIME,
    T.YEAR_MONTH,
    T.DAY_TIME,
    T.interval(T.DAY),
    T.interval(T.YEAR),
  ],
  ...[T.interval(T.HOUR, T.MINUTE), T.interval(T.SECOND), T.CALENDAR_INTERVAL],
];

export function nestedType(draw: Draw, kind: string, depth = 1): T.DataType {
  const part = () => draw.part((inner) => anyType(inner, depth));
  if (kind === "array") return T.arrayOf(part());
  return kind === "map" ? T.mapOf(draw.pick(ATOMS.slice(0, -1)), part()) : T.recordOf({ a: part(), b: part() });
}

export function anyType(draw: Draw, depth = 2): T.DataType {
  if (depth === 0 || !draw.oneIn(5)) return draw.pick(ATOMS);
  return nestedType(draw, draw.pick(["array", "struct", "map"]), depth - 1);
}

export const SMALL_INTEGERS = words("1 0 -1 2 3 -2 -3 4 5 7 10 -10 12 31 32 60 100");

const DOUBLES = words(`1 0 -0.0 -1 0.5 -0.5 1.5 2.5 -2.5 0.1 3 100 0.285 1.005 123456.789 1e7 1e-3 1e-4 1e-10 16777217
  2147483648 -2147483649 9007199254740993 9.223372036854776e18 -1e19 1e22 NaN Infinity -Infinity`);
const LIMITS = {
  double: words("1.7976931348623157e308 -1.7976931348623157e308 4.9e-324 0.49999999999999994 1750000000000.5 709.9"),
  float: words("3.4028235e38 -3.4028235e38 1.4e-45"),
};

const DATES = words(`2024-02-29 1970-01-01 1969-12-31 2024-03-10 2024-11-03 2024-01-31 2023-02-28 2021-01-03 2020-12-31
  2018-11-04 2011-12-30 2011-12-29 2024-03-31 2000-10-31 1900-01-01 1883-11-18 1582-10-10 0001-01-01 9999-12-31`);
/** Many lie in or beside a gap or an overlap of one of the zones that the search uses. */
const MOMENTS = words(
  `2024-02-29 12:34:56, 1970-01-01 00:00:00, 1969-12-31 23:59:59.999999, 2024-03-09 12:00:00, 2024-03-10 02:30:00,
  2024-03-10 12:00:00.5, 2024-03-09 02:30:00, 2024-11-03 01:30:00, 2024-11-02 01:30:00, 2024-11-03 23:59:59.123456,
  2024-03-31 01:30:00, 2024-10-27 01:30:00, 2024-10-06 02:15:00, 2024-04-07 01:45:00, 2018-11-04 00:30:00,
  2018-02-17 23:30:00, 2011-12-29 12:00:00, 2011-12-31 00:00:00, 2024-01-31 00:00:00.001, 2020-12-31 23:00:00,
  1883-11-18 12:00:00, 1582-10-10 01:02:03, 0001-01-01 00:00:00, 9999-12-31 23:59:59.999999, 2100-07-01 12:00:00`,
  /,\s+/,
);
/** The second of two equal local times can only be written with an offset. */
const INSTANTS = words("2024-11-03T09:30:00Z 2024-10-27T01:30:00Z 2024-04-06T15:15:00Z 2018-02-18T02:30:00Z");

export const TEXTS = [
  ...["a", "", " ", "abc", "Ab c", "  a b ", "a,b,,c", "aXbXc", "aaa", "b", ",", "A", "hello World. It's 3.5, no?"],
  ...["é", "e\u0301", "Straße", "İı", "ΟΔΟΣ ος", "ǆa ŉ ﬁ", "ბათუმი", "漢字", "😀", "a😀b😀", "👩‍👩‍👧", "\uffff", "𐐨x"],
  ...[
    "a\nb",
    "a\r\n",
    "\ta\t",
    "\0",
    "a\u00a0",
    "\u2003a",
    "\ufeffa",
    "\u2028",
    "'\"",
    "a\\b",
    "%_",
    "$1",
    "null",
    "NULL",
  ],
];
/** Strings that a cast may or may not read. */
export const SPELLINGS = words(
  `1| 12 |-3.5|+7|1.|.5|1e3|1E+2|1d|1f|0x1F|0x1p3|1_000|1,000|007|-0|-0.0|４５|٣|128|2147483648|9223372036854775808|1e400|\t1\n|1 2|-|.|
  0.00000001|12345678901234567890.123456789|NaN|nan|inf|-Infinity|+INF|true|T|yes| no |0|2024-02-29|2024-2-9|2024|2024-02|
  2023-02-29|2024-02-29T|2024-02-29 x|+12024-01-01|-0044-03-15|2024-03-10 02:30:00|2024-11-03T01:30:00.1234567|2024-02-29 1:2:3|
  2024-02-29 12|2024-02-29 12:34Z|2024-02-29 12:34:56+05:30|2024-02-29 12:34:56 UTC|2024-02-29 12:34:56 America/New_York|
  2024-07-01 12:34:56 PST|2024-02-29 12:34:56-8|2024-02-29 12:34:56 GMT+1:0|2024-02-29 24:00:00|2024-02-29 23:59:60|epoch|
  1-2|-1-11|3 04:05:06.7|INTERVAL '1-2' YEAR TO MONTH|INTERVAL '3' DAY|1 day|4:5|YWJj|6162|1F600`,
  /\|(?:\n +)?/,
);

export function anyText(draw: Draw): string {
  if (draw.oneIn(4)) return draw.pick(SPELLINGS);
  return draw.oneIn(4) ? draw.pick(TEXTS) + draw.pick(TEXTS) : draw.pick(TEXTS);
}

function integerOf(draw: Draw, bits: number): string {
  const limit = 2n ** BigInt(bits - 1);
  const large = [127, 255, 1000, 46_341, 86_400, -65_536, 1_700_000_000, 2 ** 31, 2n ** 53n + 1n].map(BigInt);
  const extremes = [limit - 1n, -limit, 1n - limit, limit / 2n, ...large.filter((one) => one < limit && one > -limit)];
  return String(draw.oneIn(4) ? draw.pick(extremes) : draw.pick(SMALL_INTEGERS));
}

function decimalOf(draw: Draw, { precision, scale }: T.DecimalType): string {
  const units = (whole: number, tenths = 0) => ((BigInt(10 * whole + tenths) * 10n ** BigInt(scale)) / 10n).toString();
  const shapes = [
    units(1),
    "0",
    "1",
    units(0, 5),
    units(2, 5),
    units(3),
    units(10),
    units(1, 5),
    "9".repeat(precision),
  ];
  const digits = draw.pick([...shapes, "1234567890".repeat(4), "5".repeat(scale + 1)]).slice(0, precision);
  const padded = digits.padStart(scale + 1, "0");
  return `${draw.oneIn(3) ? "-" : ""}${scale === 0 ? padded : `${padded.slice(0, -scale)}.${padded.slice(-scale)}`}`;
}

const SPANS = {
  "interval year to month": words("0-1 0-0 -0-1 1-0 1-11 -2-6 100-0 178956970-7"),
  "interval year": words("1 0 -1 4 178956970"),
  "interval day": words("1 0 -1 7 30 365 106751991"),
  "interval day to second": words(
    "1 00:00:00,0 00:00:00,0 01:00:00,-0 00:00:00.000001,1 02:03:04.5,-1 00:30:00,0 23:59:59.999999,106751991 04:00:54.775807",
    ",",
  ),
  "interval hour to minute": words("1:00 0:00 24:00 -0:30 25:01"),
  "interval second": words("1 0 0.5 -1.000001 86400 3600"),
};

function atomOf(draw: Draw, type: T.DataType): string {
  const cast = (text: string) => `CAST('${text}' AS ${T.typeSql(type)})`;
  switch (type.kind) {
    case "string":
      return quote(anyText(draw));
    case "boolean":
      return draw.pick(["true", "false"]);
    case "float":
    case "double":
      return cast(draw.pick([...DOUBLES, ...LIMITS[type.kind]]));
    case "decimal":
      return cast(decimalOf(draw, type));
    case "binary":
      return `X'${Buffer.from(draw.pick(TEXTS)).toString("hex")}${draw.oneIn(8) ? draw.pick(["ff", "80", "c3"]) : ""}'`;
    case "date":
      return `DATE'${draw.pick(DATES)}'`;
    case "time":
      return `TIME'${draw.pick(MOMENTS).slice(11)}'`;
    case "timestamp":
      return `TIMESTAMP'${draw.pick([...MOMENTS, ...INSTANTS])}'`;
    case "timestamp_ntz":
      return `TIMESTAMP_NTZ'${draw.pick(MOMENTS)}'`;
    case "yearMonth":
    case "dayTime":
      return T.typeSql(type).replace(" ", ` '${draw.pick(SPANS[T.typeName(type)])}' `);
    case "interval":
      return `make_interval(${draw.pick(["0, 0, 0, 1", "0", "0, 1", "0, 0, 0, 0, 24", "1, -2, 0, 3, -4, 5, 6.5", "0, -1, 0, -1"])})`;
    default:
      return integerOf(draw, T.BITS[type.kind]) + { tinyint: "Y", smallint: "S", int: "", bigint: "L" }[type.kind];
  }
}

export const nullOf = (type: T.DataType): string =>
  type.kind === "void" ? "NULL" : `CAST(NULL AS ${T.typeSql(type)})`;

/** Where a part is itself one of few values, equal ones meet. */
export function valueOfType(outer: Draw, type: T.DataType, mayBeNull = true): string {
  return outer.part((draw) => {
    if (type.kind === "void" || (mayBeNull && draw.oneIn(10))) return nullOf(type);
    if (type.kind === "struct")
      return `named_struct(${type.fields.map((field) => `${quote(field.name)}, ${valueOfType(draw, field.type)}`).join(", ")})`;
    if (type.kind === "array") {
      const few = draw.list(1, 3, (one) => valueOfType(one, type.element));
      const items = draw.list(0, 5, (one) => one.pick(few));
      return items.length > 0 ? `array(${items.join(", ")})` : `CAST(array() AS ${T.typeSql(type)})`;
    }
    if (type.kind !== "map") return atomOf(draw, type);
    const entries = new Map(
      draw.list(0, 3, (one) => [valueOfType(one, type.key, false), valueOfType(one, type.value)]),
    );
    return entries.size > 0 ? `map(${[...entries].flat().join(", ")})` : `CAST(map() AS ${T.typeSql(type)})`;
  });
}

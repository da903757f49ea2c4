/** JSON and CSV as text, with schemas and options for them. */
import type { Draw } from "../draw.ts";
import { quote, words } from "./values.ts";

const FIELD_TYPES = words(`int string bigint double decimal(6,2) boolean date timestamp timestamp_ntz tinyint float
  decimal(38,18) string time`);
const NESTED_TYPES = words(
  "array<int> array<string> struct<a:int,b:string> map<string,int> array<struct<a:int>> binary",
);

const NUMBERS = words(
  "1 0 -1 19.90 1.0 -0.0 1e2 1E-7 128 2147483648 9223372036854775808 12345678901234567890.123 0.005 1e400 -0 1e-20",
);
const MOMENTS = words(
  `2024-02-29,2024-2-9,2024-03-10 02:30:00,2024-11-03T01:30:00,2024-03-05T10:00:00Z,2024-03-05T10:00:00.123456+05:30,
  2023-02-29,2024,2024-02,29/02/2024,1582-10-10,2024-02-29 12:34,2024-03-05 10:00:00-08:00,2024-03-05 10:00:00 UTC,2024-03-05T10`,
  /,(?:\n +)?/,
);
const PLAIN_TEXTS = [
  "a",
  "",
  " ",
  " a ",
  "é😀",
  "true",
  "TRUE",
  "null",
  "NaN",
  "Infinity",
  "-Inf",
  "007",
  "+1",
  "1,000",
  "1d",
  " 1",
  "YWJj",
  "YQ",
  "inf",
  " 1.5",
  "\ta\t",
];

function jsonValue(draw: Draw, depth: number): string {
  const odd = words(
    `'a' NaN -Infinity 007 +1 1. .5 True "a\\u00e9\\n\\"\\\\\\/" "\\ud83d\\ude00" "\\q" "a${"\\t"}b" undefined +INF /*c*/1
    {a:1} "\\'" "\\u001f"`,
  );
  return draw.pick([
    () => draw.pick(NUMBERS.slice(0, 3)),
    () => draw.pick(NUMBERS),
    () => JSON.stringify(draw.pick(PLAIN_TEXTS)),
    () => JSON.stringify(draw.pick([...MOMENTS, ...NUMBERS])),
    () => draw.pick(["null", "true", "false"]),
    () => (draw.oneIn(2) ? draw.pick([...odd, '"a\tb"', '"\x01"', '[ 1.50, {"a" : "😀"} ]']) : '"b"'),
    () => (depth > 0 ? jsonArray(draw, depth - 1) : "[]"),
    () => (depth > 0 ? jsonObject(draw, depth - 1) : "{}"),
  ])();
}

const jsonArray = (draw: Draw, depth: number): string =>
  `[${draw.list(0, 3, (one) => jsonValue(one, depth)).join(",")}]`;

function jsonObject(draw: Draw, depth: number): string {
  const keyOf = (one: Draw, index: number) =>
    one.oneIn(6) ? one.pick(["a", "a", "b", "A", "", "a.b", "é", "a b", "_corrupt_record"]) : "abc"[index];
  const entry = (one: Draw, index: number) => `"${keyOf(one, index)}":${one.pick(["", " "])}${jsonValue(one, depth)}`;
  return `{${draw.list(draw.oneIn(8) ? 0 : 1, 3, entry).join(",")}}`;
}

export function jsonText(draw: Draw): string {
  const text = draw.part((inner) => (inner.oneIn(5) ? jsonValue(inner, 3) : jsonObject(inner, 2)));
  if (!draw.oneIn(8)) return text;
  return draw.pick([
    ` ${text} `,
    text.slice(0, -1),
    `${text} x`,
    text + text,
    `[${text}]`,
    "",
    " ",
    "bad",
    "null",
    `${text} // c`,
    text.replace(/\}$/, ",}"),
  ]);
}

export const jsonPath = (draw: Draw): string =>
  draw.pick(["$", "$", "$", "$", "$", "$", "$", ""]) +
  draw
    .list(0, 3, (one) =>
      one.pick([...words(".a .b .a .c [0] [1] [*] ['a'] .* ..a .A ['a.b'] [-1] .é"), ".a b", "[*]", ". a"]),
    )
    .join("");

export function schemaText(draw: Draw, format: "json" | "csv"): string {
  const types = format === "json" ? [...FIELD_TYPES, ...NESTED_TYPES] : FIELD_TYPES;
  const fields = draw.list(1, 3, (one, index) => `${"abc"[index]} ${one.pick(types)}`);
  if (draw.oneIn(3)) fields.splice(fields.length - draw.below(2), 0, "_corrupt_record string");
  return fields.join(", ");
}

export function csvLine(draw: Draw, separator = ",", least = 1, most = 4): string {
  const odd = [
    '"a,b"',
    '""',
    '"a\\"b"',
    '"a""b"',
    'a"b',
    '"a"b',
    ' "a"',
    '"a" ',
    '"1"',
    "'a,b'",
    "\\",
    '"a\\\\"',
    "#a",
    "NA",
    '"a',
    'a"',
    '" "',
    '"a\\"',
    '"a\\"b"c',
    '"a" b',
  ];
  const field = (one: Draw) => one.pick(one.pick([NUMBERS.slice(0, 3), PLAIN_TEXTS, NUMBERS, MOMENTS, odd]));
  return draw.list(least, most, field).join(separator);
}

const SHARED_OPTIONS = {
  dateFormat: ["dd/MM/yyyy", "yyyy-MM-dd"],
  timestampFormat: ["yyyy-MM-dd HH:mm:ss", "yyyy-MM-dd'T'HH:mm:ss[.SSSSSS][XXX]"],
  timestampNTZFormat: ["yyyy-MM-dd HH:mm"],
  timeFormat: ["HH.mm"],
  timeZone: ["Asia/Tokyo"],
  locale: ["en-US", "de-DE"],
};
const CSV_OPTIONS = {
  ...SHARED_OPTIONS,
  sep: [";", "\\t", "||", " ", "\\b", "\\\\", "\\'", "\\f;", "\\x"],
  quote: ["'", ""],
  escape: ['"', "/"],
  nullValue: ["NA", "1"],
  emptyValue: ["E", ""],
  comment: ["#", "a"],
  lineSep: ["\n", "\r\n", "~"],
  ignoreLeadingWhiteSpace: ["true", "false"],
  ignoreTrailingWhiteSpace: ["true", "false"],
};
const READING = {
  mode: ["FAILFAST", "PERMISSIVE", "DROPMALFORMED"],
  columnNameOfCorruptRecord: ["c"],
  enableDateTimeParsingFallback: ["true", "false"],
  samplingRatio: ["1.0"],
};
const flags = (names: string) => Object.fromEntries(words(names).map((name) => [name, ["true", "false"]]));
const OPTIONS = {
  "read json": {
    ...SHARED_OPTIONS,
    ...READING,
    ...flags(`primitivesAsString prefersDecimal allowNumericLeadingZeros dropFieldIfAllNull allowSingleQuotes
      allowNonNumericNumbers allowUnquotedControlChars inferTimestamp allowComments allowUnquotedFieldNames
      allowBackslashEscapingAnyCharacter`),
    lineSep: ["\n", "\r\n", "~"],
  },
  "write json": { ...SHARED_OPTIONS, ...flags("ignoreNullFields pretty sortKeys writeNonAsciiCharacterAsCodePoint") },
  "read csv": {
    ...CSV_OPTIONS,
    ...READING,
    ...flags("preferDate enforceSchema columnPruning"),
    maxColumns: ["2"],
    maxCharsPerColumn: ["4", "-1"],
    nanValue: ["a"],
    negativeInf: ["-1"],
  },
  "write csv": { ...CSV_OPTIONS, ...flags("quoteAll escapeQuotes header") },
};

export function optionsFor(draw: Draw, use: keyof typeof OPTIONS, least = 0): Record<string, string> {
  const option = (one: Draw) => {
    const [name, values] = one.pick<[string, string[]]>(Object.entries(OPTIONS[use]));
    return [name, one.pick(values)];
  };
  const mode = use.startsWith("read") && draw.oneIn(8) ? { mode: "FAILFAST" } : {};
  return { ...mode, ...Object.fromEntries(draw.list(least, 3, option)) };
}

export const mapSql = (options: Record<string, string>): string =>
  `map(${Object.entries(options).flat().map(quote).join(", ")})`;

/** For the functions whose signatures say too little: what each of their arguments is. Others need no entry. */
import * as T from "../../../workers/sql/types/data-type.ts";
import type { Draw } from "../draw.ts";
import { ofType, type Role } from "./arguments.ts";
import { likePattern, regexPattern, regexText, replacement } from "./patterns.ts";
import { csvLine, jsonPath, jsonText, mapSql, optionsFor, schemaText } from "./records.ts";
import { nestedType, nullOf, quote, SMALL_INTEGERS, words } from "./values.ts";

const orNull = (type: T.DataType, make: (draw: Draw) => string) => ({
  type,
  value: (draw: Draw) => (draw.oneIn(20) ? nullOf(type) : draw.part(make)),
});
const text =
  (make: (draw: Draw) => string): Role =>
  () =>
    orNull(T.STRING, (draw) => quote(make(draw)));
const among = (choices: string, mark: string | RegExp = /\s+/): Role => text((draw) => draw.pick(words(choices, mark)));
const integer =
  (choices: string | string[]): Role =>
  () =>
    orNull(T.INT, (draw) => draw.pick(typeof choices === "string" ? words(choices) : choices));
const fixed =
  (role: Role): Role =>
  (draw, type) => ({ ...role(draw, type), mustBeConstant: true });
const sql =
  (make: (draw: Draw) => string): Role =>
  () => ({ value: make, mustBeConstant: true });
const of =
  (...types: T.DataType[]): Role =>
  (draw) =>
    ofType(draw.pick(types));
const ifText =
  (role: Role): Role =>
  (draw, type) =>
    type.kind === "string" ? role(draw, type) : ofType(type);
const pieces = (choices: string, most: number): Role =>
  text((draw) => draw.list(1, most, (one) => one.pick(choices.split("|"))).join(""));
const _ = undefined;

/** A count that decides how much memory or time a call takes. */
const SMALL = integer(SMALL_INTEGERS);
const [SUBJECT, REGEX, GROUP] = [text(regexText), text(regexPattern), integer("0 1 1 2")];
const ZONE = among(
  "UTC America/Los_Angeles Asia/Kolkata Australia/Lord_Howe Pacific/Apia +05:30 -8 GMT+1 PST EST Z CET utc Etc/GMT+5 UT+01:00 +19:00 Mars",
);
const FIELD = fixed(
  among("YEAR YEAROFWEEK quarter MONTH mon week DAY d DOW DOW_ISO DOY HOUR h MINUTE m SECOND secs epoch"),
);
const LEVEL = among("YEAR yy quarter MONTH mm week DAY dd HOUR minute SECOND MILLISECOND microsecond decade");
const UNIT = sql((draw) =>
  draw.pick(words("DAY HOUR MONTH YEAR QUARTER WEEK DAYOFYEAR MINUTE SECOND MILLISECOND MICROSECOND")),
);
const LETTERS =
  "yyyy|MM|dd|-|HH|:|mm|ss| |yy|y|M|MMM|MMMM|LLL|d|D|DDD|E|EEEE|F|a|h|hh|K|k|H|m|s|S|SSS|SSSSSSSSS|Q|QQQQ|qq|G|GGGG|VV|z|zzzz|O|OOOO|X|XXX|XXXXX|x|xx|Z|ZZZZ|ZZZZZ|'T'|''|[ss]|w|u|é";
const PARSED = words(
  `yyyy-MM-dd=2024-02-29=2024-2-9=2023-02-29=2018-11-04=2024-02-29 x= 2024-02-29=+12024-01-01=0000-01-01;
  yyyy-MM-dd HH:mm:ss=2024-03-10 02:30:00=2024-11-03 01:30:00=2024-02-29 24:00:00=2024-02-29 23:59:60=1969-12-31 23:59:59;
  d/M/yy=9/2/24=29/02/99=1/1/2024=31/4/00; yyyyMMdd=20240229=2024229=120240229; yyyyMMddHHmmssSSS=20240229123456789;
  dd MMM yyyy=29 Feb 2024=29 FEB 2024=29 February 2024=01 Sept 2024; MMMM d, y=February 9, 24=may 1, 2024;
  yyyy-MM-dd hh:mm a=2024-02-29 12:00 AM=2024-02-29 12:30 pm=2024-02-29 13:00 PM=2024-02-29 00:10 AM; hh:mm=12:00=01:30;
  HH:mm:ss.SSSSSS=01:02:03.4=01:02:03.123456=01:02:03.1234567=01:02:03.; yyyy-DDD=2024-366=2023-366=2024-001; kk K=24 0=13 1=13 2;
  yyyy-MM-dd HH:mm z=2024-07-05 10:00 EST=2024-01-05 10:00 PDT=2024-11-03 01:30 PST=2024-11-03 01:30 PDT=2024-07-05 10:00 UTC=2024-07-05 10:00 CET=2024-07-05 10:00 IST=2024-07-05 10:00 BST=2024-07-05 10:00 GMT+02:00=2024-07-05 10:00 Europe/Paris=2024-07-05 10:00 JST=2024-07-05 10:00 AEDT=2024-07-05 10:00 CST=2024-07-05 10:00 MST;
  yyyy-MM-dd'T'HH:mm[:ss][XXX]=2024-02-29T01:02=2024-02-29T01:02:03Z=2024-02-29T01:02+05:30=2024-02-29T01:02+0530;
  yyyy-MM-dd HH Z=2024-02-29 01 +0530=2024-02-29 01 -0000=2024-02-29 01 Z; yyyy-MM-dd HH X=2024-02-29 01 +05=2024-02-29 01 +0530;
  yyyy-MM-dd HH VV=2024-03-10 02 America/New_York=2024-03-10 02 +01:00; y G=44 BC=1 AD; MM-dd=02-29=12-31; E yyyy=Thu 2024`,
  /;\s+/,
).map((line) => line.split("="));
const NUMBER_FORMAT = fixed(
  among(
    "999 000 9,999 99.99 00D00 S999 999S 999MI MI999 999PR $99.9 L9G999D99 .99 9. 9999999999999999999999.9999999999 s9 9,9,9",
  ),
);
const NUMBER_TEXT = among("1|012|1,234|12.34|-12|12-|+1|<12>|$1.5| 12 |.5|5.|1,2|1234||- 1|1,2,3|$-1|00.10", "|");
const URL = pieces("http://|a.b|/p|?k=v|&q=%20é|#f|user:pw@|:80|//|mailto:|[::1]| |%|_|?|k|;|=|..|é|+|%zz|%C3", 5);
const CHARSET = among("UTF-8 utf-16 UTF-16LE UTF-16BE UTF-32 US-ASCII ISO-8859-1 latin1");
const SHARE = sql((draw) => draw.pick(words("0.5 0 1 0.25 0.9 array(0.1,0.5,1) 1.5")));
const options = (use) => sql((draw) => mapSql(optionsFor(draw, use, 1)));
const schema = (format) => sql((draw) => quote(schemaText(draw, format)));
const nested =
  (...kinds: string[]): Role =>
  (draw) =>
    ofType(nestedType(draw, draw.pick(kinds)));
const arrayOf =
  (kind: string): Role =>
  (draw) =>
    ofType(T.arrayOf(nestedType(draw, kind, 0)));
const [YEAR, MONTH, DAY] = [
  integer("2024 2023 1582 0 -1 10000 2018 300000"),
  integer("1 2 3 11 12 0 13"),
  integer("1 3 4 10 29 31 0 32"),
];
const [HOUR, MINUTE] = [integer("0 1 2 23 24 -1"), integer("0 30 59 60")];
const SECOND: Role = () =>
  orNull(T.decimal(8, 6), (draw) => `CAST(${draw.pick(words("0 1.5 59.999999 60 60.5 -1"))} AS DECIMAL(8, 6))`);

/** A text and the pattern that it is meant for. */
function parsing(draw: Draw): Role[] {
  const [pattern, ...texts] = draw.pick(PARSED);
  return [ifText(text((inner) => inner.pick(texts))), text(() => pattern)];
}

const TABLE: Record<string, readonly Role[] | ((draw: Draw) => Role[])> = {
  "repeat array_repeat lpad rpad array_insert": [_, SMALL],
  space: [SMALL],
  "round bround ceil ceiling floor": [_, fixed(integer("1 0 -1 2 -2 5 -5 17 -19 38 -38 40 330"))],
  sequence: (draw) =>
    draw.oneIn(2)
      ? [SMALL, SMALL, SMALL]
      : ((type) =>
          [0, 1].map(
            (): Role => () =>
              orNull(
                type,
                (inner) =>
                  `CAST('2024-${inner.pick(words("03-09 03-11 01-31 11-02 11-04 10-06"))} 02:30:00' AS ${T.typeSql(type)})`,
              ),
          ))(draw.pick([T.DATE, T.TIMESTAMP, T.TIMESTAMP_NTZ])).concat(
          sql(
            (inner) =>
              `INTERVAL ${inner.pick(["1 MONTH", "30 DAY", "-1 MONTH", "500 HOUR", "'1 month 1 day'", "-20 DAY"])}`,
          ),
        ),
  "like ilike": [SUBJECT, text(likePattern), fixed(among("/ \\ %"))],
  "rlike regexp regexp_like regexp_count regexp_substr": [SUBJECT, REGEX],
  "regexp_extract regexp_extract_all regexp_instr": [SUBJECT, REGEX, GROUP],
  regexp_replace: [SUBJECT, REGEX, text(replacement), fixed(integer("1 2 3 9"))],
  split: [SUBJECT, REGEX, integer("-1 0 1 2 3")],
  str_to_map: [pieces("a|b|:|,|1|;|=| ", 6), among(", ; [,;] \\s"), among(": = [:=]")],
  "date_format from_unixtime": [_, pieces(LETTERS, 4)],
  "to_date try_to_date to_timestamp to_timestamp_ltz to_timestamp_ntz try_to_timestamp to_time try_to_time unix_timestamp to_unix_timestamp":
    (draw) => (draw.oneIn(4) ? [_, pieces(LETTERS, 3)] : parsing(draw)),
  "extract date_part datepart": [
    FIELD,
    of(T.TIMESTAMP, T.DATE, T.TIMESTAMP_NTZ, T.TIME, T.YEAR_MONTH, T.DAY_TIME, T.CALENDAR_INTERVAL, T.STRING),
  ],
  trunc: [_, LEVEL],
  date_trunc: [LEVEL],
  "timestampadd timestampdiff": [UNIT],
  next_day: [_, among("mon TU Wednesday THU fri sa SUNDAY x")],
  "from_utc_timestamp to_utc_timestamp": [_, ZONE],
  convert_timezone: [ZONE, (draw, type) => (type.kind === "string" ? ZONE(draw, type) : undefined)],
  make_date: [YEAR, MONTH, DAY],
  make_time: [HOUR, MINUTE, SECOND],
  "make_timestamp make_timestamp_ltz make_timestamp_ntz": [YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, ZONE].map(
    (role): Role =>
      (draw, type) =>
        (type.kind === "string" ? ZONE : T.isNumeric(type) ? role : undefined)?.(draw, type),
  ),
  conv: [
    among("10 ff -1 Z 0 -FF 18446744073709551615 18446744073709551616 9223372036854775808 1g 1.5"),
    integer("10 16 2 36 1 -10"),
    integer("2 10 16 -10 -16 36 37"),
  ],
  "to_char to_varchar": [
    _,
    (draw, type) => draw.pick([NUMBER_FORMAT, NUMBER_FORMAT, fixed(among("hex base64 utf-8 yyyy-MM-dd"))])(draw, type),
  ],
  to_number: [NUMBER_TEXT, NUMBER_FORMAT],
  format_number: [
    _,
    (draw, type) =>
      (type.kind === "string" ? among("#,##0.00 0.# ### 000.000 #.## $#,###.00 ,####.0") : SMALL)(draw, type),
  ],
  "format_string printf": [
    pieces(
      "%s|%d|%f|%.2f|%5s|%-5s|%05d|%,d|%x|%X|%o|%e|%10.3e|%b|%c|%%|%n|%2$s|%+d|%(d|%.1s|%S|%#x|% d|%<s|%,.1f|a",
      2,
    ),
  ],
  "encode decode": [_, (draw, type) => (type.kind === "string" ? CHARSET(draw, type) : undefined)],
  "to_binary try_to_binary": [_, fixed(among("hex base64 utf-8 UTF8 x"))],
  unbase64: [pieces("YWJj|YQ|=|==| |\n|YWI|Y|-_|é", 3)],
  mask: [_, ...Array(4).fill(fixed(among("* x é")))],
  sentences: [_, fixed(among("en de")), fixed(among("US DE"))],
  sha2: [_, integer("256 0 224 384 512 1")],
  luhn_check: [among("79927398713 79927398714 0 00 18 １８ 1-8")],
  "parse_url try_parse_url": [
    URL,
    among("HOST PATH QUERY REF PROTOCOL FILE AUTHORITY USERINFO host"),
    among("k q . k|q"),
  ],
  "url_decode try_url_decode": [URL],
  get_json_object: [text(jsonText), text(jsonPath)],
  "json_array_length json_object_keys": [text(jsonText)],
  json_tuple: [text(jsonText), ...Array(4).fill(among("a b c A é"))],
  from_json: [
    text(jsonText),
    (draw, type) =>
      (draw.oneIn(5) ? fixed(among("array<int> map<string,string> array<struct<a:int>>")) : schema("json"))(draw, type),
    options("read json"),
  ],
  to_json: [nested("struct", "array", "map"), options("write json")],
  schema_of_json: [fixed(text(jsonText)), options("read json")],
  from_csv: [text(csvLine), schema("csv"), options("read csv")],
  to_csv: [_, options("write csv")],
  schema_of_csv: [fixed(text(csvLine)), options("read csv")],
  named_struct: [sql(() => "'a'"), _, sql(() => "'b'")],
  "explode explode_outer posexplode posexplode_outer": [nested("array", "map")],
  "inline inline_outer map_from_entries": [arrayOf("struct")],
  flatten: [arrayOf("array")],
  "[]": [nested("array", "map")],
  "if when": [of(T.BOOLEAN)],
  stack: [fixed(integer("1 2 3"))],
  "rand random randn ntile": [fixed(SMALL)],
  "lag lead nth_value": [_, fixed(SMALL)],
  "first first_value any_value last last_value sort_array": [_, sql((draw) => draw.pick(["true", "false"]))],
  // Without it, any of the values that tie will do.
  mode: [_, sql(() => "true")],
  "listagg string_agg": [_, fixed(among(", é"))],
  percentile: [_, SHARE, SMALL],
  "percentile_approx approx_percentile": [_, SHARE, sql(() => "10000")],
  "percentile_cont percentile_disc": [SHARE],
  approx_count_distinct: [_, sql(() => "0.01")],
};

const ROLES = new Map(Object.entries(TABLE).flatMap(([names, roles]) => words(names).map((name) => [name, roles])));

export function rolesOf(draw: Draw, name: string): readonly Role[] | undefined {
  const roles = ROLES.get(name);
  return typeof roles === "function" ? draw.part(roles) : roles;
}

/** Columns on which Kindling and Spark agree. */
import { columnsIn } from "./value-rig.ts";

export const READ = {
  postgresql: columnsIn(String.raw`bool|true|false
    bit|B'1'|B'0'
    bit(5)|B'10100'
    varbit|B'101'
    bit[]|'{1,0,NULL}'
    bit(3)[]|'{101,001}'
    int2|-32768
    int8|-9223372036854775808
    oid|4294967295
    oid[]|'{1,2}'
    xid|'5'
    regclass|'pg_class'
    float4|0.1|'NaN'|'-Infinity'|'-0'|3.4028235e38
    float8|0.1|'NaN'|'-Infinity'|'-0'|5e-324
    float4[]|'{0.1,NaN,-Infinity}'
    numeric|1.5|0.1234567890123456789012
    numeric(50,20)|1.12345678912345678915
    numeric(3,5)|0.00123
    numeric(7,2)[]|'{1.5,NULL}'
    numeric(50,20)[]|'{1.12345678912345678915}'
    money|1234.5
    char(5)|'ab'|'é😀'
    char(5)[]|'{ab}'
    varchar(5)|'ab '
    "char"[]|'{a}'
    name[]|'{a}'
    text[]|'{"a,b","NULL",NULL,"","\"","{","a\\b"}'|'{}'|'[0:1]={a,b}'
    citext[]|'{Ab}'
    bytea|'\x4142'
    bytea[][]|'{{"\\x4142",NULL}}'
    date|'0001-01-01'|'10000-01-01'|'0044-03-15 BC'|'0001-01-01 BC'|'infinity'|'-infinity'
    date[]|'{2020-01-01,infinity,-infinity}'
    timestamp|'9999-12-31 23:59:59.999999'|'10000-01-01'|'0044-03-15 BC'|'infinity'|'-infinity'
    timestamptz|'1800-01-01 00:00+05'|'0044-03-15 00:00+00 BC'|'infinity'|'-infinity'
    timestamptz[]|'{"2020-01-01 01:02:03+05",infinity}'
    time|'01:02:03.456'|'24:00:00'
    timetz|'01:02:03.456+05:30'|'23:00-08'|'24:00:00+00'
    interval|'1 year 2 mons 3 days 04:05:06.7'
    uuid[]|'{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11}'
    json|'{"a":  1}'
    jsonb[]|array['{"a":  1}'::jsonb]
    xml[]|'{<a/>}'
    inet[]|'{10.0.0.1}'
    point|'(1,2)'
    box[]|'{(1.5,1.5),(0.5,0.5);NULL}'
    tsvector|'a b'
    int4range[]|'{"[1,3)"}'
    hstore|'a=>1'
    mood|'ok'
    mood[]|'{ok,"a b",NULL}'
    mood[][]|'{{ok}}'
    price|1.5
    price[]|'{1.5}'
    pair|'(1,a)'
    int2vector|'1 2'
    int[][]|'{{1,2},{3,NULL}}'|'{}'
    text[][][]|'{{{a}}}'`),
  mysql: columnsIn(`tinyint(1)|0|1|2|-1|-5
    tinyint(1) unsigned|0|2
    tinyint|-128
    tinyint unsigned|255
    smallint unsigned|65535
    mediumint unsigned|16777215
    int unsigned|4294967295
    int(5) zerofill|42
    bigint|-9223372036854775808
    bigint unsigned|18446744073709551615
    bit|0|1
    float|0.1|16777217|1.2345678|3.4e38
    float unsigned|0.1
    double|0.1|1.7976931348623157e308|5e-324
    decimal(5,5)|0.5
    decimal(5,2) unsigned|1.5
    decimal(65,30)|1.123456789123456789
    varchar(5)|'ab '
    varchar(5) character set latin1|'é€'
    varchar(5) collate utf8mb4_bin|'ab'
    binary(3)|'a'
    longtext|'😀'
    blob|'a'
    enum('b','a')|'a'
    json|'{"b":  "é", "a": 1.50}'
    date|'0001-01-01'|'9999-12-31'
    datetime(6)|'1000-01-01'|'9999-12-31 23:59:59.999999'
    time(3)|'01:02:03.456'
    year|2020`),
};

const APPENDED_TO_BOTH = `int|1.5D
    int|2.5D
    int|-0.5D
    int|2.5F
    int|-2.5
    bigint|1e15D
    numeric(20,10)|0.1F
    float4|0.1D
    float8|0.1F
    float8|9007199254740993L
    text|1.50
    date|timestamp'2020-01-02 23:04:05'`;

/** Here the value is in Spark's SQL. */
export const APPENDED = {
  postgresql: columnsIn(`${APPENDED_TO_BOTH}
    date|date'-0043-03-15'
    date|date'+10000-01-01'
    timestamptz|timestamp'-0043-03-15 01:00:00'
    timetz|timestamp'1970-01-01 03:04:05'
    int[]|array(1.5D)
    text[][]|array(array('a"', NULL), array('{', 'b'))`),
  mysql: columnsIn(`${APPENDED_TO_BOTH}
    bit(1)|1
    bit(1)|true
    tinyint(1)|true
    datetime|timestamp'2020-01-02 03:04:05.6'`),
};

/** MySQL's columns, and the parameters that change how they are read. */
export const READ_WITH_PARAMETERS = [
  ["tinyint(1)|0|2|-5\nyear|2020|0", "tinyInt1isBit=false&yearIsDateType=false"],
  ...["CONVERT_TO_NULL", "convertToNull", "round"].map((way) => [
    "date|'0000-00-00'\ndatetime(3)|'0000-00-00'\ntimestamp null|'0000-00-00'",
    `zeroDateTimeBehavior=${way}`,
  ]),
  ...[
    "serverTimezone=Asia/Tokyo",
    "connectionTimeZone=SERVER",
    "connectionTimeZone=%2B02:00&forceConnectionTimeZoneToSession=true",
  ].map((zone) => ["datetime|'2020-01-02 03:00'\ntimestamp null|'2020-01-02 03:00'\ndate|'2020-01-02'", zone]),
  ["datetime|'2020-07-02 03:00'", "serverTimezone=America/New_York"],
  ["datetime|'2020-07-02 03:00'", "serverTimezone=America/New_York&preserveInstants=false"],
];

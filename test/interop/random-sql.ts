/** Seeded, well-typed statements over one small table of awkward values. */
import * as fc from "fast-check";

const VALUES = {
  int: ["0", "1", "-1", "2", "7", "-13", "100", "2147483647"],
  bigint: ["0L", "3L", "-40L", "9007199254740993L"],
  decimal: ["0.00", "2.50", "-2.55", "0.01", "999.99"],
  double: ["0.0D", "1.5D", "-2.25D", "1024.0D", "double('nan')", "double('inf')"],
  string: ["''", "'a'", "'Ab c'", "' 12 '", "'é漢😀'", "'a,b,,c'", "'2020-02-29'", "'-3.5'"],
  boolean: ["true", "false"],
  date: ["date'2020-02-29'", "date'1969-12-31'", "date'2021-01-03'", "date'2000-10-31'"],
  timestamp: [
    "timestamp'2020-03-08 10:30:00.5'",
    "timestamp'1969-12-31 23:59:59.999'",
    "timestamp'2021-11-07 08:00:00'",
  ],
  array: ["array(1, 2, 2)", "array(3, NULL, -1)", "slice(array(1), 2, 1)"],
};
const TYPES = Object.keys(VALUES);
const NUMBERS = ["int", "bigint", "decimal", "double"];
const sqlType = (type) => ({ decimal: "decimal(5, 2)", array: "array<int>" })[type] ?? type;

/** Each `{type}` stands for an expression of that type. */
const FORMS = {
  int: "try_add({int}, {int}); try_multiply({int}, {int}); try_mod({int}, {int}); pmod({int}, 5); length({string}); instr({string}, {string}); ascii({string}); try_cast({string} AS int); try_cast({double} AS int); try_cast({decimal} AS int); year({date}); dayofweek({date}); weekofyear({date}); hour({timestamp}); datediff({date}, {date}); size({array}); get({array}, {int}); array_max({array}); hash({string}, {int}); hash({decimal}, {date}); ({int} & {int}); shiftright({int}, {int}); levenshtein({string}, {string}); round({int} % 1000, -1)",
  bigint:
    "try_subtract({bigint}, {int}); ({bigint} div 7); unix_micros({timestamp}); xxhash64({string}, {double}); array_position({array}, {int}); crc32({string}); cast({int} AS bigint); unix_timestamp({timestamp})",
  decimal:
    "try_add({decimal}, {decimal}); try_multiply({decimal}, {int}); try_divide({decimal}, {decimal}); round({decimal}, 1); bround({decimal}, 1); ceil({decimal}); abs({decimal}); try_mod({decimal}, {decimal}); try_cast({string} AS decimal(5, 2)); try_cast({double} AS decimal(5, 2))",
  double:
    "({double} + {int}); ({double} * {double}); try_divide({int}, 8); round({double}, 1); nanvl({double}, {double}); sign({double}); try_cast({string} AS double); cast({int} AS double)",
  string:
    "concat({string}, {string}); substr({string}, {int} % 9, {int} % 9); upper({string}); initcap({string}); trim({string}); reverse({string}); lpad({string}, {int} % 9, {string}); replace({string}, {string}, {string}); translate({string}, 'ab', 'x'); left({string}, {int} % 9); substring_index({string}, ',', {int} % 4); regexp_replace({string}, '[a-c]+', '<$0>'); concat_ws('|', split({string}, ',')); cast({decimal} AS string); cast({timestamp} AS string); cast({array} AS string); date_format({timestamp}, 'EEE d MMM yy h:mm a'); md5({string}); hex({int}); to_json({array})",
  boolean:
    "({int} < {decimal}); ({double} >= {double}); ({string} < {string}); ({date} <= {timestamp}); ({array} = {array}); ({int} <=> {bigint}); ({boolean} AND {boolean}); ({boolean} OR {boolean}); (NOT {boolean}); ({int} IN ({int}, {int})); ({string} LIKE '_b%'); startswith({string}, {string}); array_contains({array}, {int}); isnan({double}); exists({array}, x -> x > {int})",
  date: "date_add({date}, {int} % 999); add_months({date}, {int} % 99); last_day({date}); trunc({date}, 'week'); next_day({date}, 'mon'); cast({timestamp} AS date); try_cast({string} AS date)",
  timestamp:
    "({timestamp} + interval 1 day); date_trunc('hour', {timestamp}); cast({date} AS timestamp); from_utc_timestamp({timestamp}, 'Asia/Kolkata'); timestamp_seconds({int})",
  array:
    "array({int}, {int}); concat({array}, {array}); sort_array({array}); array_distinct({array}); array_union({array}, {array}); array_except({array}, {array}); array_remove({array}, {int}); filter({array}, x -> x < {int}); transform({array}, (x, n) -> x % 5 + n)",
};

const QUERIES = [
  "SELECT k, count(*), count(DISTINCT s), sum(d), avg(d), min(s), max(x) FROM (SELECT {boolean} k, {string} s, {decimal} d, {double} x FROM t) GROUP BY ROLLUP (k)",
  "SELECT id, rank() OVER (ORDER BY {double} DESC), sum({int}) OVER (PARTITION BY {boolean} ORDER BY {date}), lag({string}) OVER (ORDER BY id) FROM t",
  "SELECT a.id, b.id FROM (SELECT id, {int} k FROM t) a FULL JOIN (SELECT id, {decimal} k FROM t WHERE {boolean}) b ON a.k = b.k",
  "SELECT id FROM t WHERE {int} NOT IN (SELECT {int} FROM t WHERE {boolean}) OR {boolean}",
  "SELECT id, (SELECT max({string}) FROM t WHERE id < o.id AND {boolean}) FROM t o",
  "SELECT {int} FROM t UNION ALL SELECT {decimal} FROM t EXCEPT ALL SELECT {bigint} FROM t",
  "SELECT k, count(DISTINCT s), sum(DISTINCT n), max_by(id, id), round(var_samp(n % 9), 6), bool_or(b) FROM (SELECT id, {boolean} k, {string} s, {int} n, {boolean} b FROM t) GROUP BY k",
  "SELECT id, (SELECT count(*) FROM (SELECT {int} k FROM t) WHERE k = o.c_int), EXISTS (SELECT 1 FROM (SELECT {string} k FROM t) WHERE k = o.c_string) FROM t o",
  "SELECT * FROM (SELECT id, {int} k FROM t) a LEFT JOIN (SELECT {int} k, {boolean} b FROM t) c ON a.k <=> c.k AND b WHERE a.k > 0 OR b",
  "SELECT id FROM t o WHERE c_int NOT IN (SELECT k FROM (SELECT {int} k, {boolean} b FROM t) WHERE b = o.c_boolean)",
  "SELECT id, try_divide({decimal}, {decimal}), avg({decimal}) OVER (PARTITION BY {double}), sum({decimal} * 1.00000BD * c_int) OVER () FROM t ORDER BY {array}, id LIMIT 5",
  "SELECT id, e.* FROM t LATERAL VIEW OUTER posexplode({array}) e",
];

export async function randomStatements(seed: number, expressions: number, queries: number): Promise<string[]> {
  const numbers = (await fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 100 * (expressions + 5 * queries) })).values();
  const pick = (choices) => choices[numbers.next().value % choices.length];
  const value = (type) => pick([...VALUES[type], `cast(NULL AS ${sqlType(type)})`]);
  const fill = (form, depth) => form.replace(/\{(\w+)\}/g, (_, type) => expression(type, depth));
  function expression(type, depth) {
    if (depth === 0) return pick([true, true, false]) ? `c_${type}` : value(type);
    const narrower = NUMBERS.includes(type) && type !== "bigint" ? "int" : type;
    const anyType = [
      `coalesce({${type}}, {${narrower}})`,
      `if({boolean}, {${type}}, {${type}})`,
      `greatest({${type}}, {${type}})`,
    ];
    return fill(pick([...FORMS[type].split("; "), ...anyType]), pick([0, depth - 1]));
  }
  const rows = Array.from({ length: 12 }, (_, id) => `(${[id, ...TYPES.map(value)]})`);
  return [
    `CREATE OR REPLACE TEMPORARY VIEW t AS SELECT * FROM VALUES ${rows} AS t(id, ${TYPES.map((type) => `c_${type}`)})`,
    ...Array.from({ length: expressions }, () => `SELECT id, ${expression(pick(TYPES), 3)} FROM t`),
    ...Array.from({ length: queries }, () => fill(pick(QUERIES), 1)),
  ];
}

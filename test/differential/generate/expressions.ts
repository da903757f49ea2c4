/** Well-typed expressions over a table with one column of each of a few types. */
import * as T from "../../../workers/sql/types/data-type.ts";
import type { Draw } from "../draw.ts";
import { valueOfType, words } from "./values.ts";

export const TYPES = {
  int: T.INT,
  bigint: T.BIGINT,
  decimal: T.decimal(5, 2),
  double: T.DOUBLE,
  string: T.STRING,
  boolean: T.BOOLEAN,
  date: T.DATE,
  timestamp: T.TIMESTAMP,
  array: T.arrayOf(T.INT),
  struct: T.recordOf({ a: T.INT, b: T.STRING }),
};
export const forms = (text: string): string[] => words(text, /;\s+/);

/** Each `{type}` stands for an expression of that type. None can fail, except behind a guard that Spark honours. */
const FORMS = {
  int: forms(`try_add({int}, {int}); pmod({int}, 3); length({string}); try_cast({string} AS int); year({date}); hour({timestamp});
    get({array}, {int}); ({struct}).a; hash({string}, {int}); nullif({int}, {int}); datediff({date}, {date}); instr({string}, {string});
    size({array}); array_max({array}); try_element_at({array}, -1); ({int} & {int}); cast({boolean} AS int); dayofweek({timestamp});
    CASE {any} WHEN {same} THEN {int} WHEN {same} THEN 0 END; try_cast({double} AS int); aggregate({array}, 0, (s, x) -> s ^ x);
    aggregate({array}, 0, (s, x) -> (s + 1) % 99 ^ c_int)`),
  bigint: forms(
    "try_subtract({bigint}, {int}); ({bigint} div 7); unix_micros({timestamp}); cast({int} AS bigint); try_multiply({bigint}, {int}); xxhash64({any}); unix_timestamp({timestamp})",
  ),
  decimal: forms(
    "abs({decimal}); try_cast({decimal} * {decimal} AS decimal(5, 2)); try_cast({double} AS decimal(5, 2)); try_cast(try_divide({decimal}, {int}) AS decimal(5, 2)); try_cast(round({decimal}, 1) AS decimal(5, 2)); try_cast({string} AS decimal(5, 2))",
  ),
  double: forms(
    "({double} + {int}); ({double} * {double}); -({double}); try_divide({int}, {int}); nanvl({double}, {double}); round({double}, 1); sqrt({double}); abs({double}); try_cast({string} AS double); ({decimal} - {double}); months_between({date}, {timestamp})",
  ),
  string: forms(
    `concat({string}, {string}); left({string}, 1); upper({string}); cast({decimal} AS string); ({struct}).b; trim({string});
    substring({string}, {int}, 2); concat_ws('-', {string}, {int}); date_format({timestamp}, 'yyyy-MM-dd HH'); cast({date} AS string);
    replace({string}, 'a', {string}); regexp_replace({string}, '\\\\s+', ''); lpad({string}, 3, '0'); get(split({string}, ','), 0)`,
  ),
  boolean:
    forms(`({int} < {decimal}); ({any} = {same}); ({any} <= {same}); ({any} <=> {same}); ({any} IS NULL); ({date} <= {timestamp});
    ({boolean} AND {boolean}); ({boolean} OR {boolean}); (NOT {boolean}); ({any} IN ({same}, {same})); ({any} NOT IN ({same}, {same}));
    ({any} BETWEEN {same} AND {same}); ({string} LIKE 'a%'); ({string} ILIKE '%_B%'); contains({string}, {string}); ({double} >= {bigint});
    array_contains({array}, {int}); ({boolean} IS NOT TRUE); ({any} IS DISTINCT FROM {same}); ({date} > '2024-02-29'); ({bigint} = {decimal});
    (cast({timestamp} AS date) = {date}); (year({date}) >= 2024); (cast({int} AS bigint) > 2147483647L); isnan({double}); exists({array}, x -> x > {int}); (c_int <> 0 AND 10 / c_int > {decimal});
    (c_int = 0 OR 10 % c_int = {int}); (size(c_array) > 1 AND c_array[1] = {int}); (c_string RLIKE '^[0-9]$' AND int(c_string) > {int});
    CASE WHEN c_int = 0 THEN NULL WHEN 10 / c_int > 1 THEN 10 / c_int < 5 ELSE 10 / c_int < 0 END`),
  date: forms(
    "last_day({date}); trunc({date}, 'week'); cast({timestamp} AS date); date_add({date}, 1); add_months({date}, -1); try_cast({string} AS date)",
  ),
  timestamp: forms(
    "({timestamp} + INTERVAL 1 DAY); date_trunc('hour', {timestamp}); cast({date} AS timestamp); ({timestamp} - INTERVAL 1 MONTH); ({date} + INTERVAL 3 HOURS); date_trunc('day', {timestamp}); from_utc_timestamp({timestamp}, 'Europe/London')",
  ),
  array: forms(
    "array({int}, {int}); concat({array}, {array}); sort_array({array}); filter({array}, x -> x < {int}); array_distinct({array}); transform({array}, (x, i) -> if({boolean}, x, i)); slice({array}, 2, 2)",
  ),
  struct: forms("named_struct('a', {int}, 'b', {string})"),
};

/** `{same}` has the type of the `{any}` before it, and a name in capitals is one of the choices below. */
const CHOICES = {
  JOIN: forms("JOIN; LEFT JOIN; RIGHT JOIN; FULL JOIN"),
  SEMI: forms("LEFT SEMI JOIN; LEFT ANTI JOIN"),
  EQUAL: forms("=; <=>; <; <>"),
  SET: forms("UNION; UNION ALL; INTERSECT; INTERSECT ALL; EXCEPT; EXCEPT ALL"),
  ORDER: forms("ASC; DESC; NULLS LAST; DESC NULLS FIRST"),
  NOT: ["", "NOT"],
  KEYS: forms("k, j; ROLLUP (k, j); CUBE (k, j); GROUPING SETS ((k), (j), ())"),
  AGGREGATE:
    forms(`count(*); count({any}); count(DISTINCT {any}); min({any}); max({any}); sum({int}); avg({decimal}); sum(DISTINCT {int});
    count(*) FILTER (WHERE {boolean}); sum(10 div c_int) FILTER (WHERE c_int <> 0); bool_or({boolean}); max_by({any}, id);
    count(DISTINCT {any}, {any}); count_if({boolean}); sum({decimal}); sort_array(collect_set({any})); sort_array(collect_list({any}));
    median({int}); avg(DISTINCT {int}); count(DISTINCT {any}) FILTER (WHERE {boolean}); bit_xor({bigint}); coalesce(max({int}), count(*))`),
  WINDOW: forms("count(*); min({any}); max({any}); sum({int}); count({any})"),
  POSITIONAL:
    forms(`lag({any}); lead({any}, 2, {same}); first({any}) IGNORE NULLS; last({any}); nth_value({any}, 2) IGNORE NULLS;
    lag({any}) IGNORE NULLS; row_number(); ntile(3); collect_list({any})`),
  RANK: forms("rank(); dense_rank(); percent_rank(); cume_dist()"),
  SPAN: forms(
    "INTERVAL 1 DAY; INTERVAL 24 HOURS; INTERVAL 1 MONTH; INTERVAL 7 DAYS; INTERVAL 90 MINUTES; INTERVAL 1 YEAR",
  ),
  AMOUNT: forms("1; 0; 2; 100; 2147483647"),
};

const FAMILIES = {
  any: Object.keys(TYPES),
  number: words("int bigint decimal double"),
  moment: words("timestamp date"),
};

export function filled(draw: Draw, form: string, depth: number): string {
  let latest = "int";
  return form.replace(/\{(\w+)\}/g, (_, name: string) => {
    if (name in CHOICES) return draw.part((inner) => filled(inner, inner.pick(CHOICES[name]), depth));
    if (name in FAMILIES) latest = draw.pick(FAMILIES[name]);
    return draw.part((inner) => expression(inner, name in TYPES ? name : latest, depth));
  });
}

/** Spark would read `WHERE (true)` as a table's alias and a list of its columns. */
const constantOf = (draw: Draw, type: string): string => valueOfType(draw, TYPES[type]).replace(/^-.*/, "($&)");

function expression(draw: Draw, type: string, depth: number): string {
  if (depth === 0 || !draw.oneIn(2)) return draw.oneIn(6) ? constantOf(draw, type) : `c_${type}`;
  const ofAnyType = [
    `coalesce({${type}}, {${type}})`,
    `if({boolean}, {${type}}, {${type}})`,
    `greatest({${type}}, {${type}})`,
  ];
  return filled(draw, draw.pick([...FORMS[type], ...ofAnyType]), depth - 1);
}

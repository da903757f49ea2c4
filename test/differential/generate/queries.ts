/** Whole queries of well-typed expressions, over two small tables of awkward values. */
import * as T from "../../../workers/sql/types/data-type.ts";
import type { Draw } from "../draw.ts";
import type { Probe } from "../probe.ts";
import { valueOfType, words } from "./values.ts";

const TYPES = {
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
const forms = (text: string): string[] => words(text, /;\s+/);

/** Each `{type}` stands for an expression of that type. None can fail, except behind a guard that Spark honours. */
const FORMS = {
  int: forms(`try_add({int}, {int}); pmod({int}, 3); length({string}); try_cast({string} AS int); year({date}); hour({timestamp});
    get({array}, {int}); ({struct}).a; hash({string}, {int}); nullif({int}, {int})`),
  bigint: forms("try_subtract({bigint}, {int}); ({bigint} div 7); unix_micros({timestamp}); cast({int} AS bigint)"),
  decimal: forms(
    "abs({decimal}); try_cast({decimal} * {decimal} AS decimal(5, 2)); try_cast({double} AS decimal(5, 2))",
  ),
  double: forms(
    "({double} + {int}); ({double} * {double}); -({double}); try_divide({int}, {int}); nanvl({double}, {double})",
  ),
  string: forms(
    "concat({string}, {string}); left({string}, 1); upper({string}); cast({decimal} AS string); ({struct}).b",
  ),
  boolean:
    forms(`({int} < {decimal}); ({any} = {same}); ({any} <= {same}); ({any} <=> {same}); ({any} IS NULL); ({date} <= {timestamp});
    ({boolean} AND {boolean}); ({boolean} OR {boolean}); (NOT {boolean}); ({any} IN ({same}, {same})); ({any} NOT IN ({same}, {same}));
    ({any} BETWEEN {same} AND {same}); ({string} LIKE 'a%'); exists({array}, x -> x > {int}); (c_int <> 0 AND 10 / c_int > {decimal});
    (c_int = 0 OR 10 % c_int = {int}); (size(c_array) > 1 AND c_array[1] = {int}); (c_string RLIKE '^[0-9]$' AND int(c_string) > {int});
    CASE WHEN c_int = 0 THEN NULL WHEN 10 / c_int > 1 THEN 10 / c_int < 5 ELSE 10 / c_int < 0 END`),
  date: forms("last_day({date}); trunc({date}, 'week'); cast({timestamp} AS date)"),
  timestamp: forms("({timestamp} + INTERVAL 1 DAY); date_trunc('hour', {timestamp}); cast({date} AS timestamp)"),
  array: forms("array({int}, {int}); concat({array}, {array}); sort_array({array}); filter({array}, x -> x < {int})"),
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
    count(*) FILTER (WHERE {boolean}); sum(10 div c_int) FILTER (WHERE c_int <> 0); bool_or({boolean}); max_by({any}, id)`),
  WINDOW: forms("count(*); min({any}); max({any}); sum({int}); count({any})"),
  RANK: forms("rank(); dense_rank(); percent_rank(); cume_dist()"),
  SPAN: forms(
    "INTERVAL 1 DAY; INTERVAL 24 HOURS; INTERVAL 1 MONTH; INTERVAL 7 DAYS; INTERVAL 90 MINUTES; INTERVAL 1 YEAR",
  ),
  AMOUNT: forms("1; 0; 2; 100; 2147483647"),
};

const QUERIES = {
  filter: "SELECT id, {any} FROM t WHERE {boolean}",
  sort: "SELECT id FROM t ORDER BY {any} {ORDER}, {any} {ORDER}, id LIMIT {AMOUNT}",
  distinct: "SELECT DISTINCT {any}, {any} FROM t",
  aggregate: "SELECT {AGGREGATE}, {AGGREGATE} FROM t WHERE {boolean}",
  groups: "SELECT k, j, {AGGREGATE}, {AGGREGATE} FROM (SELECT *, {any} k, {boolean} j FROM t) GROUP BY {KEYS}",
  grouping:
    "SELECT k, grouping(k), grouping_id(), count(*) FROM (SELECT {any} k, {any} j FROM t WHERE {boolean}) GROUP BY CUBE (k, j)",
  having: "SELECT k FROM (SELECT *, {any} k FROM t) GROUP BY k HAVING {AGGREGATE} IS {NOT} NULL",
  join: "SELECT a.*, b.* FROM (SELECT id, {any} k FROM t) a {JOIN} (SELECT id, {same} k, {boolean} p FROM u) b ON a.k {EQUAL} b.k AND (p OR a.id > 1)",
  "join and filter":
    "SELECT * FROM (SELECT {any} k, id FROM t) a {JOIN} (SELECT {same} k, {boolean} p FROM u) b USING (k) WHERE p IS {NOT} NULL OR id = 0",
  "three joins":
    "SELECT a.id, b.id, c.id FROM (SELECT id, {any} k FROM t) a {JOIN} (SELECT id, {same} k FROM u) b ON a.k = b.k {JOIN} (SELECT id, {same} k FROM t) c ON b.k {EQUAL} c.k",
  "semi join":
    "SELECT id FROM (SELECT id, {any} k FROM t) a {SEMI} (SELECT {same} k FROM u WHERE {boolean}) b ON a.k {EQUAL} b.k",
  set: "SELECT {any} FROM t {SET} SELECT {same} FROM u {SET} SELECT {same} FROM t",
  "set of numbers": "SELECT {int} FROM t {SET} SELECT {decimal} FROM u {SET} SELECT {double} FROM t",
  in: "SELECT id FROM t WHERE {any} {NOT} IN (SELECT {same} FROM u WHERE {boolean}) OR {boolean}",
  "in of two": "SELECT id FROM t WHERE ({int}, {string}) {NOT} IN (SELECT {int}, {string} FROM u)",
  "correlated in": "SELECT id FROM t o WHERE {any} {NOT} IN (SELECT {same} FROM u WHERE c_boolean {EQUAL} o.c_boolean)",
  exists: "SELECT id, {NOT} EXISTS (SELECT 1 FROM u WHERE c_int {EQUAL} o.c_int AND {boolean}) FROM t o",
  scalar: "SELECT id, (SELECT {AGGREGATE} FROM u WHERE c_string = o.c_string) FROM t o",
  lateral: "SELECT o.id, n FROM t o, LATERAL (SELECT {AGGREGATE} n FROM u WHERE c_date = o.c_date)",
  shared:
    "WITH w AS (SELECT id, {any} k FROM t WHERE {boolean}) SELECT a.id, b.id FROM w a {JOIN} w b ON a.k {EQUAL} b.k",
  explode: "SELECT id, e.* FROM t LATERAL VIEW OUTER posexplode({array}) e WHERE {boolean}",
  pivot:
    "SELECT * FROM (SELECT {any} k, {boolean} p, {int} n FROM t) PIVOT (sum(n) AS s, count(n) AS c FOR p IN (true, false, NULL))",
  unpivot: "SELECT * FROM (SELECT id, {any} a, {same} b FROM t) UNPIVOT (v FOR n IN (a, b))",
  rank: "SELECT id, {RANK} OVER (PARTITION BY {boolean} ORDER BY {any} {ORDER}) FROM t",
  peers: "SELECT id, {WINDOW} OVER (PARTITION BY {any} ORDER BY {any} {ORDER}) FROM t",
  "range of numbers":
    "SELECT id, {WINDOW} OVER (ORDER BY {number} {ORDER} RANGE BETWEEN {AMOUNT} PRECEDING AND {AMOUNT} FOLLOWING) FROM t",
  "range of times":
    "SELECT id, {WINDOW} OVER (ORDER BY {moment} {ORDER} RANGE BETWEEN {SPAN} PRECEDING AND CURRENT ROW) FROM t",
  "later times":
    "SELECT id, count(*) OVER (ORDER BY {moment} {ORDER} RANGE BETWEEN CURRENT ROW AND {SPAN} FOLLOWING) FROM t",
  "time windows":
    "SELECT *, window_time(window) FROM (SELECT window, count(*) FROM t GROUP BY window(c_timestamp, '1 day', '12 hours', '1 hour'))",
};

const FAMILIES = {
  any: Object.keys(TYPES),
  number: words("int bigint decimal double"),
  moment: words("timestamp date"),
};

function filled(draw: Draw, form: string, depth: number): string {
  let latest = "int";
  return form.replace(/\{(\w+)\}/g, (_, name: string) => {
    if (name in CHOICES) return draw.part((inner) => filled(inner, inner.pick(CHOICES[name]), depth));
    if (name in FAMILIES) latest = draw.pick(FAMILIES[name]);
    return draw.part((inner) => expression(inner, name in TYPES ? name : latest, depth));
  });
}

function expression(draw: Draw, type: string, depth: number): string {
  if (depth === 0 || !draw.oneIn(2)) return draw.oneIn(6) ? `(${valueOfType(draw, TYPES[type])})` : `c_${type}`;
  const ofAnyType = [
    `coalesce({${type}}, {${type}})`,
    `if({boolean}, {${type}}, {${type}})`,
    `greatest({${type}}, {${type}})`,
  ];
  return filled(draw, draw.pick([...FORMS[type], ...ofAnyType]), depth - 1);
}

function queryProbe(draw: Draw, name: string): Probe {
  const query = draw.part((inner) => filled(inner, QUERIES[name], 2));
  // Each column has few values, so that keys meet. A constant in an ORDER BY or a GROUP BY would be a position.
  const pools = Object.entries(TYPES).map(([type, dataType]) => ({
    column: `c_${type}`,
    values: draw.list(1, 5, (one) => valueOfType(one, dataType)),
  }));
  const used = pools.filter(({ column }) => query.includes(column));
  const tables = ["t", "u"].map((table) => {
    const rowOf = (row: Draw, id: number) => {
      const cells = new Map(pools.map((pool) => [pool, row.pick(pool.values)]));
      return `(${[id, ...used.map((pool) => cells.get(pool))].join(", ")})`;
    };
    return `${table}(${["id", ...used.map(({ column }) => column)].join(", ")}) AS (SELECT * FROM VALUES ${draw.list(1, 8, rowOf).join(", ")})`;
  });
  const needed = tables.filter(([table]) => query.includes(`FROM ${table}`)).join(", ");
  const statement = `WITH ${needed}${query.startsWith("WITH") ? `,${query.slice(4)}` : ` ${query}`}`;
  return { subject: `query: ${name}`, query: () => statement, isOrdered: name === "sort" };
}

export const WHOLE_QUERIES = Object.keys(QUERIES).map(
  (name) => [`query: ${name}`, (draw: Draw) => queryProbe(draw, name)] as const,
);

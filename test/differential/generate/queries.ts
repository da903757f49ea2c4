/** Whole queries, over two small tables of awkward values. */
import type { Draw } from "../draw.ts";
import type { Probe } from "../probe.ts";
import { filled, forms, TYPES } from "./expressions.ts";
import { valueOfType } from "./values.ts";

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
  neighbours: "SELECT id, {POSITIONAL} OVER (PARTITION BY {boolean} ORDER BY {any} {ORDER}, id) FROM t",
  "top of each":
    "SELECT id, n FROM (SELECT *, {RANK} OVER (PARTITION BY {boolean} ORDER BY {any} {ORDER}) n FROM t) WHERE n <= 1 AND {boolean}",
  "window of groups":
    "SELECT k, sum(count(*)) OVER (ORDER BY k {ORDER}), {AGGREGATE} FROM (SELECT *, {any} k FROM t) GROUP BY k",
  "filter of groups":
    "SELECT * FROM (SELECT k, j, {AGGREGATE} n FROM (SELECT *, {any} k, {boolean} j FROM t) GROUP BY {KEYS}) WHERE k IS {NOT} NULL AND (j OR n IS NULL)",
  "join of groups":
    "SELECT a.id, n, one FROM (SELECT id, {any} k FROM t) a {JOIN} (SELECT {same} k, {AGGREGATE} n, 1 one FROM u GROUP BY ALL) b ON a.k {EQUAL} b.k WHERE one IS NULL OR a.id < 3",
  "join on either":
    "SELECT a.id, b.id FROM (SELECT id, {any} k, {boolean} p FROM t) a {JOIN} (SELECT id, {boolean} p, {int} n FROM u) b ON a.id = b.id OR a.p AND b.n > 0 WHERE coalesce(a.p, b.p, k IS NULL)",
  "join of two types":
    "SELECT a.id, b.id FROM (SELECT id, {number} k, {moment} m FROM t) a {JOIN} (SELECT id, {number} k, {moment} m FROM u) b ON a.k = b.k OR a.m = b.m",
  "key of two types":
    "SELECT k, a.id, b.id FROM (SELECT id, {number} k FROM t) a {JOIN} (SELECT id, {number} k FROM u) b USING (k)",
  "compared to scalar": "SELECT id FROM t WHERE {any} {EQUAL} (SELECT max({same}) FROM u WHERE {boolean})",
  "scalar over a range": "SELECT id, (SELECT {AGGREGATE} FROM u WHERE id < o.id AND {boolean}) FROM t o",
  "scalar with having":
    "SELECT id FROM t o WHERE (SELECT count(*) FROM u WHERE c_int = o.c_int AND {boolean} HAVING count(*) <> 1) {EQUAL} 0",
  "in as a value": "SELECT id, {any} {NOT} IN (SELECT {same} FROM u WHERE {boolean}) FROM t",
  "lateral top":
    "SELECT o.id, x.id FROM t o LEFT JOIN LATERAL (SELECT id FROM u WHERE c_int = o.c_int ORDER BY {any} {ORDER}, id LIMIT 1) x",
  offset: "SELECT * FROM (SELECT id, {boolean} p FROM t ORDER BY {any} {ORDER}, id LIMIT 3 OFFSET 1) WHERE p",
  expressions: "SELECT id, {any}, {any}, {any}, {any} FROM t",
  "range of numbers":
    "SELECT id, {WINDOW} OVER (ORDER BY {number} {ORDER} RANGE BETWEEN {AMOUNT} PRECEDING AND {AMOUNT} FOLLOWING) FROM t",
  "range of times":
    "SELECT id, {WINDOW} OVER (ORDER BY {moment} {ORDER} RANGE BETWEEN {SPAN} PRECEDING AND CURRENT ROW) FROM t",
  "later times":
    "SELECT id, count(*) OVER (ORDER BY {moment} {ORDER} RANGE BETWEEN CURRENT ROW AND {SPAN} FOLLOWING) FROM t",
  "time windows":
    "SELECT *, window_time(window) FROM (SELECT window, count(*) FROM t GROUP BY window(c_timestamp, '1 day', '12 hours', '1 hour'))",
};

/** What may stand between a table and the query, for the optimizer to move things across. Each keeps `id` unique. */
const LAYERS = forms(`SELECT * FROM base WHERE {boolean}; SELECT * FROM base ORDER BY {any} {ORDER}, id LIMIT 4;
  SELECT * FROM base WHERE id % 2 = 0 UNION ALL SELECT * FROM base WHERE id % 2 = 1 AND {boolean};
  SELECT int(r.id) id, b.* EXCEPT (id) FROM range(6) r LEFT JOIN base b ON b.id = r.id - 2 AND c_boolean;
  SELECT * EXCEPT (n) FROM (SELECT *, row_number() OVER (PARTITION BY {any} ORDER BY id DESC) n FROM base) WHERE n = 1;
  SELECT * FROM base DISTRIBUTE BY c_int; SELECT * FROM base WHERE {any} NOT IN (SELECT {same} FROM base WHERE id = 0)`);

function queryProbe(draw: Draw, name: string): Probe {
  const query = draw.part((inner) => filled(inner, QUERIES[name], name === "expressions" ? 3 : 2));
  const layers = draw.list(2, 2, (one) => (one.oneIn(3) ? filled(one, one.pick(LAYERS), 1) : ""));
  // Each column has few values, so that keys meet. A constant in an ORDER BY or a GROUP BY would be a position.
  const pools = Object.entries(TYPES).map(([type, dataType]) => ({
    column: `c_${type}`,
    values: draw.list(1, 5, (one) => valueOfType(one, dataType)),
  }));
  const used = pools.filter(({ column }) => (query + layers).includes(column));
  const tables = ["t", "u"].map((table, index) => {
    const rowOf = (row: Draw, id: number) => {
      const cells = new Map(pools.map((pool) => [pool, row.pick(pool.values)]));
      return `(${[id, ...used.map((pool) => cells.get(pool))].join(", ")})`;
    };
    const columns = ["id", ...used.map(({ column }) => column)].join(", ");
    const rows = `SELECT * FROM VALUES ${draw.list(1, 8, rowOf).join(", ")} AS v(${columns})`;
    return `${table} AS (${layers[index] ? `WITH base AS (${rows}) ${layers[index]}` : rows})`;
  });
  const needed = tables.filter(([table]) => query.includes(`FROM ${table}`)).join(", ");
  const statement = `WITH ${needed}${query.startsWith("WITH") ? `,${query.slice(4)}` : ` ${query}`}`;
  return { subject: `query: ${name}`, query: () => statement, isOrdered: name === "sort" };
}

export const WHOLE_QUERIES = Object.keys(QUERIES).map(
  (name) => [`query: ${name}`, (draw: Draw) => queryProbe(draw, name)] as const,
);

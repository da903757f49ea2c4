/** For each rule, queries whose plans it must rewrite, and queries whose plans it must leave alone. */
import type { FakeTable } from "../../../support/plans.ts";

export const TABLES: Record<string, FakeTable> = {
  sales: {
    rows: 1_000_000,
    columns: {
      item: { type: "int", distinct: 1000 },
      shop: { type: "int", distinct: 10 },
      amount: { type: "int" },
      weight: { type: "double" },
      note: { type: "string" },
    },
  },
  items: { rows: 1000, columns: { item_id: { type: "int", distinct: 1000 }, price: { type: "int" } } },
  shops: { rows: 10, columns: { shop_id: { type: "int", distinct: 10 }, city: { type: "string", distinct: 10 } } },
};

/** Each entry is the name of a case and its SQL. */
export interface RuleCases {
  readonly rewrites: Readonly<Record<string, string>>;
  readonly leaves: Readonly<Record<string, string>>;
}

const repeat = (times: number, first: string, step: (text: string, index: number) => string): string =>
  [...Array(times).keys()].reduce(step, first);

/** Nested SELECTs, each of which computes `n` from the `n` of the one inside it. */
const chain = (length: number, item: string, first = "SELECT weight AS n FROM sales"): string =>
  repeat(length, first, (inner) => `SELECT ${item} AS n FROM (${inner})`);

/** Two halves that are each too short to collapse, with one SELECT between them. */
const chainAround = (item: string): string => chain(20, "n + 1D", chain(1, item, chain(20, "n + 1D")));

const filteredSums = (count: number, filter: (index: number) => string, aggregate = "max(amount)"): string =>
  `SELECT ${Array.from({ length: count }, (_, index) => `${aggregate} FILTER (${filter(index)})`)} FROM sales`;

const tall = (first: string): string => `${first}${" + 1".repeat(70)}`;
const TOTALS = "SELECT shop, max(amount) AS top FROM sales";
const EXCEPT = "TABLE items EXCEPT TABLE items";
const PARSED = "SELECT from_json(note, 'a int, b int, c int') AS parsed FROM sales";

export const CASES: Readonly<Record<string, RuleCases>> = {
  InlineSingleUses: {
    rewrites: { "a CTE with one use": "WITH cheap AS (SELECT price FROM items) SELECT * FROM cheap" },
    leaves: {
      "a CTE with two uses":
        "WITH cheap AS (SELECT price FROM items) SELECT * FROM cheap UNION ALL SELECT * FROM cheap",
      "a CTE that draws random numbers": "WITH drawn AS (SELECT rand(1) AS r FROM items) SELECT * FROM drawn",
      "a recursive CTE":
        "WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < 3) SELECT * FROM up",
    },
  },

  CollapseChains: {
    rewrites: {
      "a long chain": chain(33, "n + 1D"),
      "the part of a chain above a UDF": chain(33, "n + 1D", "SELECT udf(amount) AS n FROM sales"),
    },
    leaves: {
      "a short chain": chain(3, "n + 1D"),
      "a chain that a UDF divides": chainAround("udf(n)"),
      "a chain that a random number divides": chainAround("n + rand(1)"),
      "a chain that a parser divides": chainAround("from_json(string(n), 'a double').a"),
      "a chain that a window divides": chainAround("max(n) OVER ()"),
      "a chain that a lambda over a column divides": chainAround("aggregate(array(1, 2), 0D, (sum, x) -> sum + n)"),
    },
  },

  MakeInTwoValued: {
    rewrites: {
      "IN as a value": "SELECT item IN (SELECT item_id FROM items) AS known FROM sales",
      "NOT IN as a value": "SELECT item NOT IN (SELECT item_id FROM items) AS unknown FROM sales",
    },
    leaves: { "IN as a term of a filter": "SELECT amount FROM sales WHERE item IN (SELECT item_id FROM items)" },
  },

  PullSubqueriesFromJoins: {
    rewrites: {
      "a subquery over one side of an outer join":
        "SELECT city FROM shops LEFT JOIN items ON shop_id = (SELECT max(shop) FROM sales WHERE item = item_id)",
    },
    leaves: { "an inner join": "SELECT city FROM shops JOIN items ON shop_id = (SELECT max(shop) FROM sales)" },
  },

  DropSorts: {
    rewrites: { "a sort below a count": "SELECT count(*) FROM (SELECT * FROM items ORDER BY price)" },
    leaves: {
      "an aggregate that depends on the order": "SELECT first(item_id) FROM (SELECT * FROM items ORDER BY price)",
      "a limit above the sort": "SELECT max(item_id) FROM (SELECT * FROM items ORDER BY price LIMIT 3)",
      "a random number above the sort":
        "SELECT max(item_id) FROM (SELECT * FROM items ORDER BY price) WHERE rand(1) < 0.5D",
    },
  },

  PruneColumns: {
    rewrites: {
      "unused columns and expressions": "SELECT item FROM (SELECT item, 1 / amount AS share FROM sales WHERE shop = 1)",
      "the branches of UNION ALL": "SELECT price FROM (SELECT * FROM items UNION ALL SELECT item, amount FROM sales)",
      "all but the columns that DISTINCT compares": "SELECT item FROM (SELECT DISTINCT item, shop FROM sales)",
      "all but the columns that EXCEPT compares":
        "SELECT price FROM (SELECT * FROM items EXCEPT SELECT item, amount FROM sales)",
    },
    leaves: { "a set operation that compares whole rows": EXCEPT },
  },

  MergeProjects: {
    rewrites: {
      "a column with one use": "SELECT net + 1 AS gross FROM (SELECT price * 2 AS net FROM items)",
      "all but a column with two uses": "SELECT net + net AS twice FROM (SELECT udf(price) AS net FROM items)",
      "all but a column that a lambda uses":
        "SELECT transform(array(1, 2), x -> x + net) AS nets FROM (SELECT udf(price) AS net FROM items)",
    },
    leaves: { "a random number": "SELECT rand(1) AS r FROM items" },
  },

  ConstantFolding: {
    rewrites: { "a constant operand": "SELECT item_id FROM items WHERE price > 2 * 3 + 4" },
    leaves: {
      "a constant that fails": "SELECT if(price < 0, 1L DIV 0L, 0L) AS never FROM items",
      "a UDF of a constant": "SELECT udf(1) AS one FROM items",
    },
  },

  PushFilters: {
    rewrites: {
      "through a projection": "SELECT * FROM (SELECT price + 1 AS gross FROM items) WHERE gross > 5",
      "into a join and its sides, and from one key to the other":
        "SELECT amount FROM sales, items WHERE item = item_id AND item_id < 10 AND amount > 0",
      "the term that all branches of an OR share":
        "SELECT amount FROM sales, items WHERE (item = item_id AND price = 1 AND shop = 2) OR (item = item_id AND price = 3 AND shop = 4)",
      "a term that makes an outer join an inner one":
        "SELECT amount FROM sales LEFT JOIN items ON item = item_id WHERE price > 0",
      "a term on the keys of an aggregation, but not one on its results": `SELECT * FROM (${TOTALS} GROUP BY shop) WHERE shop = 1 AND top > 5`,
      "a term on a window's partition key, but not one on another column":
        "SELECT * FROM (SELECT item, shop, max(amount) OVER (PARTITION BY shop) AS top FROM sales) WHERE item = 1 AND shop = 2",
      "a term on a floating key only as far as the aggregation, since zeros have two signs":
        "SELECT weight FROM sales GROUP BY weight HAVING string(weight) = '0.0'",
      "a safe term past a UDF, but not a term that the UDF may guard":
        "SELECT item FROM sales WHERE udf(amount) > 0 AND 10 DIV amount > 1 AND shop = 1",
    },
    leaves: {
      "a limit": "SELECT * FROM (SELECT * FROM items LIMIT 5) WHERE price > 0",
      "a random number": "SELECT * FROM (SELECT price, rand(1) AS r FROM items) WHERE price > 0",
      "a UDF's column": "SELECT * FROM (SELECT udf(price) AS net FROM items) WHERE net > 0",
      "the padded side of an outer join":
        "SELECT amount FROM sales LEFT JOIN items ON item = item_id WHERE price IS NULL",
      "the kept side of an outer join's own condition":
        "SELECT amount FROM sales LEFT JOIN items ON item = item_id AND shop = 1",
    },
  },

  PruneParsedFields: {
    rewrites: { "one field of three": `SELECT parsed.b FROM (${PARSED})` },
    leaves: { "a struct that is also used as a whole": `SELECT parsed.b, parsed FROM (${PARSED})` },
  },

  PushLimits: {
    rewrites: {
      "into a scan, with its offset": "SELECT price + 1 AS gross FROM items LIMIT 5 OFFSET 2",
      "into the branches of UNION ALL": "SELECT price FROM items UNION ALL SELECT amount FROM sales LIMIT 5",
      "onto a sort": "SELECT * FROM (SELECT item_id FROM items ORDER BY price) LIMIT 5",
      "as far as a window": "SELECT max(price) OVER () AS top FROM items LIMIT 5",
      "as far as a filter": "SELECT * FROM items WHERE price > 0 LIMIT 5",
    },
    leaves: { "a set operation that compares rows": `${EXCEPT} LIMIT 5` },
  },

  LimitExists: {
    rewrites: { "an uncorrelated EXISTS": "SELECT city FROM shops WHERE EXISTS (SELECT * FROM items)" },
    leaves: { "a correlated EXISTS": "SELECT city FROM shops WHERE EXISTS (SELECT * FROM sales WHERE shop = shop_id)" },
  },

  ShareAggregates: {
    rewrites: { "two equal aggregations": `${TOTALS} GROUP BY shop UNION ALL ${TOTALS} GROUP BY shop` },
    leaves: {
      "different filters": `${TOTALS} WHERE item = 1 GROUP BY shop UNION ALL ${TOTALS} WHERE item = 2 GROUP BY shop`,
      "different columns": "SELECT max(item) FROM sales UNION ALL SELECT max(shop) FROM sales",
      "a UDF": "SELECT max(udf(item)) FROM sales UNION ALL SELECT max(udf(item)) FROM sales",
      "a limit without an order":
        "SELECT max(item) FROM (SELECT * FROM sales LIMIT 5) UNION ALL SELECT max(item) FROM (SELECT * FROM sales LIMIT 5)",
    },
  },

  OrderJoins: {
    rewrites: {
      "a cross join that keys make needless, with the most selective join first":
        "SELECT amount FROM items, shops, sales WHERE item = item_id AND shop = shop_id AND city = 'Oslo'",
    },
    leaves: {
      "outer joins": "SELECT amount FROM sales LEFT JOIN items ON item = item_id LEFT JOIN shops ON shop = shop_id",
    },
  },

  Decorrelate: {
    rewrites: {
      "EXISTS, as a semi-join": "SELECT city FROM shops WHERE EXISTS (SELECT * FROM sales WHERE shop = shop_id)",
      "a correlated NOT IN, as an anti-join that heeds NULLs":
        "SELECT city FROM shops WHERE 1 NOT IN (SELECT item FROM sales WHERE shop = shop_id)",
      "an uncorrelated NOT IN": "SELECT city FROM shops WHERE shop_id NOT IN (SELECT shop FROM sales)",
      "a count, which is 0 without a match":
        "SELECT (SELECT count(*) FROM sales WHERE shop = shop_id) AS sold FROM shops",
      "a value, which must have one row": "SELECT (SELECT price FROM items WHERE item_id = item) AS cost FROM sales",
    },
    leaves: {
      "an aggregate that is correlated by an inequality":
        "SELECT (SELECT max(amount) FROM sales WHERE shop < shop_id) AS top FROM shops",
      "an uncorrelated value": "SELECT (SELECT max(amount) FROM sales) AS top FROM shops",
      "a subquery that draws random numbers":
        "SELECT city FROM shops WHERE EXISTS (SELECT * FROM sales WHERE shop = shop_id AND rand(1) < 0.5D)",
    },
  },

  TrimInputs: {
    rewrites: {
      "a column that only a filter needs": "SELECT price FROM sales JOIN items ON item = item_id WHERE note = 'gift'",
      "a sort's key only above its limit, so that the two stay a top-k":
        "SELECT item_id FROM items ORDER BY price LIMIT 5",
    },
    leaves: { "a set operation that compares whole rows": EXCEPT },
  },

  InlineAggregateFilters: {
    rewrites: { "33 filters": filteredSums(33, (index) => `WHERE item = ${index}`) },
    leaves: {
      "32 filters": filteredSums(32, (index) => `WHERE item = ${index}`),
      "an aggregate that does not pass over NULLs": filteredSums(
        33,
        (index) => `WHERE item = ${index}`,
        "first(amount)",
      ),
      "filters that call a UDF": filteredSums(33, (index) => `WHERE udf(item) = ${index}`),
    },
  },

  SplitLargeExpressions: {
    rewrites: {
      "a tall expression": `SELECT ${tall("price")} AS n FROM items`,
      "parts that are each used twice": `SELECT ${repeat(7, "price", (inner, index) => `nullif(${inner}, ${index})`)} AS n FROM items`,
      "a branch that cannot fail": `SELECT if(shop = 1, weight${" + 1D".repeat(70)}, 0D) AS n FROM sales`,
      "a call of a UDF that is used twice": "SELECT nullif(udf(item), udf(shop)) AS n FROM sales",
    },
    leaves: {
      "a branch that may fail": `SELECT if(price > 0, ${tall("12 DIV price")}, 0L) AS n FROM items`,
      "a branch that calls a UDF": `SELECT if(shop = 1, double(udf(item))${" + 1D".repeat(70)}, 0D) AS n FROM sales`,
      "a small expression": "SELECT nullif(price + 1, 2) AS n FROM items",
    },
  },

  SummarizeLists: {
    rewrites: {
      "a percentile beside a sum": "SELECT shop, median(weight) AS m, sum(amount) AS s FROM sales GROUP BY shop",
      "the mode": "SELECT mode(item) AS m FROM sales",
      skewness: "SELECT shop, skewness(weight) AS s FROM sales GROUP BY shop",
      "an approximate count": "SELECT approx_count_distinct(note) AS n FROM sales",
    },
    leaves: {
      "few rows": "SELECT median(price) AS m, approx_count_distinct(price) AS n FROM items",
      "a list that is itself a result": "SELECT collect_list(amount) AS l FROM sales",
      "a percentile beside an aggregate that depends on the order":
        "SELECT median(weight) AS m, first(item) AS f FROM sales",
    },
  },

  UnnestInBlocks: {
    rewrites: { "a sequence of integers": "SELECT explode(sequence(1, price)) AS n FROM items" },
    leaves: {
      "a sequence with positions": "SELECT posexplode(sequence(1, price)) FROM items",
      "another array": "SELECT explode(array(1, price)) AS n FROM items",
    },
  },

  ShareArguments: {
    rewrites: {
      "an argument that a template tests before it uses it": "SELECT initcap(upper(trim(note))) AS n FROM sales",
    },
    leaves: {
      "a column": "SELECT initcap(note) AS n FROM sales",
      "an argument that only some rows need": "SELECT if(shop = 1, initcap(upper(trim(note))), '') AS n FROM sales",
    },
  },

  AddBarriers: {
    rewrites: { "columns that each use the one before twice": chain(9, "n * n") },
    leaves: { "columns that stay small when they are inlined": chain(4, "n * n") },
  },
};

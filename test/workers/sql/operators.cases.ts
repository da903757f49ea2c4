// biome-ignore-all lint/suspicious/noDoubleEquals: The operators are what is tested.
// biome-ignore-all lint/style/useTemplate: The operators are what is tested.
// biome-ignore-all lint/complexity/useOptionalChain: The operators are what is tested.
// biome-ignore-all lint/suspicious/noAssignInExpressions: The operators are what is tested.
import { ok, deepStrictEqual as same, throws } from "node:assert/strict";
import { inspect } from "node:util";
import { Decimal } from "kindling";
import * as F from "kindling/functions";
import { col, lit, upper } from "kindling/functions";
import { z } from "zod";
import { programOf, refuses } from "../../support/cases.ts";

const WIDE = "12345678901234567890.123456789012345678";
const pricesOf = (spark, prices = ["100", "19.99", "9", "0", "19.99"]) =>
  spark.createDataFrame(
    prices.map((price) => [price]),
    "price decimal(12,2)",
  );
const textsOf = async (frame) => (await frame.collect()).map((row) => String(Object.values(row)[0]));
const wideOf = async (spark) => (await (await spark.sql(`SELECT ${WIDE} AS w`)).first()).w;
const idsWhere = async (spark, condition) => (await spark.range(10).where(condition).collect()).map(({ id }) => id);

export const cases = {
  "an operator on a column is an error that names the method"() {
    const [large, small, flag] = [col("id").gt(5), col("id").lt(8), col("flag")];
    const held = { large, count: col("n") };
    const both = (a, b) => a && b;
    const either = (a, b) => a || b;
    class Rules {
      rule = large && small;
    }
    const uses = [
      [() => col("id").gt(5) && col("id").lt(8), /&&\. Write a\.and\(b\)/],
      [() => both(large, small), /a\.and\(b\)/],
      [() => either(flag, col("other")), /a\.or\(b\)/],
      [() => [large, small].reduce((all, one) => all && one), /a\.and\(b\)/],
      [() => true && large && small, /a\.and\(b\)/],
      [() => new Rules(), /a\.and\(b\)/],
      [(rule = held.large || small) => rule, /a\.or\(b\)/],
      [() => (held.large &&= small), /a\.and\(b\)/],
      [() => col("amount") || lit(0), /coalesce/],
      [() => F.sum("amount") || 0, /coalesce/],
      [() => upper("name") || "", /coalesce/],
      [() => !large, /a\.not\(\)/],
      [() => (large ? lit(1) : lit(0)), /when\(condition, a\)/],
      [() => (flag ? col("flag") : held.flag), /when\(condition, a\)/],
      [() => [1].filter(() => col("id").gt(5)), /predicates/],
      [() => flag > 5, /a\.gt\(b\)/],
      [() => 5 <= flag, /a\.leq\(b\)/],
      [() => flag + 1, /a\.plus\(b\)/],
      [() => "id " + flag + 1, /concat/],
      [() => -flag, /negative/],
      [() => (held.count *= 2), /a\.multiply\(b\)/],
      [() => flag === "x", /a\.equalTo\(b\)/],
      [() => Decimal.of(1) === flag, /a\.equalTo\(b\)/],
      [() => flag == col("other"), /a\.equalTo\(b\)/],
      [() => flag !== 1, /a\.notEqual\(b\)/],
      [() => large & small, /\.and/],
      [() => Math.max(flag, 0), /greatest/],
      [
        () => {
          if (large) return "many";
          return large;
        },
        /JavaScript's if\./,
      ],
      [
        () => {
          const amount = col("amount");
          return amount ? amount : lit(0);
        },
        /when\(condition, a\)/,
      ],
      [
        () => {
          switch (flag) {
            case 1:
          }
        },
        /switch/,
      ],
    ];
    for (const [use, message] of uses) {
      throws(use, { code: "INVALID_ARGUMENT", message }, String(use));
      throws(use, { message: /^A Column at \S*operators\.cases\.ts:\d+ .*\.and/ });
    }
  },

  async "code may still ask whether there is a column"(spark) {
    const [large, small] = [col("id").gt(5), col("id").lt(8)];
    const lookup = new Map([["large", large]]);
    const ways = [
      (a, b) => [a, b].reduce((all, one) => (all ? all.and(one) : one), null),
      (a, b) => (a ?? lit(true)).and(b),
      (a, b) => (a || lit(true)).and(b),
      (a, b) => a && b && a.and(b),
      (a, b) => (!a ? b : a.and(b)),
      (a, b) => (a !== undefined && a != null && a !== lookup.get("none") ? a.and(b) : b),
      (_, b) => (lookup.get("large") ? lookup.get("large").and(b) : b),
      (a, b) => [a, undefined, b].filter(Boolean).reduce((all, one) => all.and(one)),
      (a, b) => [a, null, b].filter((one) => one).reduce((all, one) => all.and(one)),
      (a, b) => [!!a, Boolean(b)].every((isGiven) => isGiven === true) && a.and(b),
      (a, b) => {
        const options = { a };
        if (options?.a) return options.a.and(b);
      },
      (a, b) => {
        if (!a || !b) return lit(true);
        return a.and(b);
      },
      (a, b) => {
        a ||= lit(true);
        if (!b) throw new Error("none");
        return a.and(small);
      },
    ];
    for (const way of ways) same(way(large, small), large.and(small), String(way));
    same(await idsWhere(spark, ways[0](large, small)), [6, 7]);
  },

  async "operators on other values do what they always do"() {
    const order = [];
    const noted = (value) => order.push(value) && value;
    const box = { n: 1, big: 1n, text: "5", none: null };
    noted(box)[noted("n")] += noted(2);
    same(order, [box, "n", 2]);
    same([box.n++, ++box.n, box.big--, box.text++, box.n, box.big, box.text], [3, 5, 1n, 5, 5, 0n, 6]);
    same([(box.none ||= 7), (box.none &&= 8), (box.n ||= noted(0)), order.length], [7, 8, 5, 3]);
    const factorial = (n, rest = n > 1 ? n * factorial(n - 1) : 1) => rest;
    const later = async (n) => n * 2 + (await n) * (await (n - 1));
    same([factorial(5), ...(await Promise.all([later(3), later(4)]))], [120, 12, 20]);
    const [two, day] = [2, new Date(5)];
    same(
      [two ** -two, (-two) ** two, two - -two, day - two, [1] + [two], day < new Date(6)],
      [0.25, 4, 4, 3, "12", true],
    );
    same(
      [Math.max(...[1, two], 0), Math.min(two, 1), [10, 9].sort(), box.absent?.list.sort()],
      [2, 1, [10, 9], undefined],
    );
    class Counter {
      #count = two * two;
      static made;
      static {
        Counter.made = two + 1;
      }
      next = () => (this.#count += two);
    }
    same([new Counter().next(), Counter.made], [6, 3]);
  },

  async "undefined is neither a column nor a value"(spark) {
    const [frame, { missing }] = [spark.range(3), {}];
    const uses = [
      () => col("id").equalTo(missing),
      () => col("id").gt(),
      () => col("id").isin([1, missing]),
      () => col("id").between(1, missing),
      () => lit(missing),
      () => lit([1, missing]),
      () => col(missing),
      () => F.expr(missing),
      () => F.when(col("id").gt(1), missing),
      () => F.when(col("id").gt(1), 1).otherwise(missing),
      () => F.concat(col("id"), missing),
      () => F.transform("list", () => missing),
      () => frame.where(missing),
      () => frame.select(missing),
      () => frame.selectExpr(missing),
      () => frame.withColumn("a", missing),
      () => frame.orderBy(missing),
      () => frame.groupBy("id").agg(missing),
      () => frame.groupBy().pivot("id", [missing]),
      () => frame.join(frame, missing, "left"),
      () => frame.na.fill({ id: missing }),
      () => frame.na.replace(1, missing),
    ];
    for (const use of uses)
      throws(use, { code: "INVALID_ARGUMENT", message: /cases\.ts:\d+ .*undefined/ }, String(use));
    await refuses(() => spark.sql("SELECT :a", { a: missing }), "UNBOUND_SQL_PARAMETER", /:a/);
    same(await idsWhere(spark, col("id").equalTo(null).isNull().and(col("id").lt(1))), [0]);
  },

  async "a function of the program's calculates exactly with decimals"(spark) {
    const results = (f, type) => textsOf(pricesOf(spark, ["100", "19.99"]).select(F.udf(f, type)("price")));
    same(await results((a) => a + 5, "decimal(12,2)"), ["105.00", "24.99"]);
    same(await results((a) => a * 100, "int"), ["10000", "1999"]);
    same(await results((a) => a / 4, "double"), ["25", "4.9975"]);
    same(await results((a) => "$" + a, "string"), ["$100.00", "$19.99"]);
    same(await results((a) => a, "string"), ["100.00", "19.99"]);
    await refuses(() => results((a) => a, "int"), "FIELD_DATA_TYPE_UNACCEPTABLE", /19\.99/);
    const total = F.udaf({ zero: () => 0, reduce: (sum, a) => sum + a, merge: (a, b) => a + b }, "decimal(12,2)");
    same(await textsOf(pricesOf(spark).agg(total("price"))), ["148.98"]);
  },

  async "arithmetic keeps the digits that a double would lose"(spark) {
    const [wide, tenth, fifth] = [await wideOf(spark), Decimal.of("0.10"), Decimal.of(0.2)];
    const totals = { all: 0, count: wide };
    for (const term of [tenth, fifth]) totals.all += term;
    totals.count++;
    const results = [
      [totals.all, "0.30"],
      [totals.count, "12345678901234567891.123456789012345678"],
      [wide - 1, "12345678901234567889.123456789012345678"],
      [wide * 2n, "24691357802469135780.246913578024691356"],
      [Math.abs(-wide), WIDE],
      [Math.max(-Infinity, tenth, wide), WIDE],
      [Math.floor(wide), "12345678901234567890"],
      [BigInt(Math.ceil(wide)), "12345678901234567891"],
      [Math.round(Decimal.of("-2.5")), "-2"],
      [wide % 1, "0.123456789012345678"],
      [fifth / 3, `0.0${"6".repeat(37)}7`],
      [1 / tenth, "10"],
      [tenth ** 3, "0.001000"],
      [fifth ** -2, "25"],
      [tenth * Infinity, "Infinity"],
      [tenth + undefined, "NaN"],
      [Decimal.of("1.005").toFixed(2), "1.01"],
      [tenth.plus(1).multiply("2").minus(fifth).divide(4).mod(0.3), "0.20"],
    ];
    for (const [result, text] of results) same(String(result), text);
    throws(() => tenth / 0, { code: "DIVIDE_BY_ZERO" });
    throws(() => Decimal.of("1,5"), /"1,5" is not a decimal/);
    // As a package would, whose code is not compiled for decimals.
    throws(() => new Function("a", "return a + 5")(tenth), /Give it Number\(value\) or String\(value\)/);
  },

  async "decimals compare as numbers, and zero is false"(spark) {
    const prices = (await pricesOf(spark).collect()).map(({ price }) => price);
    const [hundred, some, nine, zero, again] = prices;
    const wide = await wideOf(spark);
    const truths = [nine < hundred, nine <= 9, some === again, some === 19.99, some == "19.99", some !== nine, !zero];
    truths.push(nine === Decimal.of("9.0"), wide < wide + 1e-18, wide !== wide + 1e-18, nine !== null, nine !== "nine");
    same(truths, new Array(12).fill(true));
    same([zero ? 1 : 2, zero || 3, String(zero && 4), Boolean(zero)], [2, 3, "0.00", false]);
    same([prices.filter((price) => price).length, prices.filter(Boolean).length], [4, 4]);
    for (const sorted of [prices.toSorted(), prices.toSorted((a, b) => a - b)])
      same(sorted.join(), "0.00,9.00,19.99,19.99,100.00");
    same([new Set(prices).size, prices.lastIndexOf(some), new Map([[some, 1]]).get(again)], [4, 4, 1]);
    throws(() => {
      switch (zero) {
        case 0:
      }
    }, /switch cannot take the decimal 0\.00/);
  },

  async "an RDD adds, orders and groups decimals as numbers"(spark) {
    const sc = spark.sparkContext;
    const prices = pricesOf(spark)
      .repartition(3)
      .rdd.map(({ price }) => price);
    const least = Decimal.of("9.5");
    const isSome = (price) => price;
    const spent = sc.accumulator(0);
    await prices.foreach((price) => spent.add(price));
    const sums = [await prices.reduce((a, b) => a + b), await prices.sum(), spent.value];
    same([...sums, await prices.max(), await prices.min()].join(), "148.98,148.98,148.98,100.00,0.00");
    ok(Math.abs((await prices.mean()) - 29.796) < 1e-9);
    same((await prices.sortBy((price) => price).collect()).join(), "0.00,9.00,19.99,19.99,100.00");
    same((await prices.top(2, { comparator: (a, b) => a - b })).join(), "100.00,19.99");
    same([await prices.filter((price) => price > least).count(), await prices.filter(isSome).count()], [3, 4]);
    const byPrice = prices.map((price) => [price, price]).reduceByKey((a, b) => a + b);
    same(
      JSON.stringify(
        await byPrice
          .join(sc.parallelize([[Decimal.of("19.990"), 1]]))
          .values()
          .collect(),
      ),
      '[["39.98",1]]',
    );
    same((await prices.countByValue()).get(Decimal.of("19.99")), 2);
  },

  async "a decimal prints, converts and goes back as its text did"(spark, [root]) {
    const frame = pricesOf(spark, ["19.9"]);
    const row = await frame.first();
    const { price } = row;
    same(
      [Number(price), +price, Number.parseFloat(price), Number(await wideOf(spark))],
      [19.9, 19.9, 19.9, Number(WIDE)],
    );
    same([`${price}`, price + " EUR", inspect(row)], ["19.90", "19.90 EUR", "{ price: 19.90 }"]);
    same(JSON.stringify(row), '{"price":"19.90"}');
    same(await frame.as(z.object({ price: z.coerce.string() })).first(), { price: "19.90" });
    const nothing = spark.createDataFrame([[null]], "price decimal(12,2)");
    const ways = [
      spark.createDataFrame([row]),
      spark.createDataFrame([price]),
      spark.createDataFrame([row], "price decimal(12,2)"),
      spark.createDataFrame([["19.9"]], "price decimal(12,2)"),
      frame.rdd.toDF(),
      frame.where(col("price").equalTo(price)),
      spark.range(1).select(lit(price)),
      nothing.na.fill(price),
      await spark.sql("SELECT :price", { price }),
    ];
    for (const way of ways) same(await textsOf(way), ["19.90"]);
    same(await ways[0].dtypes(), [["price", "decimal(38,2)"]]);

    const sc = spark.sparkContext;
    await sc.parallelize([price], 1).saveAsTextFile(`${root}/text`);
    await sc.parallelize([row], 1).saveAsObjectFile(`${root}/objects`);
    same(await sc.textFile(`${root}/text`).collect(), ["19.90"]);
    ok(Object.is((await sc.objectFile(`${root}/objects`).first()).price, price));
  },

  async "digits that would be lost on the way into a DataFrame are an error"(spark) {
    const finer = spark.sparkContext.range(0, 101, 1, 1).map((n) => Decimal.of(n < 100 ? "0.5" : "0.25"));
    await refuses(() => finer.toDF().collect(), "FIELD_DATA_TYPE_UNACCEPTABLE", /cannot hold 0\.25/);
    const large = await spark.sql("SELECT 9007199254740993 AS above, 9007199254740991 AS below");
    const result = (f, name, type) => textsOf(large.select(F.udf(f, type)(name)));
    same(await result((n) => n + 1n, "above", "bigint"), ["9007199254740994"]);
    await refuses(() => result((n) => n + 1, "above", "bigint"), "TASK_FAILED", /Cannot mix BigInt/);
    for (const type of ["bigint", "decimal(38,0)"])
      await refuses(() => result((n) => n * 7, "below", type), "FIELD_DATA_TYPE_UNACCEPTABLE", /cannot hold/);
  },

  async "a function's error shows the arguments of the call, without passwords and cut short"(spark) {
    const rows = spark
      .range(100_000)
      .selectExpr(
        "id",
        "concat('postgres://ann:', repeat('hunter2', 30), '@db') AS url",
        "'hunter2' AS api_key",
        "named_struct('user', 'ann', 'password', 'hunter2') AS login",
        "repeat('x', 5000) AS long",
      );
    const parse = (id) => {
      if (id === 77_777) throw new RangeError("no good");
    };
    const { message } = await rows
      .select(spark.udf.register("parse", parse)(...(await rows.columns())))
      .collect()
      .catch((error) => error);
    const [first, second] = message.split("\n");
    ok(/^RangeError: no good \(at \S*operators\.cases\.ts:\d+\)$/.test(first), first);
    same(
      second.replaceAll("*********(redacted)", "?"),
      `The call was parse(77777, 'postgres://ann:?@db', ?, { user: 'ann', password: ? }, '${"x".repeat(116)}...).`,
    );
    const sum = F.udaf({ zero: () => 0, reduce: (_, id) => parse(id), merge: (a) => a }, "int");
    await refuses(() => rows.agg(sum("id")).collect(), "TASK_FAILED", /The call was udaf\(77777\)/);
    await refuses(() => rows.agg(sum("id", "api_key")).collect(), "TASK_FAILED", /^(?!.*hunter2).*The call was/s);
    const words = F.udtf(function* (id) {
      yield parse(id);
    }, "word string");
    await refuses(() => rows.select(words("id")).collect(), "TASK_FAILED", /The call was udtf\(77777\)/);
  },

  async "AND, OR and CASE guard a function that would throw"(spark) {
    spark.udf.register("inverse", (n) => Number(10n / BigInt(n)), "int");
    const conditions = [
      ["id <> 0 AND inverse(id) > 4", [1, 2]],
      ["id = 0 OR inverse(id) > 4", [0, 1, 2]],
      ["CASE WHEN id = 0 THEN false ELSE inverse(id) > 4 END", [1, 2]],
    ];
    for (const [condition, ids] of conditions) {
      same(await idsWhere(spark, condition), ids, condition);
      const flags = await spark.range(10).selectExpr("id", `${condition} AS holds`).collect();
      same(
        flags.filter(({ holds }) => holds).map(({ id }) => id),
        ids,
        condition,
      );
    }
    await refuses(() => idsWhere(spark, "inverse(id) > 4"), "TASK_FAILED", /The call was inverse\(0\)/);
  },
};

export default programOf(cases, (spark) => spark);

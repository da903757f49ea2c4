import { deepStrictEqual as equal, ok } from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { ALS, ALSModel, Vectors } from "kindling/ml";
import { refuses } from "../../support/cases.ts";
import { near } from "./near.ts";

const SCHEMA = "user double, item int, rating double";
const RATINGS = Array.from({ length: 120 }, (_, n) => [
  (n % 12) - 3,
  1000 * Math.floor(n / 12),
  2 + 3 * Math.sin(n * n),
]).filter((_, n) => n % 7 > 1);
const als = (more = {}) => new ALS({ rank: 3, maxIter: 2, numUserBlocks: 2, numItemBlocks: 3, ...more });
const factorsOf = async (frame) =>
  new Map((await frame.collect()).map(({ id, features }) => [id, Vectors.dense(features)]));

/** Users are solved for last, so the objective's slope is zero in each of their factors that no bound holds. */
async function assertOptimal(model, { implicitPrefs = false, nonnegative = false, alpha = 1 } = {}) {
  const [users, items] = [await factorsOf(model.userFactors), await factorsOf(model.itemFactors)];
  equal([users.size, items.size], [12, 10]);
  for (const [user, own] of users) {
    const rated = new Map(RATINGS.filter(([id]) => id === user).map(([, item, rating]) => [item, rating]));
    const counted = [...rated.values()].filter((rating) => !implicitPrefs || rating > 0).length;
    const errorOf = (item, rating = rated.get(item) ?? 0, guess = own.dot(items.get(item))) =>
      implicitPrefs
        ? (1 + alpha * Math.abs(rating)) * (guess - Number(rating > 0))
        : Number(rated.has(item)) * (guess - rating);
    for (const [at, factor] of own.toArray().entries()) {
      const slope = [...items].reduce(
        (sum, [item, other]) => sum + errorOf(item) * other.apply(at),
        0.1 * counted * factor,
      );
      ok(!nonnegative || factor >= 0);
      near(nonnegative && factor === 0 ? Math.min(slope, 0) : slope, 0, 1e-4);
    }
  }
  return [users, items];
}

const bestOf = (own, others, count) =>
  [...others]
    .map(([id, other]) => [id, Math.fround(own.dot(other))])
    .sort((a, b) => b[1] - a[1])
    .slice(0, count);

export const CASES = {
  async "ALS solves for its factors, predicts their products, and recommends the greatest"(spark) {
    const model = await als().fit(spark.createDataFrame(RATINGS, SCHEMA));
    const [users, items] = await assertOptimal(model);
    const asked = spark.createDataFrame(
      [
        [-3, 2000, 0],
        [77, 2000, 1],
      ],
      SCHEMA,
    );
    equal(await model.transform(asked).orderBy("rating").collect(), [
      { user: -3, item: 2000, rating: 0, prediction: Math.fround(users.get(-3).dot(items.get(2000))) },
      { user: 77, item: 2000, rating: 1, prediction: Number.NaN },
    ]);
    const all = await model.recommendForAllUsers(2).collect();
    equal(all.length, 12);
    for (const { user, recommendations } of all)
      equal(
        recommendations.map(({ item, rating }) => [item, rating]),
        bestOf(users.get(user), items, 2),
      );
  },
};

export const LARGE_CASES = {
  async "ALS solves with implicit feedback and with bounds, whatever its blocks"(spark) {
    const frame = spark.createDataFrame(RATINGS, SCHEMA);
    for (const more of [
      { implicitPrefs: true, alpha: 2 },
      { nonnegative: true },
      { implicitPrefs: true, nonnegative: true },
    ]) {
      const [users] = await assertOptimal(await als(more).fit(frame), more);
      if (more.nonnegative) ok(users.values().some((own) => own.numNonzeros() < 3));
    }
    const [few, many] = [await als().fit(frame), await als().setNumBlocks(13).fit(frame)];
    const sorted = async (model) => (await model.userFactors.orderBy("id").collect()).map((row) => row.features);
    near(await sorted(few), await sorted(many), 1e-5);
  },

  async "a loaded ALS model outlives its files, recommends for subsets, and transforms a stream"(spark, [folder]) {
    const frame = spark.createDataFrame(RATINGS, SCHEMA);
    await (await als({ coldStartStrategy: "drop" }).fit(frame)).save(`${folder}/als`);
    const model = await ALSModel.load(`${folder}/als`);
    await (await als({ maxIter: 0, ratingCol: "" }).fit(frame)).write().overwrite().save(`${folder}/als`);
    const [users, items] = await assertOptimal(model);
    const [{ item, recommendations }, ...others] = await model
      .recommendForItemSubset(spark.createDataFrame([3000, 3000, 5], "item int"), 99)
      .collect();
    equal([item, others, recommendations.map(Object.values)], [3000, [], bestOf(items.get(3000), users, 12)]);

    mkdirSync(`${folder}/asked`);
    writeFileSync(`${folder}/asked/first.csv`, "1,1000,0\n77,1000,0\n");
    const seen = [];
    const query = await model
      .transform(spark.readStream.schema(SCHEMA).csv(`${folder}/asked`))
      .writeStream.foreachBatch(async (batch) => seen.push(...(await batch.collect())))
      .trigger({ availableNow: true })
      .start();
    await query.awaitTermination();
    equal(seen, [{ user: 1, item: 1000, rating: 0, prediction: Math.fround(users.get(1).dot(items.get(1000))) }]);
  },

  async "ALS refuses ratings that it cannot learn from"(spark) {
    const train = (rows, more) => als(more).fit(spark.createDataFrame(rows, SCHEMA));
    await refuses(() => train([[1.5, 1, 1]]), "INVALID_ID", /`user` .* 1\.5/);
    await refuses(() => train([[2 ** 31, 1, 1]]), "INVALID_ID", /2147483648/);
    await refuses(() => train([[1, null, 1]]), "NULL_IN_ML_INPUT", /`item`/);
    await refuses(() => train([[1, 1, Number.NaN]]), "NON_FINITE_ML_INPUT", /`rating`/);
    await refuses(() => train([[1, 1, 1e300]]), "NON_FINITE_ML_INPUT", /`rating`/);
    await refuses(() => train([]), "EMPTY_ML_INPUT", /no rows/);
    await refuses(() => train([[1, 1, 1]], { regParam: 0 }), "SINGULAR_MATRIX", /regParam/);
  },
};

import { ALS } from "kindling/ml";
import { programOf } from "./tools.ts";

const factor = (id, at) => `(pmod(hash(${id}, ${at}), 2000) / 1000 - 1)`;
const TASTE = [0, 1, 2, 3, 4, 5].map((at) => `${factor("user", at)} * ${factor("item", 10 + at)}`).join(" + ");

export default programOf({
  /** 5 million ratings by 50,000 users of 10,000 items, a few of them popular, from six hidden factors and noise. */
  rows: (spark, scale) =>
    spark
      .range(0, Math.round(5e6 * scale), 1, 4)
      .selectExpr(
        `int(${5e4 * scale} * rand(10)) AS user`,
        `int(${1e4 * scale} * pow(rand(20), 2)) AS item`,
        "id % 10 = 0 AS held",
      )
      .selectExpr("*", `float(3 + ${TASTE} + randn(30) / 2) AS rating`),
  fit: (data) => new ALS({ regParam: 0.05, coldStartStrategy: "drop" }).setNumBlocks(2).fit(data.filter("NOT held")),
  quality: async (model, data) =>
    (await model.transform(data.filter("held")).selectExpr("sqrt(avg(pow(prediction - rating, 2))) AS error").first())
      .error,
});
